"""An activated-sludge plant: five tanks, a ten-layer settler and an oxygen controller.

It has 66 differential states and one algebraic one, in g/m3, m3 and days. The biology, settler,
mean influent, effluent limits and energy factors are those of the IWA benchmark BSM1 (Alex et al.),
without alkalinity and with no holdup of dissolved species in the settler. The design variables, the
daily wave, the controller and the other cost weights are this project's.
"""

import contextlib
import io
import re

import numpy as np

import asktell as at

try:
    import casadi as ca
except ImportError as error:
    raise ImportError('The plant needs CasADi. In the checkout: pip install ".[casadi]"') from error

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
IDAS = {"abstol": 1e-6, "reltol": 1e-6, "max_num_steps": 20_000}


def reactions(tank):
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


def solids(tank):
    return 0.75 * (tank[XI] + tank[XS] + tank[XH] + tank[XA] + tank[XP])


def leaving(last_tank, layer):
    """What leaves the settler from a layer: the last tank's liquor, thinned or thickened."""
    return last_tank * (1 + PARTICULATE * (layer / solids(last_tank) - 1))


def settling(layers, feed, up, down):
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


def split(states):
    """The five tanks and the settler."""
    *tanks, layers = ca.vertsplit(states, len(SPECIES))
    return tanks, layers


def balances(states, volumes, kla, area, recycle, returned, waste, wave=0):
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


def effluent_quality(states):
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


def controlled_plant(waving):
    """The DAE, with the design as its parameters and the running cost as its quadrature."""
    states, design = ca.SX.sym("states", len(START)), ca.SX.sym("design", len(PROBLEM.variables))
    integral, last_kla, time = ca.SX.sym("integral"), ca.SX.sym("last_kla"), ca.SX.sym("time")
    anoxic, volume, area, recycle, returned, waste, aeration, setpoint, gain, reset_time = (
        ca.vertsplit(design)
    )
    tanks, layers = split(states)
    kla = [aeration * (anoxic <= k) for k in range(TANKS - 1)] + [last_kla]
    wave = ca.sin(2 * np.pi * time) if waving else 0
    rates = balances(states, [volume / TANKS] * TANKS, kla, area, recycle, returned, waste, wave)

    error = setpoint - tanks[-1][SO]
    demand = gain * error + integral
    energy = (8 / 1800 * sum(kla) + 0.12 * anoxic) * volume / TANKS
    energy += 0.004 * recycle + 0.008 * returned + 0.05 * waste
    return {
        "t": time,
        "p": design,
        "x": ca.vertcat(states, integral),
        "ode": ca.vertcat(rates, (gain * error + 2 * (last_kla - demand)) / reset_time),
        "z": last_kla,
        "alg": last_kla - ca.fmin(ca.fmax(demand, 0), 360),
        "quad": 1e4 * error**2 + energy + 0.005 * layers[-1] * waste,
    }


class Plant:
    """Simulates 100 days to settle, then three with a daily wave, of which the last counts."""

    def __init__(self):
        last_day = np.linspace(2, 3, 25)
        self._settle = ca.integrator("settle", "idas", controlled_plant(False), 0, 100, IDAS)
        self._operate = ca.integrator("operate", "idas", controlled_plant(True), 0, last_day, IDAS)
        states = ca.SX.sym("states", len(START))
        self._quality = ca.Function("quality", [states], [effluent_quality(states)])

    def __call__(self, **design):
        """The cost and the worst hourly effluent, or a failure if the design does not integrate."""
        p = [design[variable.name] for variable in PROBLEM.variables]
        demand = design["gain"] * (design["oxygen_setpoint"] - TANK_START[SO]) + 100
        try:
            with contextlib.redirect_stderr(io.StringIO()):  # A failure prints hundreds of lines.
                settled = self._settle(x0=[*START, 100], z0=np.clip(demand, 0, 360), p=p)
                days = self._operate(x0=settled["xf"], z0=settled["zf"], p=p)
        except RuntimeError as error:
            code = re.search(r"IDA_\w+", str(error))
            return at.Failure(f"IDAS gave up: {code[0] if code else error}")
        running_cost = float(days["qf"][-1] - days["qf"][0])
        worst = self._quality(days["xf"][: len(START), 1:]).full().max(axis=1)
        outputs = {
            limit.name: value for limit, value in zip(PROBLEM.constraints, worst, strict=True)
        }
        return {"cost": design["volume"] + 2 * design["settler_area"] + running_cost, **outputs}
