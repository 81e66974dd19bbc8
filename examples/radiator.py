"""How much heat can a spacecraft's radiators reject, with the solar arrays in their view?

A first guess takes the radiators' view factor to space and counts the rest as lost. The heat
balance with the warm arrays gives the real figure.
"""

from pathlib import Path

import numpy as np
from scipy.constants import Stefan_Boltzmann

import steradian as sr

RADIATOR = 293.0, 0.85  # K, and emissivity
ARRAY = 340.0, 0.8
BLANKET = 250.0, 0.05  # everything else


def main():
    scene = sr.read_scene(Path(__file__).with_name("spacecraft.obj"))
    is_radiator = scene.groups == "radiator"
    areas = scene.areas[is_radiator]

    space = scene.space_view_factors(tolerance=1e-4)[is_radiator]
    print(f"View factor to space: {np.average(space, weights=areas):.4f}")
    print(f"Of single panels: {space.min():.4f} to {space.max():.4f}")

    factors = scene.view_factors()
    between = factors.by_group()
    row = between.matrix.toarray()[between.groups == "radiator"][0]
    for name, share in zip(between.groups, row, strict=True):
        if share > 0:
            print(f"  to {name}: {share:.4f}")

    is_array = np.isin(scene.groups, ["solar_array", "array_back"])
    kinds = np.array([BLANKET, RADIATOR, ARRAY])[is_radiator + 2 * is_array]
    balance = sr.exchange(factors, *kinds.T, space_temperature=2.7)
    emitted = RADIATOR[1] * Stefan_Boltzmann * RADIATOR[0] ** 4
    print(f"Heat rejected with nothing in view: {emitted * areas.sum():.0f} W")
    print(f"From the view factor alone: {emitted * areas @ space:.0f} W")
    print(f"From the heat balance: {balance.net_flux[is_radiator] @ areas:.0f} W")


if __name__ == "__main__":
    main()
