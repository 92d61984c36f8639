"""The hooks. They name the classes as text, so that `list` need not import scikit-learn."""

import benchbench


def worst_error(evaluation):
    return abs(evaluation.predictions - evaluation.data.Y_test).max()


@benchbench.hookimpl
def benchbench_methods():
    description = "Least squares on each curve's means over equal bins"
    return [benchbench.Method("binned", "benchbench_bumps.binned:Binned", description, linear=True)]


@benchbench.hookimpl
def benchbench_scenarios():
    return [
        benchbench.Scenario(
            "bumps",
            "benchbench_bumps.bumps:Bumps",
            "Overlapping peaks, whose heights are the responses",
            methods=["binned", "pls", "new.Sm"],
        )
    ]


@benchbench.hookimpl
def benchbench_metrics():
    return [benchbench.Metric("worst_error", worst_error, "Largest absolute test error")]
