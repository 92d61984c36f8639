"""Empirical Bayes regression on curves. docs/ebayes.md writes out the model."""

from .estimator import EBayes

__all__ = ["EBayes"]
