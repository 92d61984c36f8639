"""Curves, estimators, designs and results: what every other layer builds on."""
