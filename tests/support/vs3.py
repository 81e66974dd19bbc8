"""Writing .vs3 files for tests."""

import numpy as np


def rectangle(x0, y0, x1, y1, z=0.0):
    """It faces +z."""
    return np.array([[x0, y0, z], [x1, y0, z], [x1, y1, z], [x0, y1, z]], float)


def vs3_text(surfaces, controls="", digits=17):
    """Format 3, from tuples of (kind, corners), then perhaps base, cmb and emissivity."""
    vertices, lines = [], []
    for n, (kind, corners, *rest) in enumerate(surfaces, 1):
        indices = [*range(len(vertices) + 1, len(vertices) + len(corners) + 1), 0][:4]
        values = [*indices, *rest, *(0, 0, 0.5)[len(rest) :]]
        lines.append(f"{kind} {n} {' '.join(map(str, values))} s{n}")
        vertices.extend(corners)
    points = [f"V {n} " + " ".join(f"{x:.{digits}g}" for x in v) for n, v in enumerate(vertices, 1)]
    return "\n".join(["T test", f"C {controls}", "F 3", *points, *lines, "End of data", ""])
