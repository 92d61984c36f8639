"""Hydra configuration: the defaults, the scenarios and the experiments."""
