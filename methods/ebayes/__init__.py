"""Empirical Bayes regression on curves. docs/background/ebayes.md writes out the model."""

from .estimator import EBayes

__all__ = ["EBayes"]
