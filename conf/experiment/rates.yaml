# @package _global_
# Theorem 2 of the paper: new.SmSp's error is at most a constant times sqrt(log p / n).
replicates: 5
methods: [new.SmSp, new.Sm, ebayes]
scenarios:
  sim3:
    simulation: {sigma: 1, m: 2}
    grid: {n: [50, 100, 200, 400], p: [20, 100, 500]}
