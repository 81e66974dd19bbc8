"""A million triangles on one thread, beside Lambert's formula in vectorised NumPy."""

from functools import partial

import numpy as np
from measuring import best_by_turns

import steradian as sr

TRIANGLES = 1_000_000


def lambert_in_numpy(triangles):
    """The textbook sum for the normal +z. It neither clips nor checks anything."""
    a = triangles / np.sqrt(np.einsum("...i,...i", triangles, triangles))[..., None]
    b = np.roll(a, -1, axis=1)
    poles = np.cross(a, b)
    sines = np.sqrt(np.einsum("...i,...i", poles, poles))
    arcs = np.arctan2(sines, np.einsum("...i,...i", a, b))
    return 0.5 * np.abs((arcs * poles[..., 2] / sines).sum(axis=1))


def tables(options):
    rng = np.random.default_rng(1)
    shapes = rng.uniform(-1, 1, (TRIANGLES, 3, 3))
    cases = {
        "about 0.01 rad wide": 0.01 * shapes + rng.uniform(-1, 1, (TRIANGLES, 1, 3)) + (0, 0, 2),
        "about 1 rad wide": shapes + np.array([0, 0, 1.5]),
    }
    lines = [
        "| A million triangles | steradian | NumPy | Ratio | Largest difference |",
        "|---|---|---|---|---|",
    ]
    for name, triangles in cases.items():
        gap = np.abs(sr.projected_solid_angle(triangles) - lambert_in_numpy(triangles)).max()
        rivals = (partial(way, triangles) for way in (sr.projected_solid_angle, lambert_in_numpy))
        ours, peer = best_by_turns(*rivals)
        times = f"{1e3 * ours:.0f} ms | {1e3 * peer:.0f} ms"
        lines.append(f"| {name} | {times} | {peer / ours:.1f} | {gap:.0e} |")
    return ["\n".join(lines)]
