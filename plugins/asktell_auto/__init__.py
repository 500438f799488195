"""The default algorithm."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("interleave", f"{__name__}.interleave:Interleave")
    registry.operator("new-basins", f"{__name__}.new_basins:NewBasins")
    registry.operator("basin-hopping", f"{__name__}.basin_hopping:BasinHopping")
    registry.operator("coordinate-scan", f"{__name__}.coordinate_scan:CoordinateScan")
    registry.operator("surrogate-search", f"{__name__}.surrogate_search:SurrogateSearch")
    registry.operator("on-small-budget", f"{__name__}.on_small_budget:OnSmallBudget")
    registry.operator("full-round", f"{__name__}.full_round:FullRound")
    registry.operator("multistart-fit", f"{__name__}.multistart_fit:MultistartFit")
    registry.operator("discrete-neighbours", f"{__name__}.discrete_neighbours:DiscreteNeighbours")
    registry.operator("random-relink", f"{__name__}.random_relink:RandomRelink")
    registry.algorithm("auto", f"{__name__}.recipes:auto")
