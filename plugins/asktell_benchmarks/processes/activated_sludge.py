"""An activated-sludge plant: five tanks, a ten-layer settler and an oxygen controller.

It has 66 differential states and one algebraic one, in g/m3, m3 and days. The biology, settler,
mean influent, effluent limits and energy factors are those of the IWA benchmark BSM1 (Alex et al.),
without alkalinity and with no holdup of dissolved species in the settler. The design variables, the
daily wave, the controller and the other cost weights are this project's.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import asktell as at
from asktell_benchmarks.processes._casadi import ca

PROBLEM = at.Problem(
    variables=[
        at.Integer("anoxic_tanks", 1, 3),
        at.Real("volume", 4000, 14000, unit="m3"),
        at.Real("settler_area", 600, 2500, unit="m2"),
        at.Real("internal_recycle", 0, 92230, unit="m3/d"),
        at.Real("sludge_return", 5000, 36892, unit="m3/d"),
        at.Real("sludge_waste", 100, 1000, unit="m3/d"),
        at.Real("aeration", 30, 360, unit="1/d"),
        at.Real("oxygen_setpoint", 0.5, 3, unit="g/m3"),
        at.Real("gain", 5, 500, log=True, unit="m3/(g d)"),
        at.Real("reset_time", 1e-3, 0.1, log=True, unit="d"),
    ],
    minimize="cost",
    constraints=[
        at.AtMost("ammonia", 4, unit="g N/m3"),
        at.AtMost("total_nitrogen", 18, unit="g N/m3"),
        at.AtMost("suspended_solids", 30, unit="g/m3"),
        at.AtMost("cod", 100, unit="g/m3"),
        at.AtMost("bod", 10, unit="g/m3"),
    ],
)

SPECIES = ("SS", "XI", "XS", "XH", "XA", "XP", "SO", "SNO", "SNH", "SND", "XND")
SS, XI, XS, XH, XA, XP, SO, SNO, SNH, SND, XND = range(len(SPECIES))
PARTICULATE = np.array([name.startswith("X") for name in SPECIES], dtype=float)
TANKS, LAYERS, FEED_LAYER, LAYER_DEPTH = 5, 10, 4, 0.4
MEAN_FLOW = 18446
MEAN_INFLUENT = np.array([69.5, 51.2, 202.32, 28.17, 0, 0, 0, 0, 31.56, 6.95, 10.59])
TANK_START = [2, 1149, 60, 2559, 150, 452, 1, 8, 4, 1, 4]
SETTLER_START = [12.5, 18, 30, 69, 356, 356, 356, 356, 356, 6394]
START = TANK_START * TANKS + SETTLER_START


def activated_sludge() -> at.Benchmark:
    """Sizes a wastewater plant and tunes its controller, for least cost within five limits.

    A DAE of 67 states on the biology of the IWA benchmark BSM1, with nine reals and an integer. A
    few designs do not integrate. The best value is the best found, and is not proven global.
    """
    solution = [1, 5227, 914.25, 7786, 36892, 262.3, 173.05, 0.885, 241.7, 0.00231]
    return at.Benchmark(PROBLEM, Plant(), 20638.86, vectorized=True, solution=solution, budget=1000)


def reactions(tank: Any) -> Any:
    """The net rate at which each species forms."""
    ss, _, xs, xh, xa, _, so, sno, snh, snd, xnd = ca.vertsplit(ca.fmax(tank, 0))
    oxic = so / (0.2 + so)
    anoxic = 0.2 / (0.2 + so) * sno / (0.5 + sno)
    growth = 4 * xh * ss / (10 + ss)
    hydrolysis = 3 * xh * (oxic + 0.8 * anoxic) / (0.1 * xh + xs)
    aerobic, denitrifying = growth * oxic, 0.8 * growth * anoxic
    nitrifying = 0.5 * xa * snh / (1 + snh) * so / (0.4 + so)
    decay = 0.3 * xh + 0.05 * xa
    ammonifying = 0.05 * snd * xh
    return ca.vertcat(
        hydrolysis * xs - (aerobic + denitrifying) / 0.67,
        0,
        0.92 * decay - hydrolysis * xs,
        aerobic + denitrifying - 0.3 * xh,
        nitrifying - 0.05 * xa,
        0.08 * decay,
        -0.33 / 0.67 * aerobic - 4.33 / 0.24 * nitrifying,
        nitrifying / 0.24 - 0.33 * denitrifying / (2.86 * 0.67),
        ammonifying - 0.08 * (aerobic + denitrifying) - (0.08 + 1 / 0.24) * nitrifying,
        hydrolysis * xnd - ammonifying,
        0.0752 * decay - hydrolysis * xnd,
    )


def solids(tank: Any) -> Any:
    return 0.75 * (tank[XI] + tank[XS] + tank[XH] + tank[XA] + tank[XP])


def leaving(last_tank: Any, layer: Any) -> Any:
    """What leaves the settler from a layer: the last tank's liquor, thinned or thickened."""
    return last_tank * (1 + PARTICULATE * (layer / solids(last_tank) - 1))


def settling(layers: Any, feed: Any, up: Any, down: Any) -> Any:
    """The rate of change of the solids in each layer, from the top."""
    excess = layers - 0.00228 * feed
    speed = 474 * (ca.exp(-0.000576 * excess) - ca.exp(-0.00286 * excess))
    free = ca.fmin(ca.fmax(speed, 0), 250) * layers
    flux = [0]
    for j in range(LAYERS - 1):
        hindered = ca.fmin(free[j], free[j + 1])
        clear_below = layers[j + 1] <= 3000
        flux.append(ca.if_else(clear_below, free[j], hindered) if j < FEED_LAYER else hindered)
    flux.append(0)
    bulk = ca.vertcat(
        up * (layers[1 : FEED_LAYER + 1] - layers[:FEED_LAYER]),
        (up + down) * (feed - layers[FEED_LAYER]),
        down * (layers[FEED_LAYER:-1] - layers[FEED_LAYER + 1 :]),
    )
    return (bulk - ca.diff(ca.vertcat(*flux))) / LAYER_DEPTH


