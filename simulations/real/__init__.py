"""The benchmark of real data sets."""
