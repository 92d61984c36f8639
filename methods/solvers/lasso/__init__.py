"""Regularisation paths of the Lasso, the group Lasso and group SCAD."""
