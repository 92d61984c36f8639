"""Estimates and tests from the rows of a study."""
