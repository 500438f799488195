"""asktell's algorithms as a generator for libEnsemble, Xopt and other users of gest-api."""

import importlib.util

if importlib.util.find_spec("gest_api") is None:
    raise ImportError("The generator needs gest-api. Run: pip install 'asktell[gest]'")

from asktell_bridges.gest._generator import Generator

__all__ = ["Generator"]
