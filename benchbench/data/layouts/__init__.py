"""Where the samples, curves and grids lie in a table or an array."""
