"""Suns and zones of sky at a point, from the pieces of space that it sees."""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, kernel, spliced
from steradian._core.lanes import WIDTH, above, first_bit, load_lanes
from steradian._core.vectors import Vector, cross, dot, load, norm, sub
from steradian._factors.points import Receivers
from steradian._flux.bundles import Bundles
from steradian._flux.sunlight import Sunlit
from steradian._flux.zones import weight_above
from steradian._visibility.convex import corner, load_corners, load_slot
from steradian._visibility.exact.beams import PIECES, Beams
from steradian._visibility.exact.eye import Eye, look, stand_at, with_eye
from steradian._visibility.world import World

_SEAM = 1e-15  # radians by which neighbouring pieces overlap, so that no direction falls between


class SunsAndZones(NamedTuple):
    bundles: Bundles
    balls: Floats  # round eight bundles at a time, in lanes: x, y, z and the radius
    sines: Floats  # of elevations that part it into zones


def outlook_from(
    world: World, receivers: Receivers, sky: SunsAndZones, stop: Ints
) -> tuple[Sunlit, Floats]:
    """The suns at each point; and the weights of the space above each elevation, and of all."""
    bundles, count = sky.bundles, len(receivers.points)
    lit, weights = np.zeros((count, len(bundles.numbers))), np.zeros((count, len(sky.sines) + 1))
    world = receivers.seeing(world)

    def fill(eye: Eye) -> None:
        lit[:] = weights[:] = 0.0
        eye = eye._replace(beams=eye.beams._replace(only_space=True))
        _fill(world, eye, receivers, sky, (lit, weights), stop)

    with_eye(world, fill)
    cosines = np.empty_like(lit)
    cosines[:, bundles.numbers] = np.vecdot(receivers.normals[:, None], bundles.directions)
    lit *= cosines > 0
    return Sunlit(lit * np.abs(cosines), lit), weights


def sky_of(bundles: Bundles, elevations: list[float]) -> SunsAndZones:
    return SunsAndZones(bundles, _balls_round(bundles), np.sin(elevations))


def _balls_round(bundles: Bundles) -> Floats:
    sizes = np.diff(bundles.offsets)
    balls = np.full((len(sizes) + -len(sizes) % WIDTH, 4), np.nan)  # which nothing reaches
    centres = np.add.reduceat(bundles.directions, bundles.offsets[:-1]) / sizes[:, None]
    reaches = np.linalg.norm(bundles.directions - np.repeat(centres, sizes, axis=0), axis=1)
    radii = np.maximum.reduceat(reaches, bundles.offsets[:-1]) + 2 * _SEAM
    balls[: len(sizes)] = np.column_stack([centres, radii])
    return balls.reshape(-1, WIDTH, 4).transpose(0, 2, 1).ravel()


@kernel
def _fill(
    world: World,
    eye: Eye,
    receivers: Receivers,
    sky: SunsAndZones,
    out: tuple[Floats, Floats],
    stop: Ints,
) -> None:
    for row in range(len(receivers.points)):
        if stop[0]:
            break
        normal = load(receivers.normals, row)
        stand_at(world, eye, receivers.under, row, True)
        look(world, eye, load(receivers.points, row), normal)
        stand_at(world, eye, receivers.under, row, False)
        _note_space(eye.beams, sky, normal, out[0][row], out[1][row])


@spliced
def _note_space(
    beams: Beams, sky: SunsAndZones, normal: Vector, lit: Floats, weights: Floats
) -> None:
    for piece in range(beams.used[PIECES]):
        slot = beams.pieces[piece, 0]
        corners, count = load_slot(beams.slots, slot), beams.counts[slot]
        whole = math.pi * beams.factors[piece]
        for k, sine in enumerate(sky.sines):
            weights[k] += weight_above(corners, count, normal, sine, whole)
        weights[len(sky.sines)] += whole
        for k in range(2, count):  # in triangles, since a very short edge has no sure direction
            a, b, c = corner(corners, 0), corner(corners, k - 1), corner(corners, k)
            if dot(cross(sub(b, a), sub(c, a)), a) > 0:
                _mark_within((_pole(a, b), _pole(b, c), _pole(c, a)), sky, lit)


@inline
def _pole(start: Vector, end: Vector) -> tuple[Vector, float]:
    pole = cross(start, sub(end, start))
    return pole, norm(pole)


@spliced
def _mark_within(poles: tuple, sky: SunsAndZones, lit: Floats) -> None:
    (directions, offsets, numbers), balls, _ = sky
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
