"""Paths that start at a receiver, and gather the sunlight and the planet's light that reach it
by way of other faces. One path serves all times.

At each hit, the sun adds what the face reflects diffusely. Exact shadows have already shown which
faces are wholly lit or wholly dark, so only those that are partly lit need a shadow ray. Where a
path escapes, the planet adds its radiance in that direction.
"""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask, aligned
from steradian._core.jit import inline, kernel, routine, spliced, unsigned
from steradian._core.lanes import (
    PACKET,
    WIDTH,
    above,
    blend,
    first_bit,
    larger,
    load_lanes,
    sqrt_lanes,
    store_lanes,
)
from steradian._core.vectors import Vector, dot
from steradian._integration.passes import Runs
from steradian._paths.samples import (
    choice_fraction,
    diffuse_direction,
    start_fractions,
)
from steradian._paths.scattering import (
    Materials,
    Surface,
    facing_of,
    scattered,
    surface_at,
    surviving,
)
from steradian._paths.sources import Sources, start_at
from steradian._paths.tallies import FINISHED, Workspace, new_workspace, next_packet
from steradian._runs.checkpoint import Arrays
from steradian._visibility.rays.single import (
    NOTHING,
    Hit,
    Tracer,
    is_shadowed,
    label_seen,
    nearest_hit,
)

_LOW_WEIGHT = 0.15  # below this, Russian roulette ends a path or raises its weight to this
_ROUNDING = 1e-9  # in the fraction of a face that is lit
# The rows of a planet's table.
_NADIR, _SUN, _SINE, _NIGHT, _DAY = 0, 3, 6, 7, 8


class Suns(NamedTuple):
    """The directions of the sun, in blocks of eight, and which of them reach each side."""

    directions: Floats  # (3, suns), flat
    lit: np.ndarray  # (sides of faces, blocks): a bit for each sun that lights all of the side
    partly_lit: np.ndarray
    side_of: Ints  # for each label, its row in those


class Gathering(NamedTuple):
    """All that the paths of a job depend on.

    The columns are the suns and then the planet's times, each padded to whole blocks.
    """

    tracer: Tracer
    materials: Materials
    sources: Sources
    suns: Suns
    planet: Floats  # see `planet_table`

    @property
    def first_planet_column(self) -> int:
        return len(self.suns.directions) // 3

    @property
    def columns(self) -> int:
        return self.first_planet_column + self.planet.shape[1] + 1


