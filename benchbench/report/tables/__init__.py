"""The tables of a report, and its CSV files."""
