"""Paths that measure how far a solution with uniform radiosity is from the true one.

A path starts at a face and runs backward, as for its irradiance. At each reflection it compares the
radiosity that its next ray finds with the mean irradiance that the solution has for the face. If
each face were lit uniformly, those residuals would have a mean of 0. Their weighted sum along the
path is the error of the first face's irradiance, without bias, and with little noise.
"""

from typing import NamedTuple

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.jit import inline, kernel, spliced, unsigned
from steradian._core.lanes import PACKET
from steradian._core.vectors import dot
from steradian._integration.passes import Runs
from steradian._paths.samples import (
    choice_fraction,
    diffuse_direction,
    random_pair,
    start_fractions,
)
from steradian._paths.scattering import facing_of
from steradian._paths.sources import Sources, start_at
from steradian._paths.tallies import FINISHED, Workspace, new_workspace, next_packet
from steradian._runs.checkpoint import Arrays
from steradian._visibility.rays.single import (
    NOTHING,
    Tracer,
    label_seen,
    nearest_hit,
    normal_of,
)

RESIDUAL, CUT_OFF, COLUMNS = range(3)
# What sets a side's emission: it has none; its temperature is given; or it gives off what it
# absorbs, at the same point or evenly over its face.
INACTIVE, HELD, LOCAL, LUMPED = range(4)

_LOW_WEIGHT = 0.1  # below this, Russian roulette ends a path or raises its weight to this


class Solution(NamedTuple):
    """The solution with uniform radiosity, for each label. Fluxes are in W/m²."""

    kinds: Ints
    faces: Ints
    is_two_sided: Mask
    emissivity: Floats
    emitted: Floats  # σT⁴
    radiosity: Floats
    irradiance: Floats  # from other faces and from space, but not what was given from outside


class Residuals(NamedTuple):
    """All that the paths of a job depend on. The rows are the faces."""

    tracer: Tracer
    sources: Sources
    solution: Solution
    surroundings: float  # σT⁴ of space
    scales: Floats  # for each face, the unit of its tally


def trace_residuals(job: Residuals, runs: Runs, stop: Ints) -> Arrays:
    workspace = new_workspace(runs, COLUMNS, stop)
    _trace_runs(job, runs, workspace)
    return workspace.results()


@kernel
def _trace_runs(job: Residuals, runs: Runs, workspace: Workspace) -> None:
    while True:
        run = next_packet(runs, workspace)
        if run == FINISHED:
            return
        for lane in range(PACKET):
            rays = _follow(job, workspace, runs.rows[run], lane, runs.most_bounces)
            workspace.rays[run] += rays


@spliced
def _follow(job: Residuals, workspace: Workspace, row: int, lane: int, most_bounces: int) -> int:
    """Trace and tally one path. Returns the number of its rays."""
    tracer, sampler, solution = job.tracer, workspace.sampler, job.solution
    u, v = start_fractions(sampler, lane)
    label, here = start_at(tracer, job.sources, row, u, v)
    # What ends on an inactive side goes back to its emitter. The start may be a point that sees
    # nothing else, so it stands for its whole face.
    emitter, emitter_place, is_whole_face = label, here, True

    weight, unit = 1.0, 1.0 / job.scales[unsigned(row)]
    for ray in range(most_bounces):
        is_covered = label_seen(tracer, label, here.point) != label
        direction = diffuse_direction(sampler, lane, ray, facing_of(tracer, label))
        hit = nearest_hit(tracer, workspace.stack, here, direction)
        if hit.tile == NOTHING:
            if ray:
                residual = job.surroundings - solution.irradiance[unsigned(label)]
                workspace.sums[RESIDUAL] += weight * unit * residual
            return ray + 1
        seen = 2 * hit.tile + (dot(normal_of(tracer, hit.tile), direction) > 0)
        seen = label_seen(tracer, seen, hit.point)
        kind = INACTIVE if is_covered else solution.kinds[unsigned(seen)]

        # Tally the residual. View factors have the first ray right, but they return what meets an
        # inactive side to the face that it last left, and not to its emitter.
        if kind == INACTIVE:
            found = solution.emitted[unsigned(emitter)]
            expected = solution.radiosity[unsigned(label)]
        else:
            found = expected = solution.radiosity[unsigned(seen)]
        if ray:
            expected = solution.irradiance[unsigned(label)]
        workspace.sums[RESIDUAL] += weight * unit * (found - expected)

        # Go on: by reflection, or by emission from a face whose temperature is not given.
        choice = choice_fraction(sampler, lane, ray)
        emissivity = solution.emissivity[unsigned(seen)]
        if kind == HELD:
            chance = min(weight * (1 - emissivity) / _LOW_WEIGHT, 1.0)
            if choice >= chance:
                return ray + 1
            weight *= (1 - emissivity) / chance
            label, here = seen, hit
            continue
        if kind != INACTIVE:
            if choice >= emissivity:
                label, here = seen, hit
                continue
            emitter, emitter_place, is_whole_face = seen, hit, kind == LUMPED
        elif solution.kinds[unsigned(emitter)] == HELD:
            return ray + 1
        if is_whole_face:
            u, v = random_pair(sampler)
            label, here = start_at(tracer, job.sources, solution.faces[unsigned(emitter)], u, v)
        else:
            label, here = _either_side(solution, emitter, random_pair(sampler)[0]), emitter_place
    workspace.sums[CUT_OFF] += weight
    return most_bounces


@inline
def _either_side(solution: Solution, label: int, choice: float) -> int:
    if solution.is_two_sided[unsigned(label)] and choice < 0.5:
        return label ^ 1
    return label
