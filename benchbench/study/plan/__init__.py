"""From checked keys to the list of fits, each with its seed and key."""
