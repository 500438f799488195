"""Dynamic models of chemical and biological processes."""

import asktell as at


def register(registry: at.Registry) -> None:
    for name in (
        "activated_sludge",
        "alpha_pinene",
        "bimodal_cstr",
        "catalyst_mixing",
        "park_ramirez",
        "slab_drying",
    ):
        registry.problem(name.replace("_", "-"), f"{__name__}.{name}:{name}")
