"""Starts, feeds and stops the worker processes."""
