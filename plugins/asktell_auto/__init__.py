"""The default algorithm."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.algorithm("auto", f"{__name__}.recipes:auto")
