"""Descents on local models: `trust-region` on a sample, and `sqp` on finite differences.

`sqp` is registered by `asktell_local`, under the name that released recipes have.
"""

from typing import TYPE_CHECKING

import asktell as at

if TYPE_CHECKING:
    from asktell_descent.local_model import LocalModel

__all__ = ["LocalModel"]


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("trust-region", f"{__name__}.trust_region:TrustRegion")
    registry.operator("descent", f"{__name__}.descent:Descent")
    registry.operator("restarts", f"{__name__}.restarts:Restarts")
    registry.operator("profile", f"{__name__}.profile:Profile")
    registry.termination("profiled", f"{__name__}.profile:Profiled")
    registry.algorithm("profile-likelihood", f"{__name__}.profile:profile_likelihood")


def __getattr__(name: str) -> object:
    """Listing the plugins must not import SciPy."""
    if name != "LocalModel":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from asktell_descent.local_model import LocalModel

    return LocalModel
