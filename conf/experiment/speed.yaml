# @package _global_
# Our methods beside their R peers, one fit at a time, and then on large data.
# Run it from the root of a checkout.
plugin_dir: examples/r_plugins
jobs: 1
metrics: [mspe, peak_memory_mb]
# A store of its own, so that no time comes from another run.
store: reports/speed-stores/${now:%Y%m%d-%H%M%S}
scenarios:
  sim1:
    replicates: 20
    methods: [new.Sm, cv.msof]
  sim3:
    replicates: 10
    methods:
      - new.Sm
      - cv.msof
      - new.SmSp
      - cv.msof.hd
      - wLasso
      - cv.glmnet
      - FPCA+gLasso
      - {method: cv.grpreg, label: cv.grpreg grLasso}
      - FPCA+gSCAD
      - {method: cv.grpreg, label: cv.grpreg grSCAD, params: {penalty: grSCAD}}
  sim4:
    replicates: 3
    methods: [new.Sm, cv.msof, new.SmSp, cv.msof.hd, wLasso, cv.glmnet]
  many_curves:
    simulation: {name: sim4, n_test: 50}
    cases: [{p: 1000}, {p: 10000}, {p: 3559, n_points: 170, n: 102, m: 10}]  # the paper's voxels
    replicates: 1
    methods: [new.Sm, new.SmSp, ebayes, auto]
  more_samples:
    simulation: {name: sim3, n_test: 50}
    grid: {n: [100, 1000]}
    replicates: 3
    methods: [new.Sm, new.SmSp, ebayes, auto]
  many_samples:
    simulation: {name: sim3, n_test: 50, n: 10000}
    replicates: 1
    methods: [new.Sm, new.SmSp, ebayes, auto]
