"""Evolution strategies: CMA-ES, and those of Costa and Oliveira (2001)."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("cma-start", f"{__name__}.cma_start:CmaStart")
    registry.operator(
        "covariance-adaptation", f"{__name__}.covariance_adaptation:CovarianceAdaptation"
    )
    registry.operator("restart-when", f"{__name__}.restart_when:RestartWhen")
    registry.termination("convergence", f"{__name__}.convergence:Convergence")
    registry.termination("outpaced", f"{__name__}.outpaced:Outpaced")
    registry.algorithm("cma-es", f"{__name__}.recipes:cma_es")
    registry.operator("one-fifth-mutation", f"{__name__}.one_fifth_mutation:OneFifthMutation")
    registry.operator(
        "self-adaptive-mutation", f"{__name__}.self_adaptive_mutation:SelfAdaptiveMutation"
    )
    registry.selector("best-offspring", f"{__name__}.best_offspring:BestOffspring")
    registry.termination("objective-spread", f"{__name__}.objective_spread:ObjectiveSpread")
    registry.termination("slow-progress", f"{__name__}.slow_progress:SlowProgress")
    registry.algorithm("es-1+1", f"{__name__}.recipes:es_one_plus_one")
    registry.algorithm("es-comma", f"{__name__}.recipes:es_comma")
    registry.algorithm("es-plus", f"{__name__}.recipes:es_plus")
