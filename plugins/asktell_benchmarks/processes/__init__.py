"""Dynamic models of chemical and biological processes."""

import asktell as at

NAMES = (
    "activated-sludge",
    "alpha-pinene",
    "bimodal-cstr",
    "catalyst-mixing",
    "park-ramirez",
    "slab-drying",
)


def register(registry: at.Registry) -> None:
    for name in NAMES:
        function = name.replace("-", "_")
        registry.problem(name, f"{__name__}.{function}:{function}")
