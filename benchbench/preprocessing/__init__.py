"""Steps on curves and responses, learnt from the training samples."""
