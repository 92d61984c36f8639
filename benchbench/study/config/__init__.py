"""From overrides and config files to checked keys. Only this package knows Hydra."""