def _in_blocks(rows: Floats) -> Floats:
    """Rows that are padded with zeros to whole blocks of lanes."""
    count = -(-rows.shape[1] // WIDTH) * WIDTH
    padded = aligned(len(rows) * count).reshape(len(rows), count)
    padded[:] = 0.0
    padded[:, : rows.shape[1]] = rows
    return padded


def suns_of(directions: Floats, lit_fractions: Floats, side_of: Ints) -> Suns:
    """`lit_fractions` has a row for each side of a face, and a column for each direction."""
    is_lit = lit_fractions >= 1 - _ROUNDING
    is_partly_lit = (lit_fractions > 0) & ~is_lit
    return Suns(_in_blocks(directions.T).ravel(), _bits(is_lit), _bits(is_partly_lit), side_of)


def _bits(mask: Mask) -> np.ndarray:
    return np.ascontiguousarray(np.packbits(mask, axis=1, bitorder="little"))


def planet_table(nadirs: Floats, sines: Floats, suns: Floats, night: Floats, day: Floats) -> Floats:
    """The planet at each time. `sines` are its radius over its distance.

    Its ground gives off `night`, plus `day` times the cosine of the sun's zenith angle there.
    """
    return _in_blocks(np.vstack([nadirs.T, suns.T, sines, night, day]))


def gather(job: Gathering, runs: Runs, stop: Ints) -> Arrays:
    workspace = new_workspace(runs, job.columns, stop)
    _trace_runs(job, runs, workspace)
    return workspace.results()


@kernel
def _trace_runs(job: Gathering, runs: Runs, workspace: Workspace) -> None:
    while True:
        run = next_packet(runs, workspace)
        if run == FINISHED:
            return
        for lane in range(PACKET):
            rays = _follow(job, workspace, runs.rows[run], lane, runs.most_bounces)
            workspace.rays[run] += rays


@spliced
def _follow(job: Gathering, workspace: Workspace, row: int, lane: int, most_bounces: int) -> int:
    """Trace and tally one path. Returns the number of its rays."""
    tracer, sampler = job.tracer, workspace.sampler
    u, v = start_fractions(sampler, lane)
    label, here = start_at(tracer, job.sources, row, u, v)
    if label_seen(tracer, label, here.point) != label:  # a coincident face takes its light
        return 1
    direction = diffuse_direction(sampler, lane, 0, facing_of(tracer, label))

    weight, shadow_rays = 1.0, 0
    for ray in range(most_bounces):
        here = nearest_hit(tracer, workspace.stack, here, direction)
        if here.tile == NOTHING:
            if ray:  # the planet's direct light is not sampled here
                first_column = len(job.suns.directions) // 3
                _add_planet(job.planet, workspace.sums, first_column, direction, weight)
            return ray + 1 + shadow_rays
        surface = surface_at(tracer, job.materials, here, direction)
        if surface.diffuse > 0:
            shadow_rays += _add_suns(job, workspace, here, surface, weight * surface.diffuse)

        # Go on, or end by Russian roulette.
        survival = surviving(surface)
        chance = min(weight * survival / _LOW_WEIGHT, 1.0)
        choice = choice_fraction(sampler, lane, ray)
        if choice >= chance:
            return ray + 1 + shadow_rays
        weight *= survival / chance
        choice *= survival / chance
        direction = scattered(sampler, lane, ray + 1, surface, direction, choice)
    workspace.sums[workspace.means.shape[1] - 1] += weight
    return most_bounces + shadow_rays


@inline
def _add_suns(
    job: Gathering, workspace: Workspace, hit: Hit, surface: Surface, weight: float
) -> int:
    """Add the sunlight that falls on a hit. Returns the number of shadow rays."""
    suns, sums = job.suns, workspace.sums
    side, count = suns.side_of[unsigned(surface.label)], len(suns.directions) // 3
    shadow_rays = 0
    for block in range(count // WIDTH):
        lit = np.int64(suns.lit[unsigned(side), unsigned(block)])
        unsure = np.int64(suns.partly_lit[unsigned(side), unsigned(block)])
        if not lit | unsure:
            continue
        start = WIDTH * block
        cosines = dot(_vectors_at(suns.directions, start, count), surface.normal)
        in_front = above(cosines, 0.0)
        unsure &= in_front
        while unsure:
            k = first_bit(unsure)
            unsure &= unsure - 1
            toward = (
                suns.directions[unsigned(start + k)],
                suns.directions[unsigned(start + k + count)],
                suns.directions[unsigned(start + k + 2 * count)],
            )
            if not is_shadowed(job.tracer, workspace.stack, hit, toward):
                lit |= 1 << k
            shadow_rays += 1
        light = blend(lit & in_front, cosines * weight, 0.0)
        store_lanes(sums, start, load_lanes(sums, start) + light)
    return shadow_rays


@inline
def _vectors_at(table: Floats, start: int, count: int) -> Vector:
    x = load_lanes(table, start)
    return x, load_lanes(table, start + count), load_lanes(table, start + 2 * count)


@routine
def _add_planet(
    planet: Floats, sums: Floats, first_column: int, direction: Vector, weight: float
) -> None:
    """Add the flux that leaves the ground where a ray meets it. The centre is at distance 1."""
    count = planet.shape[1]
    for start in range(0, count, WIDTH):
        nadirs = _vectors_at(planet, _NADIR * count + start, count)
        sines = load_lanes(planet, _SINE * count + start)
        along = dot(nadirs, direction)
        discriminant = sines * sines - (1.0 - along * along)
        meets = above(discriminant, 0.0) & above(along, 0.0)
        if not meets:
            continue
        suns = _vectors_at(planet, _SUN * count + start, count)
        distances = along - sqrt_lanes(larger(discriminant, 0.0))
        zenith_cosines = (distances * dot(suns, direction) - dot(suns, nadirs)) / sines
        flux = load_lanes(planet, _DAY * count + start) * larger(zenith_cosines, 0.0)
        flux = flux + load_lanes(planet, _NIGHT * count + start)
        column = first_column + start
        store_lanes(sums, column, load_lanes(sums, column) + blend(meets, flux * weight, 0.0))
