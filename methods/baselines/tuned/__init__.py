"""A practitioner's baselines: each chooses its own preprocessing on the training samples."""
