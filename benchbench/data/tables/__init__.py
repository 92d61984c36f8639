"""From cells to columns under their headers."""
