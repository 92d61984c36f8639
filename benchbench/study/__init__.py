"""From a plan to rows: seeds, workers and the result store."""
