"""LARES, the artificial chemical process of Irizarry (2004)."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("activation", f"{__name__}.activation:Activation")
    registry.operator("extraction", f"{__name__}.extraction:Extraction")
    registry.algorithm("lares", f"{__name__}.recipes:lares")
