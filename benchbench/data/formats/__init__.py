"""From bytes to cells or arrays."""
