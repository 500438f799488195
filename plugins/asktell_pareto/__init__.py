"""Searches for the trade-off between several objectives."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("best-known", f"{__name__}.best_known:BestKnown")
    registry.operator("fill-gaps", f"{__name__}.fill_gaps:FillGaps")
    registry.operator("scalarize", f"{__name__}.scalarize:Scalarize")
    registry.selector("hypervolume", f"{__name__}.hypervolume:Hypervolume")
    registry.archive("front", f"{__name__}.front_archive:FrontArchive")
    registry.termination("front-stagnation", f"{__name__}.front_stagnation:FrontStagnation")
    for name in "nsga2", "sms-emoa", "scalarized", "pareto-search":
        registry.algorithm(name, f"{__name__}.recipes:{name.replace('-', '_')}")
