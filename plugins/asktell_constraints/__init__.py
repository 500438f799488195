"""Constraint handlers."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.constraint_handler("feasibility", f"{__name__}.feasibility:Feasibility")
    registry.constraint_handler("static-penalty", f"{__name__}.static_penalty:StaticPenalty")
    registry.constraint_handler("epsilon", f"{__name__}.epsilon:Epsilon")
    registry.constraint_handler(
        "quadratic-penalty", f"{__name__}.quadratic_penalty:QuadraticPenalty"
    )
    registry.constraint_handler("death-penalty", f"{__name__}.death_penalty:DeathPenalty")
    registry.constraint_handler(
        "stochastic-ranking", f"{__name__}.stochastic_ranking:StochasticRanking"
    )
    registry.constraint_handler(
        "competitive-ranking", f"{__name__}.competitive_ranking:CompetitiveRanking"
    )
    registry.constraint_handler(
        "augmented-lagrangian", f"{__name__}.augmented_lagrangian:AugmentedLagrangian"
    )
