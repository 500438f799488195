"""Local searches."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("pattern-search", f"{__name__}.pattern_search:PatternSearch")
    registry.algorithm("hooke-jeeves", f"{__name__}.recipes:hooke_jeeves")
