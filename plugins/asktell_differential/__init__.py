"""Differential evolution."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("de-mutation", f"{__name__}.de_mutation:DEMutation")
    registry.operator("binomial-crossover", f"{__name__}.binomial_crossover:BinomialCrossover")
    registry.operator(
        "exponential-crossover", f"{__name__}.exponential_crossover:ExponentialCrossover"
    )
    registry.operator("mixed-mutation", f"{__name__}.mixed_mutation:MixedMutation")
    registry.operator("redraw-trait", f"{__name__}.redraw_trait:RedrawTrait")
    registry.operator("random-scale", f"{__name__}.random_scale:RandomScale")
    registry.operator("adaptive-rate", f"{__name__}.adaptive_rate:AdaptiveRate")
    registry.operator("shade-start", f"{__name__}.shade_start:ShadeStart")
    registry.operator("success-history", f"{__name__}.success_history:SuccessHistory")
    registry.operator("pbest-mutation", f"{__name__}.pbest_mutation:PBestMutation")
    registry.algorithm("de", f"{__name__}.recipes:de")
    registry.algorithm("steady-de", f"{__name__}.recipes:steady_de")
    registry.algorithm("jde", f"{__name__}.recipes:jde")
    registry.algorithm("l-shade", f"{__name__}.recipes:l_shade")
    registry.algorithm("mde", f"{__name__}.recipes:mde")
    registry.algorithm("sade", f"{__name__}.recipes:sade")
    registry.algorithm("de-hh", f"{__name__}.recipes:de_hh")
