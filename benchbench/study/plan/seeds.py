"""Seeds. They derive from names and values, never from the order of the work."""

from benchbench.core.digests import digest


def data_seed(seed: int, setting: str) -> int:
    """The seed from which a design derives all its replicates."""
    return int(digest("data", seed, setting)[:8], 16)


def method_seed(seed: int, setting: str, replicate: int, method: str) -> int:
    """Free of the method's parameters, so that a sweep over them keeps the same folds."""
    return int(digest("method", seed, setting, replicate, method)[:8], 16) // 2  # fits R's integers
