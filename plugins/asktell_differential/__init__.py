"""Differential evolution."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("de-mutation", f"{__name__}.de_mutation:DEMutation")
    registry.operator("binomial-crossover", f"{__name__}.binomial_crossover:BinomialCrossover")
    registry.operator(
        "exponential-crossover", f"{__name__}.exponential_crossover:ExponentialCrossover"
    )
    registry.algorithm("de", f"{__name__}.recipes:de")
