"""Baselines that select among many curves."""
