"""The empirical-Bayes method."""
