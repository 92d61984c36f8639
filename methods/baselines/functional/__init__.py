"""Baselines from functional data analysis."""
