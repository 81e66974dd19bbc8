"""How `space` scales on rolling terrain whose hills keep their size, on two threads."""

import numpy as np
from measuring import in_new_process, megabytes, peak_bytes, table, timed
from support.terrains import triangles_over

import steradian as sr


def rolling(faces):
    """Hills some 30 to 60 cells apart, with slopes of up to 25°."""
    n = round((faces / 2) ** 0.5)
    x, y = np.mgrid[: n + 1, : n + 1]
    return triangles_over(1.5 * np.sin(x / 5) * np.cos(y / 7) + 0.6 * np.sin((x + 2 * y) / 19))


def build(mesh):
    scene = sr.Scene(*mesh)
    scene.view_factors(rows=[])  # the first question builds the trees
    return scene


def measure(faces, with_space):
    build(rolling(200)).space_view_factors()
    mesh, idle = rolling(faces), peak_bytes()
    building, scene = timed(lambda: build(mesh))
    seconds = timed(lambda: scene.space_view_factors(threads=2))[0] if with_space else None
    peak = peak_bytes()
    spent = "-" if seconds is None else f"{seconds:,.1f} s"
    return [
        f"{len(scene):,}",
        f"{building:.2f} s",
        spent,
        megabytes(peak),
        megabytes(peak and peak - idle),
    ]


def tables(options):
    cases = {10_000: True, 100_000: True, 1_000_000: not options.quick}
    lines = [in_new_process(measure, *case) for case in cases.items()]
    return [table(["Faces", "Build", "`space`", "Peak memory", "Of which for the scene"], lines)]
