# @package _global_
# The paper's corn analysis. With simulation.path=corn.mat nothing is downloaded.
replicates: 100
scenarios:
  corn:
    # Those of table1, without the tuned baselines that simulation=corn adds.
    default_methods:
      [new.Sm, pfr, fbasis, fpcr, fpls, fnp, gp-msof, wLasso, wwLasso, ebayes, forward-splines]
# The published figures come from fda.usc, which tries at most 8 components.
params:
  fpcr: {max_components: 8}
  fpls: {max_components: 8}
