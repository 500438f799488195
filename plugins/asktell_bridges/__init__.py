"""Bridges to other libraries."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    pass
