"""A program written against the first release. It prints numbers, as JSON."""

import json

import benchbench
from benchbench.methods import NewSm
from benchbench.simulations.corn import Corn
from benchbench.simulations.paper import Sim1, Sim3, Sim4

drawn = [kind(n=12).replicate(1, 2) for kind in (Sim1, Sim3)] + [Sim4(p=41).replicate(1, 2)]
data = benchbench.read_data("table.csv", responses="fat")
model = NewSm(n_basis=8, random_state=0).fit(data.curves, data.responses)
ridge = benchbench.make_method("ridge", random_state=0)
found = benchbench.bootstrap_intervals(
    ridge, data.curves, data.responses, data.curves[:1], resamples=5
)
saved = benchbench.load_model("model.npz")
numbers = [
    *(each.Y_train[3, 1] for each in drawn),
    Corn().n_test,
    model.predict(data.curves)[0, 0],
    found.prediction_upper[0, 0],
    saved.predict(data.curves)[1, 0],
    saved.coef[0, 2],
]
print(json.dumps(list(map(float, numbers))))
