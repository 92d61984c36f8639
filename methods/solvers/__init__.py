"""Numerical routines that the methods share."""
