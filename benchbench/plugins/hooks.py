"""The three hooks, and what they return."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from benchbench.core.evaluation import Evaluation

hookspec = pluggy.HookspecMarker("benchbench")
hookimpl = pluggy.HookimplMarker("benchbench")


def resolve(target: Any) -> Any:
    """The object itself, or the one that a `module:name` text points to."""
    return resolve_name(target) if isinstance(target, str) else target


@dataclass(frozen=True)
class Method:
    """A regressor under a name.

    `estimator` is a scikit-learn regressor, its class, a function that returns one, or
    `"module:Class"` to put off the import.
    """

    name: str
    estimator: Any
    description: str = ""
    # False if it takes only one curve for each sample.
    many_curves: bool = field(default=True, kw_only=True)
    # True if the fitted model has `support_`, one bool for each curve.
    selects_curves: bool = field(default=False, kw_only=True)
    # True if it is a `LinearFunctionalRegressor`.
    linear: bool = field(default=False, kw_only=True)
    # Constructor arguments that a study's own parameters may override.
    params: Mapping[str, Any] = field(default_factory=dict, kw_only=True)


@dataclass(frozen=True)
class Scenario:
    """A source of data under a name.

    `design` is a `Design` subclass, or `"module:Class"` to put off its import.
    """

    name: str
    design: Any
    description: str = ""
    # Run when the study names no methods; if empty, all that suit the data.
    methods: Sequence[str] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Metric:
    """A number computed from each fit.

    `function` returns None where it is undefined. It may return a mapping of several numbers,
    which reports call `name:key`. `"module:function"` puts off the import.
    """

    name: str
    function: Callable[[Evaluation], float | Mapping[str, float | None] | None] | str
    description: str = ""
    higher_is_better: bool = field(default=False, kw_only=True)
    # True if a study computes it only when `metrics` or `metric` names it.
    on_request: bool = field(default=False, kw_only=True)


@hookspec
def benchbench_methods() -> Sequence[Method]:
    """Return the methods that this plugin adds."""
    raise NotImplementedError


@hookspec
def benchbench_scenarios() -> Sequence[Scenario]:
    """Return the scenarios that this plugin adds."""
    raise NotImplementedError


@hookspec
def benchbench_metrics() -> Sequence[Metric]:
    """Return the metrics that this plugin adds."""
    raise NotImplementedError
