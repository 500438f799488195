"""The genetic algorithms of Costa and Oliveira, Irizarry, and Espírito Santo et al."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.selector(
        "stochastic-universal", f"{__name__}.stochastic_universal:StochasticUniversal"
    )
    registry.selector("niching-tournament", f"{__name__}.niching_tournament:NichingTournament")
    registry.selector("elitist", f"{__name__}.elitist:Elitist")
    registry.operator("two-point-crossover", f"{__name__}.two_point_crossover:TwoPointCrossover")
    registry.operator("uniform-crossover", f"{__name__}.uniform_crossover:UniformCrossover")
    registry.operator("bit-mutation", f"{__name__}.bit_mutation:BitMutation")
    registry.operator(
        "simulated-binary-crossover",
        f"{__name__}.simulated_binary_crossover:SimulatedBinaryCrossover",
    )
    registry.operator("polynomial-mutation", f"{__name__}.polynomial_mutation:PolynomialMutation")
    registry.termination("settled", f"{__name__}.settled:Settled")
    registry.termination("similar-bits", f"{__name__}.similar_bits:SimilarBits")
    registry.algorithm("binary-ga", f"{__name__}.recipes:binary_ga")
    registry.algorithm("uniform-ga", f"{__name__}.recipes:uniform_ga")
    registry.algorithm("micro-ga", f"{__name__}.recipes:micro_ga")
    registry.algorithm("ga", f"{__name__}.recipes:ga")
    registry.algorithm("niching-ga", f"{__name__}.recipes:niching_ga")
