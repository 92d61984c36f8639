# @package _global_
# Table 2 of the paper: many curves, of which five matter.
replicates: 100
scenarios:
  sim3:
    grid: {rho: [0.2, 0.7], sigma: [0.01, 0.1, 1], m: [1, 5, 10]}
  sim4:
    grid: {lag: [2, 5], sigma: [0.01, 0.1, 1], m: [1, 5, 10]}