def split(states: Any) -> tuple[list[Any], Any]:
    """The five tanks and the settler."""
    *tanks, layers = ca.vertsplit(states, len(SPECIES))
    return tanks, layers


def balances(
    states: Any,
    volumes: Sequence[Any],
    kla: Sequence[Any],
    area: Any,
    recycle: Any,
    returned: Any,
    waste: Any,
    wave: Any = 0,
) -> Any:
    """The rate of change of the tanks and the settler. `wave`, from -1 to 1, swells the load."""
    tanks, layers = split(states)
    flow, influent = MEAN_FLOW * (1 + 0.25 * wave), MEAN_INFLUENT * (1 + 0.15 * wave)
    through = flow + recycle + returned
    mixed = flow * influent + recycle * tanks[-1] + returned * leaving(tanks[-1], layers[-1])
    rates = []
    for k, (tank, upstream) in enumerate(zip(tanks, [mixed / through, *tanks], strict=False)):
        rates.append(through * (upstream - tank) / volumes[k] + reactions(tank))
        rates[k][SO] += kla[k] * (8 - tank[SO])
    up, down = (flow - waste) / area, (returned + waste) / area
    return ca.vertcat(*rates, settling(layers, solids(tanks[-1]), up, down))


def effluent_quality(states: Any) -> Any:
    """The quantities that have limits, in the order of the problem's constraints."""
    tanks, layers = split(states)
    c = leaving(tanks[-1], layers[0])
    biomass, inert = c[XH] + c[XA], c[XI] + c[XP]
    return ca.vertcat(
        c[SNH],
        c[SNO] + c[SNH] + c[SND] + c[XND] + 0.08 * biomass + 0.06 * inert,
        layers[0],
        30 + c[SS] + c[XS] + biomass + inert,
        0.25 * (c[SS] + c[XS] + 0.92 * biomass),
    )


def controlled_plant(v: Any) -> dict[str, Any]:
    """The DAE, in which a PI controller with anti-windup sets the aeration of the last tank."""
    tanks, layers = split(v.states)
    kla = [v.aeration * (v.anoxic_tanks <= k) for k in range(TANKS - 1)] + [v.last_kla]
    flows = v.internal_recycle, v.sludge_return, v.sludge_waste
    wave = v.swing * ca.sin(2 * np.pi * v.t)
    error = v.oxygen_setpoint - tanks[-1][SO]
    demand = v.gain * error + v.integral
    energy = (8 / 1800 * sum(kla) + 0.12 * v.anoxic_tanks) * v.volume / TANKS
    energy += 0.004 * v.internal_recycle + 0.008 * v.sludge_return + 0.05 * v.sludge_waste
    return {
        "states": balances(v.states, [v.volume / TANKS] * TANKS, kla, v.settler_area, *flows, wave),
        "integral": (v.gain * error + 2 * (v.last_kla - demand)) / v.reset_time,
        "last_kla": v.last_kla - ca.fmin(ca.fmax(demand, 0), 360),
        "running_cost": 1e4 * error**2 + energy + 0.005 * layers[-1] * v.sludge_waste,
        "quality": effluent_quality(v.states),
    }


def _states_then(v: Any) -> dict[str, Any]:
    return {"states": v.states_then, "integral": v.integral_then}


def _aeration_then(v: Any) -> dict[str, Any]:
    return {"last_kla": v.last_kla_then}


def period(outputs: dict[str, dict[str, str]]) -> Any:
    """Simulates `v.days` days, from where the period before has left the plant."""
    return at.create(
        "simulator",
        "dae",
        equations=controlled_plant,
        states=_states_then,
        algebraic=_aeration_then,
        final_time="days",
        outputs=outputs,
        samples=24,
        tolerance=1e-6,
        absolute_tolerance=1e-6,  # Species that wash out decide nothing.
        max_steps=20_000,
    )


class Plant:
    """Simulates 100 days to settle, then three with a daily wave, of which the last counts."""

    def __init__(self) -> None:
        carried = "states", "integral", "last_kla"
        self._advance = period({f"{name}_then": {"last": name} for name in carried})
        self._observe = period({"cost": {"integral": "running_cost"}, "hourly": {"all": "quality"}})

    def __call__(self, trial: at.Trial | at.Batch | Mapping[str, float]) -> Any:
        """The cost and the worst hourly effluent, or a failure if the design does not integrate."""
        if isinstance(trial, at.Batch):
            return [self(each) for each in trial]
        design = trial.params if isinstance(trial, at.Trial) else trial
        demand = design["gain"] * (design["oxygen_setpoint"] - TANK_START[SO]) + 100
        found = {
            "states_then": START,
            "integral_then": 100,
            "last_kla_then": np.clip(demand, 0, 360),
        }
        periods = (self._advance, 100, 0), (self._advance, 2, 1), (self._observe, 1, 1)
        for simulate, days, swing in periods:
            found = simulate({**design, **found, "days": days, "swing": swing})
            if isinstance(found, at.Failure):
                return found
        worst = np.reshape(found["hourly"], (25, -1))[1:].max(axis=0).tolist()
        outputs = dict(zip((limit.name for limit in PROBLEM.constraints), worst, strict=True))
        return {"cost": design["volume"] + 2 * design["settler_area"] + found["cost"], **outputs}
