"""A global model of the simulator, `GaussianProcess`, and the searches that use it."""

from typing import TYPE_CHECKING, Any

import asktell as at

if TYPE_CHECKING:
    from asktell_surrogate.gaussian_process import GaussianProcess

__all__ = ["GaussianProcess"]


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("bayesian-search", f"{__name__}.bayesian_search:BayesianSearch")
    registry.operator("prescreen", f"{__name__}.prescreen:Prescreen")
    registry.algorithm("bayesian", f"{__name__}.recipes:bayesian")
    registry.algorithm("prescreened", f"{__name__}.recipes:prescreened")


def __getattr__(name: str) -> Any:
    """Imports the model on first use, as SciPy is slow to import."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from asktell_surrogate.gaussian_process import GaussianProcess

    return GaussianProcess
