"""A practitioner's baselines, each with its preprocessing tuned."""
