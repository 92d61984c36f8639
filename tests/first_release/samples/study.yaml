# The first release's methods and simulations, small.
replicates: 1
jobs: 1
scenarios:
  sim1:
    simulation: {n: 40, n_test: 20, n_points: 32, m: 2}
    methods: [new.Sm, pfr, fbasis, fpcr, fpls, fnp, gp-msof, pls, ridge, mean]
  sim3:
    simulation: {n: 40, n_test: 20, n_points: 16, m: 2, p: 6}
    methods:
      - new.SmSp
      - ebayes
      - wLasso
      - wwLasso
      - FPCA+gLasso
      - FPCA+gSCAD
      - {method: new.Sm, label: coarse, params: {n_basis: 8, tau: [0.1, 1], random_state: 3}}
  sim2: {methods: [mean]}
  sim4: {simulation: {p: 41}, methods: [mean]}
  spiky: {methods: [mean]}
  dense: {methods: [mean]}
  full_rank: {methods: [mean]}
  noisy_curves: {methods: [mean]}
  heavy_tails: {methods: [mean]}
  nonlinear: {methods: [mean]}
  no_signal: {methods: [mean]}
  file: {simulation: {path: table.csv, responses: fat}, methods: [ridge]}
  walks: {methods: [level, trees]}
