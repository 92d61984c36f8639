"""Refits, intervals and saved models."""
