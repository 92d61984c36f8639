"""From users' files to curves and responses."""
