"""EACOP, the scatter search of Egea, Martí and Banga (2010)."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("diverse-start", f"{__name__}.diverse_start:DiverseStart")
    registry.operator("hyper-rectangles", f"{__name__}.hyper_rectangles:HyperRectangles")
    registry.operator("go-beyond", f"{__name__}.go_beyond:GoBeyond")
    registry.operator("replace-stuck", f"{__name__}.replace_stuck:ReplaceStuck")
    registry.algorithm("eacop", f"{__name__}.recipes:eacop")
    registry.algorithm("ess", f"{__name__}.recipes:ess")
