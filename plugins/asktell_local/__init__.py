"""Local searches."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("pattern-search", f"{__name__}.pattern_search:PatternSearch")
    registry.algorithm("hooke-jeeves", f"{__name__}.recipes:hooke_jeeves")
    registry.operator("sqp", "asktell_descent.sqp:SQP")  # Recipes name it under this package.
    registry.algorithm("multistart-sqp", f"{__name__}.recipes:multistart_sqp")
    registry.operator("simplex-start", f"{__name__}.simplex_start:SimplexStart")
    registry.operator("simplex-search", f"{__name__}.simplex_search:SimplexSearch")
    registry.operator("annealing", f"{__name__}.annealing:Annealing")
    registry.operator("integer-jump", f"{__name__}.integer_jump:IntegerJump")
    registry.algorithm("simpsa", f"{__name__}.recipes:simpsa")
