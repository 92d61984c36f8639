"""What every method shares in a fit: checks, gaps, covariates and missing responses."""
