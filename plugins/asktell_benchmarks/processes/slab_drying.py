"""A slab of food that loses a nutrient as it dries.

SI units, with moisture in kg of water per kg of dry solid. The diffusivity and the isotherm are
those of potato (Chemkhi et al., 2004). All other constants are this project's choices.
"""

from typing import Any

import asktell as at
from asktell_benchmarks.processes._casadi import ca

_CELLS, _HALF_THICKNESS, _DENSITY = 10, 0.005, 250
_WIDTH = _HALF_THICKNESS / _CELLS
_BEST = {40: 0.78711}


def slab_drying(stages: int = 40) -> at.Benchmark:
    """Dries a slab in five hours, with the air temperatures that keep the most of a nutrient.

    A DAE of 22 states. It has the shape of the cellulose problem of Egea, Martí and Banga (2010),
    whose equations are not published, so its values cannot be compared with theirs.

    Args:
        stages: The number of equal times, each with its own air temperature. The best value is
            known for 40.
    """
    problem = at.Problem(
        [at.Real("air_temperature", 40, 95, size=stages, unit="°C")],
        maximize="retention",
        constraints=[at.AtMost("final_moisture", 0.15, unit="kg/kg")],
    )
    simulate = at.create(
        "simulator",
        "dae",
        equations=_equations,
        states={"moisture": [3] * _CELLS, "temperature": 298.15, "loss": [0] * _CELLS},
        algebraic={"activity": 0.95},
        controls={"air_temperature": "constant"},
        final_time=18_000,
        outputs={"retention": {"last": "retention"}, "final_moisture": {"last": "mean_moisture"}},
    )
    return at.Benchmark(problem, simulate, _BEST.get(stages), vectorized=True, budget=3000)


def _equations(v: Any) -> dict[str, Any]:
    """The cells run from the centre to the surface, where water has the activity `v.activity`."""
    air, mean_moisture = v.air_temperature + 273.15, ca.sum1(v.moisture) / _CELLS
    bound = 0.976 * v.activity
    surface = 0.209 * 4.416 * bound / ((1 - bound) * (1 - bound + 4.416 * bound))
    saturation = 610.94 * ca.exp(17.625 * (v.temperature - 273.15) / (v.temperature - 30.11))
    evaporation = 0.025 * (v.activity * saturation / v.temperature - 2000 / air) / 461.5

    def flux(inner: Any, outer: Any, distance: float) -> Any:
        diffusivity = 1.29e-6 * ca.exp(-0.0725 / ((inner + outer) / 2) - 2044 / v.temperature)
        return diffusivity * (inner - outer) / distance

    fluxes = ca.vertcat(0, flux(v.moisture[:-1], v.moisture[1:], _WIDTH), evaporation / _DENSITY)
    heat_capacity = _DENSITY * _HALF_THICKNESS * (1500 + 4180 * mean_moisture)
    decay = 0.005 / 60 * ca.exp(-60_000 / 8.314 * (1 / v.temperature - 1 / 358.15))
    wetness = v.moisture / 0.8
    return {
        "moisture": -ca.diff(fluxes) / _WIDTH,
        "temperature": (25 * (air - v.temperature) - 2.4e6 * evaporation) / heat_capacity,
        "loss": decay * (0.1 + 2 * wetness / (1 + wetness**2)),
        "activity": evaporation - _DENSITY * flux(v.moisture[-1], surface, _WIDTH / 2),
        "retention": ca.sum1(ca.exp(-v.loss)) / _CELLS,
        "mean_moisture": mean_moisture,
    }
