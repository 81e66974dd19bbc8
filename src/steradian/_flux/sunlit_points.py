"""Which of many directions reach a point: those that lie in a piece of space that it sees."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, kernel, spliced
from steradian._core.lanes import WIDTH, above, first_bit, load_lanes
from steradian._core.vectors import Vector, cross, dot, load, norm, sub
from steradian._factors.points import Receivers
from steradian._flux.bundles import Bundles
from steradian._flux.points import IndexedGrid, PointWeights, new_window, weigh_points
from steradian._flux.sunlight import Sunlit
from steradian._visibility.convex import corner, load_corners, load_slot
from steradian._visibility.exact.beams import PIECES, Beams
from steradian._visibility.exact.eye import Eye, with_eye
from steradian._visibility.world import World

_SEAM = 1e-15  # radians by which neighbouring pieces overlap, so that no direction falls between


class _Suns(NamedTuple):
    bundles: Bundles
    balls: Floats  # round eight bundles at a time, in lanes: x, y, z and the radius


def sunlit_points(
    world: World, receivers: Receivers, grid: IndexedGrid, bundles: Bundles, stop: Ints
) -> tuple[Sunlit, Floats]:
    """The light from each direction, and the weights of a grid's cells, from one view each."""
    count, world, window = len(receivers.points), receivers.seeing(world), new_window(grid, stop)
    suns, lit = _Suns(bundles, _balls_round(bundles)), np.zeros((count, len(bundles.numbers)))
    weights, gaps = np.zeros((count, grid.subcells.cells.max() + 1)), np.zeros(count)

    def look_from_each(eye: Eye) -> None:
        lit[:] = 0.0
        for n in range(count):
            one = slice(n, n + 1)
            out = PointWeights(weights[one], gaps[one])
            weigh_points(world, eye, grid, window, receivers.part(one), out)
            if not stop[0]:
                _mark_space(eye.beams, world.space, suns, lit[n])

    with_eye(world, look_from_each)
    cosines = np.empty_like(lit)
    cosines[:, bundles.numbers] = np.vecdot(receivers.normals[:, None], bundles.directions)
    lit *= cosines > 0
    return Sunlit(lit * np.abs(cosines), lit), weights


def _balls_round(bundles: Bundles) -> Floats:
    sizes = np.diff(bundles.offsets)
    balls = np.full((len(sizes) + -len(sizes) % WIDTH, 4), np.nan)  # which nothing reaches
    centres = np.add.reduceat(bundles.directions, bundles.offsets[:-1]) / sizes[:, None]
    reaches = np.linalg.norm(bundles.directions - np.repeat(centres, sizes, axis=0), axis=1)
    radii = np.maximum.reduceat(reaches, bundles.offsets[:-1]) + 2 * _SEAM
    balls[: len(sizes)] = np.column_stack([centres, radii])
    return balls.reshape(-1, WIDTH, 4).transpose(0, 2, 1).ravel()


@kernel
def _mark_space(beams: Beams, space: int, suns: _Suns, lit: Floats) -> None:
    """In triangles, since a very short edge of a piece has no sure direction."""
    for piece in range(beams.used[PIECES]):
        slot, label = beams.pieces[piece, 0], beams.pieces[piece, 1]
        for k in range(2, beams.counts[slot] if label == space else 0):
            corners = load_slot(beams.slots, slot)
            a, b, c = corner(corners, 0), corner(corners, k - 1), corner(corners, k)
            if dot(cross(sub(b, a), sub(c, a)), a) > 0:
                _mark_within((_pole(a, b), _pole(b, c), _pole(c, a)), suns, lit)


@inline
def _pole(start: Vector, end: Vector) -> tuple[Vector, float]:
    pole = cross(start, sub(end, start))
    return pole, norm(pole)


@spliced
def _mark_within(poles: tuple, suns: _Suns, lit: Floats) -> None:
    (directions, offsets, numbers), balls = suns
    for group in range(len(balls) // (4 * WIDTH)):
        centres = load_corners(balls, 4 * WIDTH * group, WIDTH)
        radii, near = load_lanes(balls, (4 * group + 3) * WIDTH), -1
        for pole, length in poles:
            near &= above(dot(centres, pole), radii * -length)
        while near:
            bundle, near = WIDTH * group + first_bit(near), near & near - 1
            for k in range(offsets[bundle], offsets[bundle + 1]):
                is_within = True
                for pole, length in poles:
                    is_within &= dot(load(directions, k), pole) > -_SEAM * length
                if is_within:
                    lit[numbers[k]] = 1.0
