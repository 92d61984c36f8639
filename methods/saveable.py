"""The classes that a saved model of a built-in method may hold, by module.

Their names and attributes are part of the file format. What they do in `predict` must be safe
whatever their attributes hold: no compiled code without bounds checks, and no loop without an end.
Linear methods are saved as coefficients, and need no entry.
"""

CLASSES = {
    "methods.auto.blend": "Average Blend",
    "methods.auto.companions": "Affine Trees",
    "methods.auto.estimator": "Auto",
    "methods.auto.lenses": "Lens Selection Source",
    "methods.auto.novelty": "Novelty",
    "methods.auto.processes": "Matern Process Recipe Target Warp",
    "methods.baselines.functional.fnp": "FNP",
    "methods.baselines.functional.gp_msof": "GPMSOF",
    "methods.baselines.tuned.pls": "TunedPLS",
    "methods.baselines.tuned.ridge": "Gaussian TunedKernel TunedRidge",
    "methods.baselines.tuned.search": "Candidate Choice Solution",
    "methods.baselines.tuned.trees": "ExtraTrees Forest Table",
    "methods.baselines.tuned.views": "Embedding View",
    "methods.solvers.distances": "Distances",
}
