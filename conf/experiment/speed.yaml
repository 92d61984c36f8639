# @package _global_
# Our methods beside their R peers, one fit at a time. Run it from the root of a checkout.
plugin_dir: examples/r_plugins
jobs: 1
# A store of its own, so that no time comes from another run.
store: reports/speed-stores/${now:%Y%m%d-%H%M%S}
scenarios:
  sim1:
    replicates: 10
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
