# @package _global_
# The sets that came with a test set, on that split, beside the records that others report.
scenarios:
  real:
    simulation: {split: published}
    grid:
      set: [
        cardano, cassava_pigment, covid3month, dough, nirsoil, shootout2002, tecator, yarn,
      ]
