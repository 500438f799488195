"""Stands in for your simulator, which can be any program: cooled tanks in which A -> B -> C.

Usage: python3 reactor.py VOLUME COOLANT TANKS PACKING
"""

import math
import sys

FLOW = 1.0  # m3/h
PACKINGS = {"raschig": (1.0, 900), "pall": (1.6, 1500)}  # The activity, and the price of a m3.

volume, coolant, tanks = float(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])
activity, price = PACKINGS[sys.argv[4]]

stay = volume / tanks / FLOW
a, b, peak = 1.0, 0.0, coolant
for _ in range(tanks):
    temperature = coolant
    for _ in range(200):  # The heat of reaction raises the temperature, which raises the rate.
        first = 1.2 * activity * math.exp(5000 * (1 / 330 - 1 / temperature))
        reacted = a * first * stay / (1 + first * stay)
        temperature = coolant + 45 * reacted / (1 + stay)
    if temperature > 370:
        sys.exit(f"thermal runaway at {temperature:.0f} K")
    second = 0.08 * math.exp(7000 * (1 / 330 - 1 / temperature))
    a, b, peak = a - reacted, (b + reacted) / (1 + second * stay), max(peak, temperature)

print("cost =", price * volume + 400 * tanks * (volume / tanks) ** 0.6 + 150 * tanks)
print("purity =", b)
print("peak_temperature =", peak)
print("unreacted =", a)
