"""Constraint handlers."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.constraint_handler("feasibility", f"{__name__}.feasibility:Feasibility")
    registry.constraint_handler("static-penalty", f"{__name__}.static_penalty:StaticPenalty")
    registry.constraint_handler("epsilon", f"{__name__}.epsilon:Epsilon")
