# Written by benchbench. To run this study again: python -m benchbench THIS_FILE
format: 1
output: /studies/out
store: /studies/store
plugin_dir: null
timeout: null
reference: null
scenarios:
  sim1:
    simulation:
      name: sim1
      sigma: 0.1
      m: 5
      'n': 100
      n_test: 500
      n_points: 8
    seed: 3
    replicates: 2
    methods:
    - method: new.Sm
      label: small
      params:
        n_basis: 10
