"""Swarms: artificial fish, charged particles and the particle swarm."""

import asktell as at


@at.hookimpl
def asktell_register(registry: at.Registry) -> None:
    registry.operator("fish-behaviours", f"{__name__}.fish_behaviours:FishBehaviours")
    registry.operator("leap", f"{__name__}.leap:Leap")
    registry.operator(
        "electromagnetic-forces", f"{__name__}.electromagnetic_forces:ElectromagneticForces"
    )
    registry.operator("random-line-search", f"{__name__}.random_line_search:RandomLineSearch")
    registry.operator("particle-flight", f"{__name__}.particle_flight:ParticleFlight")
    registry.selector("replace-parent", f"{__name__}.replace_parent:ReplaceParent")
    registry.algorithm("afs", f"{__name__}.recipes:afs")
    registry.algorithm("mafs-p", f"{__name__}.recipes:mafs_p")
    registry.algorithm("em", f"{__name__}.recipes:em")
    registry.algorithm("modified-em", f"{__name__}.recipes:modified_em")
    registry.algorithm("pso", f"{__name__}.recipes:pso")
