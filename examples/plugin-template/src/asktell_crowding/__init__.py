"""Crowding DE, which keeps several optima alive."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    # A target given as text is imported on first use, so listing names stays quick.
    registry.operator("opposition", f"{__name__}.opposition:Opposition")
    registry.selector("crowding", f"{__name__}.crowding:Crowding")
    registry.constraint_handler("fewest-broken", f"{__name__}.fewest_broken:FewestBroken")
    registry.archive("trade-off", f"{__name__}.trade_off:TradeOff")
    registry.termination("enough-feasible", f"{__name__}.enough_feasible:EnoughFeasible")
    registry.algorithm("crowding-de", f"{__name__}.recipes:crowding_de")
