"""Says which members carry the weight, and which parts of the curves move the predictions."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from benchbench.core.curves import Array, Curves

from .blend import Blend
from .lenses import Lens, Samples
from .members import ROBUST
from .processes import Process

_SHOWN, _LEAST_SHOWN = 4, 0.03
# Stretches of one curve and of all, and the training samples on which each is probed.
_STRETCHES, _ALL_STRETCHES, _PROBED = 48, 200, 16
_PULL = 0.1


def describe(blend: Blend, name: str) -> list[str]:
    """Errors are relative, since the model may have been given scaled responses."""
    shares: dict[str, Counter[str]] = {key: Counter() for key in ("Models", "Views", "Bands")}
    logarithm = robust = 0.0
    for (model, output), weight in zip(blend.outputs, blend.inside.weights, strict=True):
        if not isinstance(model, Process):
            shares["Models"][model.family] += weight
            continue
        recipe = model.recipe
        kind = "nonlinear process" if recipe.kernel else "linear process"
        shares["Models"][kind + " with a learnt distance" * bool(recipe.twins)] += weight
        covariates_alone = recipe.lens.columns == slice(0)
        shares["Views"]["covariates alone" if covariates_alone else str(recipe.lens.source)] += (
            weight
        )
        if recipe.lens.columns.stop:
            shares["Bands"][_band(recipe.lens)] += weight
        logarithm += weight * (recipe.targets[output].warp is not None)
        robust += weight * (recipe.family == ROBUST)
    lines = [f"{name}: held-out RMSE {blend.inside.error:.1%} of its SD"]
    for title, counts in shares.items():
        shown = [f"{k} {w:.0%}" for k, w in counts.most_common(_SHOWN) if w >= _LEAST_SHOWN]
        lines += [f"  {title}: {'; '.join(shown)}"] * bool(shown)
    if logarithm >= _LEAST_SHOWN:
        lines.append(f"  On a log scale, since it is skewed: {logarithm:.0%}")
    if robust >= _LEAST_SHOWN:
        lines.append(f"  With a few outlying responses discounted: {robust:.0%}")
    return lines


def _band(lens: Lens) -> str:
    layout = lens.source.selection.layout
    ends = np.cumsum(layout.lengths)
    name = layout.names[np.searchsorted(ends, lens.columns.start, side="right")]
    first, last = np.concatenate(layout.grids)[lens.columns][[0, -1]]
    return f"{name} from {first:.4g} to {last:.4g}"


def importance(
    predict: Callable[[Samples], Array], layout: Curves, anchors: Samples, inclusion: Array
) -> Array:
    """(all points, responses): how far predictions move when a stretch of a curve is pulled
    a little toward the mean curve. Each response's sum is one, or zero if nothing moves it."""
    rows = np.linspace(0, len(anchors.matrix) - 1, min(_PROBED, len(anchors.matrix))).astype(int)
    probed = anchors[rows]
    deviations, before = probed.matrix - anchors.matrix.mean(axis=0), predict(probed)
    stretches = list(_stretches(layout, inclusion))
    found, step = np.zeros((layout.shape[1], before.shape[1])), max(1, 2**22 // deviations.size)
    for start in range(0, len(stretches), step):
        batch = stretches[start : start + step]
        pulled = np.tile(probed.matrix, (len(batch), 1, 1))
        for matrix, (columns, window) in zip(pulled, batch, strict=True):
            matrix[:, columns] -= _PULL * window * deviations[:, columns]
        after = predict(
            Samples(np.concatenate(pulled), np.tile(probed.covariates, (len(batch), 1)))
        )
        moves = np.abs(after.reshape(len(batch), *before.shape) - before).mean(axis=1)
        for (columns, window), move in zip(batch, moves, strict=True):
            found[columns] += np.outer(window / window.sum(), np.where(move > 1e-12, move, 0))
    return found / np.where(found.any(axis=0), found.sum(axis=0), 1)


def _stretches(layout: Curves, inclusion: Array) -> Iterator[tuple[Array, Array]]:
    """A curve's columns with a window on them; the windows of one curve sum to one."""
    likely = np.argsort(-inclusion, kind="stable")[:_ALL_STRETCHES]
    if len(likely) > _STRETCHES:
        likely = likely[: max(_STRETCHES // 2, np.sum(inclusion[likely] > 0.01))]
    pieces = layout.split(np.arange(layout.shape[1]))
    for j in likely:
        count = min(_STRETCHES, _ALL_STRETCHES // len(likely), len(pieces[j]))
        places = np.linspace(0, count - 1, len(pieces[j]))
        for k in range(count):
            yield pieces[j], np.cos(np.pi / 2 * np.minimum(np.abs(places - k), 1)) ** 2
