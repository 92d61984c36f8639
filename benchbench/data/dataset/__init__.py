"""The pieces of all files as one data set."""
