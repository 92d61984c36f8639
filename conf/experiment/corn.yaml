# @package _global_
# The paper's corn analysis. With simulation.path=corn.mat nothing is downloaded.
replicates: 100
scenarios:
  corn: {}
# The published figures come from fda.usc, which tries at most 8 components.
params:
  fpcr: {max_components: 8}
  fpls: {max_components: 8}
