"""Heat exchange in a room: what a low-emissivity coating on its window saves.

A radiator at 60 °C stands under a window at 8 °C, and a table shades part of the floor. The outer
wall is at 17 °C. Everything else is insulated, and finds its own temperature.
"""

import numpy as np

import steradian as sr

ZERO_CELSIUS = 273.15
TILE = 0.5  # m

# A corner and two edges of each rectangle, in metres. The edges' cross product is its front.
RECTANGLES = [
    ("floor", (0, 0, 0), (5, 0, 0), (0, 4, 0)),
    ("ceiling", (0, 0, 2.5), (0, 4, 0), (5, 0, 0)),
    ("outer wall", (0, 0, 0), (0, 0, 2.5), (5, 0, 0)),
    ("inner walls", (0, 4, 0), (5, 0, 0), (0, 0, 2.5)),
    ("inner walls", (0, 0, 0), (0, 4, 0), (0, 0, 2.5)),
    ("inner walls", (5, 0, 0), (0, 0, 2.5), (0, 4, 0)),
    ("table", (1.5, 1, 0.75), (2, 0, 0), (0, 1, 0)),
]


def tiles(corner, first, second):
    """The square tiles of a rectangle, each as four vertices."""
    edges = np.array([first, second], float)
    counts = np.rint(np.linalg.norm(edges, axis=1) / TILE).astype(int)
    for tile in np.ndindex(*counts):
        yield corner + np.add(tile, [(0, 0), (1, 0), (1, 1), (0, 1)]) / counts @ edges


def group_of(name, tile):
    x, _, z = tile.mean(axis=0)
    if name == "outer wall" and 1.5 < x < 3.5 and z < 2:
        return "window" if z > 1 else "radiator" if z < 0.5 else name
    return name


named = [(name, tile) for name, *shape in RECTANGLES for tile in tiles(*shape)]
scene = sr.Scene(
    np.concatenate([tile for _, tile in named]),
    np.arange(4 * len(named)).reshape(-1, 4),
    groups=[group_of(name, tile) for name, tile in named],
    two_sided="table",
)
factors = scene.view_factors()
held = {"radiator": 60, "window": 8, "outer wall": 17}
temperature = {name: ZERO_CELSIUS + celsius for name, celsius in held.items()}

for title, glass in ("Plain glass", 0.84), ("Coated glass", 0.1):
    emissivity = np.where(scene.groups == "window", glass, 0.9)
    result = sr.exchange(factors, temperature, emissivity, net_flux=0)
    watts = result.net_flux * factors.areas
    print(f"{title}, emissivity {glass}")
    for name in factors.by_group().groups:
        own = scene.groups == name
        celsius = result.temperature[own] - ZERO_CELSIUS
        print(
            f"  {name:12}{celsius.min():5.1f} to {celsius.max():4.1f} °C{watts[own].sum():8.1f} W"
        )
    print(f"  The net fluxes sum to {watts.sum():.0e} W.\n")
