"""Makes the fits, on this machine or on others."""
