"""asktell's algorithms as an Optuna sampler."""

import importlib.util

if importlib.util.find_spec("optuna") is None:
    raise ImportError("The sampler needs Optuna. Run: pip install 'asktell[optuna]'")

from asktell_bridges.optuna._sampler import Sampler

__all__ = ["Sampler"]
