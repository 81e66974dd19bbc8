"""The view from one point on the unit disc, as a PNG."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from steradian._core.arrays import Floats, Ints, offsets_from_counts
from steradian._core.atomic import PathLike
from steradian._factors.points import View
from steradian._pictures.colours import BACK, NO_VALUE, group_colours
from steradian._pictures.disc import INCHES, add_disc, along_arcs, disc_axes
from steradian._pictures.drawing import Drawing
from steradian._pictures.figures import (
    MOST_LEGEND_ENTRIES,
    Entry,
    add_colour_bar,
    add_legend,
    add_title,
    png_figure,
    short_name,
)
from steradian._polygons.angles import projected_solid_angle
from steradian.grids._patches import Loops

_SPACE = (1.0, 1.0, 1.0)
_ROOMY = 2e-4  # the view factor of a piece that has room for its outline
_ROUND_OFF = 1e-12


def write_view_png(path: PathLike, drawing: Drawing, view: View, normal: Floats) -> None:
    """`normal` has unit length."""
    shares = projected_solid_angle(view.corners, normal=normal) / math.pi
    colours = np.vstack([drawing.face_colours(), BACK, _SPACE])[view.columns]
    drawn = np.flatnonzero(view.columns <= len(drawing.mesh))
    lines = colours * (1 - 0.3 * np.minimum(shares / _ROOMY, 1))[:, None]
    with png_figure(path, INCHES) as figure:
        axes = add_disc(figure, normal)
        shapes = outlines_on_disc(view, normal)
        axes.add_collection(
            PolyCollection(
                [shapes[piece] for piece in drawn],
                facecolors=colours[drawn],
                edgecolors=lines[drawn],
                linewidths=0.3,
            ),
            autolim=False,
        )
        add_title(figure, drawing.title, "Looking along the normal. Area is view factor.")
        if drawing.field:
            add_colour_bar(figure, axes, drawing.field)
        else:
            _add_shares(axes, drawing, view.columns, shares)


def outlines_on_disc(view: View, normal: Floats) -> list[Floats]:
    """Each piece as a plane polygon, which follows the ellipses that its edges become."""
    points = view.corners[np.arange(view.corners.shape[1]) < view.counts[:, None]]
    count = len(points)
    loops = Loops(points, np.arange(count), offsets_from_counts(view.counts), np.zeros(count, bool))
    loops = along_arcs(loops)
    return np.split(loops.points @ disc_axes(normal)[:2].T, loops.offsets[1:-1])


def _add_shares(axes: Axes, drawing: Drawing, columns: Ints, shares: Floats) -> None:
    """A legend of the view factors to the largest groups, which sums to 1."""
    names, count = drawing.mesh.group_names, len(drawing.mesh.group_names)
    owners = np.append(drawing.mesh.group_of, [count, count + 1])[columns]
    sums, colours = np.bincount(owners, shares, count + 2), group_colours(count)
    order = np.argsort(-sums[:count], kind="stable")
    largest, others = np.split(order, [MOST_LEGEND_ENTRIES - 3])
    parts = [(short_name(names[group]), sums[group], colours[group]) for group in largest]
    parts += [
        ("(other groups)", sums[others].sum(), NO_VALUE),
        ("(blocked)", sums[count], BACK),
        ("(space)", sums[count + 1], _SPACE),
    ]
    entries: list[Entry] = [
        (f"{share:.4f}  {name}", colour) for name, share, colour in parts if share > _ROUND_OFF
    ]
    add_legend(axes, entries, "view factor")
