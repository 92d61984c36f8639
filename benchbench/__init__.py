"""Compare functional regression methods. `__init__.pyi` lists the public interface."""

import lazy_loader

from benchbench import _locations

__version__ = "0.1.0"

_locations.install()
# Imported on first use, so that `--help` and `list` do not wait for scikit-learn.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
