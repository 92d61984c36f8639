# @package _global_
# Designs that lack the smooth, sparse, low-rank truth of the paper's.
scenarios:
  spiky: {}
  dense: {}
  full_rank: {}
  noisy_curves: {}
  heavy_tails: {}
  nonlinear: {}
  no_signal: {}
  covariates: {}
  sparse_curves: {}
