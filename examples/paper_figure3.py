"""Redraw Figure 3 of B. A. Cruden's "Analytical Formulae for Projected Solid Angle on Arbitrary
Polygonal Cross Sections": the hemisphere's projected solid angle, π, summed over patches.

    python examples/paper_figure3.py [figure3.png]
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull

import steradian as sr

BANDS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 50)  # each gives 4·n² patches


def analytical(patches):
    return sr.projected_solid_angle(patches, method="gauss-bonnet").sum()


def quadrilaterals(n):
    """The numerical and the analytical sum over patches evenly spaced in θ and φ."""
    step = np.pi / 2 / n
    band, sector = np.indices((n, 4 * n)).reshape(2, -1, 1)
    theta, phi = step * np.add(band, (0, 1, 1, 0)), step * np.add(sector, (0, 0, 1, 1))
    corners = np.dstack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    numerical = np.sum(np.cos(theta).mean(axis=1) * np.sin(theta).mean(axis=1)) * step**2
    return numerical, analytical(corners)


def triangles(n):
    """The same over triangles: each flat area times the mean of cos θ at its vertices."""
    vertices = sr.grids.triangular(n).vertices
    corners = vertices[ConvexHull(vertices).simplices]
    corners = corners[corners[..., 2].max(axis=1) > 0]  # without the hull's base
    sides = corners[:, 1:] - corners[:, :1]
    areas = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2
    return areas @ corners[..., 2].mean(axis=1), analytical(corners)


def draw(value_axes, error_axes, title, counts, sums):
    for label, marker, values in zip(("Numerical", "Analytical"), "os", sums.T, strict=True):
        value_axes.semilogx(counts, values, marker=marker, markersize=4, label=label)
        errors = np.maximum(np.abs(values / np.pi - 1), np.finfo(float).eps / 2)
        error_axes.loglog(counts, errors, marker=marker, markersize=4)
    value_axes.set(title=title, ylabel="Projected solid angle (sr)")
    value_axes.legend()
    error_axes.axhline(0.01, color="grey", linestyle=":")
    error_axes.annotate("1 %", (counts[-1], 0.01), ha="right", va="bottom", color="grey")
    error_axes.set(xlabel="Number of patches", ylabel="Relative error", ylim=(1e-17, 10))


def main(path="figure3.png"):
    figure = Figure(figsize=(9, 6), layout="constrained")
    counts = 4 * np.square(BANDS)
    panels = {"(a) Quadrilaterals": quadrilaterals, "(b) Triangles": triangles}
    for (title, sums_for), axes in zip(panels.items(), figure.subplots(2, 2).T, strict=True):
        sums = np.array([sums_for(n) for n in BANDS])
        draw(*axes, title, counts, sums)
        print(f"{title}\npatches  numerical  analytical")
        for count, (numerical, exact) in zip(counts, sums / np.pi - 1, strict=True):
            print(f"{count:7}  {100 * numerical:7.2f} %  {exact:10.1e}")
    figure.savefig(path, dpi=150)
    print(f"wrote {path}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
