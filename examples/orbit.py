"""From a spacecraft's mesh to its orbital heat loads, its radiative couplings and a plot.

It flies 600 km up, with the dish toward the Earth and the wings turning to the sun. The files
are those that a thermal solver takes.
"""

from pathlib import Path

import numpy as np

import steradian as sr

HERE = Path(__file__).parent


def main():
    scene = sr.read_scene(HERE / "spacecraft.obj")
    optics = sr.read_optics(HERE / "spacecraft-optics.csv", scene)

    orbit = sr.Orbit.circular(altitude=600e3, beta=np.radians(30), steps=36)
    wings = {("solar_array", "array_back"): "+y"}
    loads = scene.orbit_loads(orbit, optics=optics, track=wings, unit="m", tolerance=3e-3)
    sr.write(["loads.csv", "loads.k", "loads.vtu"], loads, scene)
    sr.plot(loads, title="600 km, β = 30°, with the wings tracking the sun", output="loads.png")

    # The couplings are the mean over the wings' poses.
    couplings = scene.couplings(optics=optics, orbit=orbit, track=wings, unit="m", tolerance=3e-3)
    sr.write(["couplings.d", "couplings.k"], couplings)

    mean = loads.by_group().mean()
    print(f"{'node':14}{'absorbs (W)':>12}{'to space (m²)':>15}")
    for name, watts, area in zip(
        mean.groups, mean.total * mean.areas, couplings.space, strict=True
    ):
        print(f"{name:14}{watts:12.1f}{area:15.4f}")


if __name__ == "__main__":
    main()
