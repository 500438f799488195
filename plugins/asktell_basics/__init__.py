"""Starts, selectors, archives, terminations and wrappers that any algorithm can use."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("uniform", f"{__name__}.uniform:Uniform")
    registry.operator("latin-hypercube", f"{__name__}.latin_hypercube:LatinHypercube")
    registry.operator("sobol", f"{__name__}.sobol:Sobol")
    registry.operator("restart", f"{__name__}.restart:Restart")
    registry.operator("sequence", f"{__name__}.sequence:Sequence")
    registry.operator("portfolio", f"{__name__}.portfolio:Portfolio")
    registry.operator("roulette", f"{__name__}.roulette:Roulette")
    registry.operator("every", f"{__name__}.every:Every")
    registry.operator("only-best", f"{__name__}.only_best:OnlyBest")
    registry.operator("islands", f"{__name__}.islands:Islands")
    registry.operator("linear-reduction", f"{__name__}.linear_reduction:LinearReduction")
    registry.operator("from-archive", f"{__name__}.from_archive:FromArchive")
    registry.selector("all", f"{__name__}.all:All")
    registry.selector("best", f"{__name__}.best:Best")
    registry.selector("tournament", f"{__name__}.tournament:Tournament")
    registry.selector("one-to-one", f"{__name__}.one_to_one:OneToOne")
    registry.archive("elite", f"{__name__}.elite:Elite")
    registry.archive("niches", f"{__name__}.niches:Niches")
    registry.termination("target", f"{__name__}.target:Target")
    registry.termination("stagnation", f"{__name__}.stagnation:Stagnation")
    registry.termination("generations", f"{__name__}.generations:Generations")
    registry.termination("evaluations", f"{__name__}.evaluations:Evaluations")
    registry.termination("time-limit", f"{__name__}.time_limit:TimeLimit")
