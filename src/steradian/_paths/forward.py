"""Paths that follow light from where it is emitted, and tally where it is absorbed.

A path carries a weight, and leaves the absorbed fraction of it at each hit. Once little is left, it
is either absorbed whole or goes on whole. So each path's tallies add up to exactly 1.
"""

from typing import NamedTuple

from steradian._core.arrays import Floats, Ints
from steradian._core.jit import inline, kernel, spliced, unsigned
from steradian._core.lanes import PACKET
from steradian._core.vectors import Vector, load, scale
from steradian._integration.passes import Runs
from steradian._paths.samples import (
    choice_fraction,
    diffuse_direction,
    start_fractions,
)
from steradian._paths.scattering import (
    TRANSMITTED,
    Materials,
    facing_of,
    scattered,
    surface_at,
    surviving,
)
from steradian._paths.sources import Sources, start_at
from steradian._paths.tallies import FINISHED, Workspace, new_workspace, next_packet
from steradian._runs.checkpoint import Arrays
from steradian._visibility.rays.single import NOTHING, Hit, Tracer, label_seen, nearest_hit

# The last columns, counted from the end. `DOUBLED` is the part of `SPACE` that came from under a
# coincident face, which sends the same there.
SPACE, INACTIVE, DOUBLED, CUT_OFF = -4, -3, -2, -1
END_COLUMNS = 4

# Below the first weight, a path is absorbed whole or not at all. On dark surfaces that adds less
# noise, so the limit rises by the second times the absorbed fraction.
_LOW_WEIGHT, _LOW_WEIGHT_BY_ABSORPTION = 0.1, 0.25
_ROUNDING = 1e-8  # by which a side's fractions may fall short of 1


class Emission(NamedTuple):
    """All that the paths of a job depend on."""

    tracer: Tracer
    materials: Materials
    sources: Sources
    # Without suns, the sources emit diffusely. With one for each row, they send on what they
    # mirror or transmit of its light.
    suns: Floats
    receivers: Ints  # (labels, k): the k columns toward which each side's absorption counts
    columns: int


def trace_forward(job: Emission, runs: Runs, stop: Ints) -> Arrays:
    workspace = new_workspace(runs, job.columns, stop)
    _trace_runs(job, runs, workspace)
    return workspace.results()


@kernel
def _trace_runs(job: Emission, runs: Runs, workspace: Workspace) -> None:
    while True:
        run = next_packet(runs, workspace)
        if run == FINISHED:
            return
        for lane in range(PACKET):
            rays = _follow(job, workspace, runs.rows[run], lane, runs.most_bounces)
            workspace.rays[run] += rays


@spliced
def _follow(job: Emission, workspace: Workspace, row: int, lane: int, most_bounces: int) -> int:
    """Trace and tally one path. Returns the number of its rays."""
    tracer, sampler, sums = job.tracer, workspace.sampler, workspace.sums
    u, v = start_fractions(sampler, lane)
    label, here = start_at(tracer, job.sources, row, u, v)
    is_covered = _is_covered(job, label, here.point)
    seeks_sun = len(job.suns) > 0
    if seeks_sun:
        direction = load(job.suns, row)
    else:
        direction = diffuse_direction(sampler, lane, 0, facing_of(tracer, label))

    weight = 1.0
    for ray in range(most_bounces):
        hit = nearest_hit(tracer, workspace.stack, here, direction)
        if seeks_sun:
            # The first ray only asks whether the start is lit. If so, sunlight sets out from there.
            if is_covered or hit.tile != NOTHING:
                return 1
            seeks_sun = False
            weight, direction = _leaving_sunlight(job, workspace, lane, label, here, direction)
            continue
        if hit.tile == NOTHING:
            sums[job.columns + SPACE] += weight
            if is_covered:
                sums[job.columns + DOUBLED] += weight
            return ray + 1
        if is_covered:  # no face sees the start, so by reciprocity it must reach none
            sums[job.columns + INACTIVE] += weight
            return 1

        # Decide how much of the weight stays here.
        surface = surface_at(tracer, job.materials, hit, direction)
        survival = surviving(surface)
        lost = 1 - survival - surface.absorbed
        lost = lost if lost > _ROUNDING else 0.0
        choice = choice_fraction(sampler, lane, ray)
        if weight > _LOW_WEIGHT + _LOW_WEIGHT_BY_ABSORPTION * surface.absorbed:
            _absorb(job, sums, surface.label, surface.absorbed * weight, lost * weight)
            weight *= survival
            choice *= survival
        elif choice >= survival:
            stopped = weight / (1 - survival)
            _absorb(job, sums, surface.label, surface.absorbed * stopped, lost * stopped)
            weight = 0.0
        if weight == 0:
            return ray + 1
        here = hit
        direction = scattered(sampler, lane, ray + 1, surface, direction, choice)
    sums[job.columns + CUT_OFF] += weight
    return most_bounces


@inline
def _is_covered(job: Emission, label: int, point: Vector) -> bool:
    """Whether a coincident face is seen in place of this side. A bare back follows its front."""
    is_active = job.materials.is_active[unsigned(label)]
    if not is_active and label_seen(job.tracer, label ^ 1, point) != label ^ 1:
        return True
    return label_seen(job.tracer, label, point) != label


@inline
def _leaving_sunlight(
    job: Emission, workspace: Workspace, lane: int, label: int, start: Hit, sun: Vector
) -> tuple[float, Vector]:
    """The weight and the direction of sunlight that a side mirrors or transmits."""
    light = scale(sun, -1.0)
    surface = surface_at(job.tracer, job.materials, start, light)
    passed_on = surface.specular + surface.transmitted
    choice = passed_on * choice_fraction(workspace.sampler, lane, 0)
    # The source was weighted by its own transmissivity, which a coincident face may lessen.
    expected = surface.specular + job.materials.fractions[unsigned(label), TRANSMITTED]
    return passed_on / expected, scattered(workspace.sampler, lane, 0, surface, light, choice)


@inline
def _absorb(job: Emission, sums: Floats, label: int, absorbed: float, lost: float) -> None:
    for k in range(job.receivers.shape[1]):
        sums[unsigned(job.receivers[unsigned(label), k])] += absorbed
    sums[unsigned(job.columns + INACTIVE)] += lost
