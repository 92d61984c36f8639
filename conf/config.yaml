# The keys of a study, with their defaults.

simulation: {}        # simulation=NAME picks a scenario, and simulation.KEY=VALUE sets its keys
scenarios: {}         # an experiment's scenarios, each with its grid, methods and replicates
methods: null         # such as [new.SmSp,wLasso]; by default, those that the scenario lists
exclude: []           # methods to leave out, such as [ebayes]
params: {}            # methods' parameters, such as +params.new_sm.n_basis=20
replicates: null      # by default 10, or as many as the scenario has folds
precision: null       # such as 0.05: stop adding replicates once the ratios are known that well
seed: 0
common_random_numbers: false  # draw all settings of a scenario from the same random numbers
metric: mspe          # the metric that ranks, pairs, tests and plots the methods
metrics: null         # the metrics to compute; by default, all that are not on request
alpha: 0.05           # the level of the tests
reference: null       # the method that paired comparisons divide by
against: null         # `published`, or a study's folder: rows to compare with, not fitted again
keep: []              # of [predictions,coefficients]: what to store of each fit
refit: []             # methods whose stored fits are to be made again
plugin_dir: null      # a folder with your own plugins, in Python or R
output: null          # the folder for the reports; by default, one under reports/
store: reports/store  # finished fits, which are never made twice
jobs: null            # worker processes; by default, one for each core
timeout: null         # seconds after which a fit or a draw is stopped
scheduler: null       # the address of a Dask scheduler
replay: null          # the id of one fit, to make it in the foreground
