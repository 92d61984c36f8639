"""Baselines that take the curves as plain columns."""
