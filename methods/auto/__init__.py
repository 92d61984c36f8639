"""A blend of many models of the curves, weighted by held-out error. See docs/background/auto.md."""

from .estimator import Auto

__all__ = ["Auto"]
