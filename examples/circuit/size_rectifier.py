"""Sizes the power supply that draws least from the mains, with ngspice as the simulator."""

import argparse
from pathlib import Path

import asktell as at
from asktell_simulators import Command

PROBLEM = at.Problem(
    variables=[
        at.Real("amplitude", 12, 24, unit="V"),
        at.Real("resistor", 0.1, 10, log=True, unit="ohm"),
        at.Ordinal("capacitor", [470, 680, 1000, 1500, 2200, 3300, 4700], unit="uF"),
        at.Categorical("diode", ["silicon", "schottky"]),
    ],
    minimize="power",
    constraints=[
        at.AtLeast("lowest", 12, unit="V"),
        at.AtMost("ripple", 1, unit="V"),
        at.AtMost("inrush", 6, unit="A"),
    ],
)


def ngspice():
    # ngspice exits with 0 after a measurement that failed, so each output is asked for by name.
    return Command(
        ["ngspice", "-b", "rectifier.cir"],
        templates=[Path(__file__).with_name("rectifier.cir")],
        outputs={"power": {}, "lowest": {}, "ripple": {}, "inrush": {}},
        forbid="Timestep too small",
        timeout=60,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--budget", type=int, default=200)
    parser.add_argument("--workers", type=int, default=2)
    print(at.optimize(ngspice(), PROBLEM, seed=1, **vars(parser.parse_args())))
