"""A colour and a marker for each method."""

from collections.abc import Iterable

# Okabe and Ito's colours for colour-blind readers, less yellow and black, then some of Paul Tol's.
# Nobody can tell thirteen colours apart, so each method has a marker too.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288"),
    *("#882255", "#999933", "#777777", "#117733", "#aa4499", "#663300"),
)
# One fewer than the colours, so that a colour comes round again with another marker.
_MARKERS = "osD^vPX<>p*h"


def method_looks(labels: Iterable[str]) -> dict[str, dict[str, str]]:
    """Each label's `color` and `marker`, as matplotlib's keywords."""
    return {
        label: {"color": COLOURS[i % len(COLOURS)], "marker": _MARKERS[i % len(_MARKERS)]}
        for i, label in enumerate(labels)
    }
