# The simulation study of the paper. make_paper.py runs it.
methods:
  - {method: smooth-prior, grid: {width: [0.03, 0.3, 3]}}
  - new.Sm
  - pfr
  - ebayes
scenarios:
  sim1:
    simulation: {m: 2}
    grid: {sigma: [0.1, 0.3, 1]}
replicates: 50
precision: 0.1
common_random_numbers: true
reference: new.Sm
keep: [predictions, coefficients]
