# @package _global_
# Table 1 of the paper: one curve for each sample.
replicates: 100
scenarios:
  sim1:
    grid: {sigma: [0.01, 0.1, 1], m: [1, 5, 10]}
  sim2:
    grid: {sigma: [0.01, 0.1, 1], m: [1, 5, 10]}
# The published figures come from fda.usc, which tries at most 8 components.
params:
  fpcr: {max_components: 8}
  fpls: {max_components: 8}
