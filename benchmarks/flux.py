"""Weights for a million cells, and 100,000 wavelengths beside a bare matrix product."""

import numpy as np
from measuring import best_time

import steradian as sr

TILTED = (0.3, -0.4, 0.8)
MILLION_CELLS = {
    "theta_phi(500, 2000)": lambda: sr.grids.theta_phi(500, 2000),
    "triangular(500)": lambda: sr.grids.triangular(500),
    "reinhart(84)": lambda: sr.grids.reinhart(84),
    "fisheye(1000)": lambda: sr.grids.fisheye(1000),
}


def weights_table():
    lines = [
        "| A million cells | Building the grid | Weights for a tilted normal |",
        "|---|---|---|",
    ]
    for name, make in MILLION_CELLS.items():
        grid = make()
        weights = best_time(lambda grid=grid: grid.projected_solid_angles(TILTED))
        lines.append(f"| `{name}` | {1e3 * best_time(make):.0f} ms | {1e3 * weights:.0f} ms |")
    return "\n".join(lines)


def spectrum_table():
    grid = sr.grids.theta_phi(20, 50)
    radiance = np.random.default_rng(1).random((len(grid), 100_000))
    weights = grid.projected_solid_angles()
    ours = best_time(lambda: sr.irradiance(grid, radiance), repeat=7)
    bare = best_time(lambda: weights @ radiance, repeat=7)
    return (
        "| 100,000 wavelengths | `irradiance` | Bare matrix product | Ratio |\n|---|---|---|---|\n"
        f"| 1,000 cells | {1e3 * ours:.1f} ms | {1e3 * bare:.1f} ms | {ours / bare:.2f} |"
    )


def tables(options):
    return [weights_table(), spectrum_table()]
