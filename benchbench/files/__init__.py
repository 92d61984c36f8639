"""Data files in, saved models out."""
