"""Luo and Qi's methods."""
