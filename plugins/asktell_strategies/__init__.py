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
    registry.algorithm("cma-es", f"{__name__}.recipes:cma_es")
