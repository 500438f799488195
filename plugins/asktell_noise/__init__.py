"""Searching and confirming when the simulator gives another value each time."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("regression-search", f"{__name__}.regression_search:RegressionSearch")
    registry.operator("confirmation", f"{__name__}.confirmation:Confirmation")
