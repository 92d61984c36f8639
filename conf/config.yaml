defaults:
  - _self_
  - simulation: null

simulation: {}        # simulation=NAME picks a scenario, and simulation.KEY=VALUE sets its keys
scenarios: {}         # an experiment's scenarios, each with its grid, methods and replicates
methods: null         # such as [new.SmSp,wLasso]; by default, those that the scenario lists
exclude: []           # methods to leave out, such as [ebayes]
params: {}            # methods' parameters, such as +params.new_sm.n_basis=20
replicates: null      # by default 10, or as many as the scenario has folds
seed: 0
reference: null       # the method that paired comparisons divide by
plugin_dir: null      # a folder with your own plugins, in Python or R
output: null          # the folder for the reports; by default, one under reports/
store: reports/store  # finished fits, which are never made twice
jobs: null            # worker processes; by default, one for each core
timeout: null         # seconds after which a fit is stopped
scheduler: null       # the address of a Dask scheduler
replay: null          # the id of one fit, to make it in the foreground
