"""Gebhart's factors by path tracing: each node emits paths, and all tally what they absorb."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.chunks import spans
from steradian._integration.passes import Plan, sample_in_passes
from steradian._model import Model
from steradian._paths.effort import budgets_for
from steradian._paths.forward import DOUBLED, END_COLUMNS, INACTIVE, SPACE, Emission, trace_forward
from steradian._paths.motion import Pose
from steradian._paths.optics import Band
from steradian._paths.scattering import ABSORBED, Materials, TileSides, materials_of
from steradian._paths.sources import sources_of
from steradian._runs.checkpoint import Arrays
from steradian._runs.runner import Runner
from steradian._thermal.couplings import Nodes

_FIRST_PATHS = 4096
# With more nodes than this, a few at a time go through all their passes as one chunk of work, so
# that no dense matrix is held.
_FEW_NODES = 64
_NODES_A_CHUNK = 4, 16


class CouplingJob(NamedTuple):
    """What does not depend on the pose. The arrays are for each label."""

    materials: Materials
    nodes: Ints
    emission: Floats  # emissivity times area
    node_count: int
    tolerance: float

    @classmethod
    def of(cls, model: Model, band: Band, nodes: Nodes, tolerance: float) -> "CouplingJob":
        sides = TileSides.of(model)
        materials = materials_of(sides, band)
        emission = materials.fractions[:, ABSORBED] * sides.areas
        return cls(materials, nodes.of_faces[sides.faces], emission, len(nodes.names), tolerance)


class Absorption(NamedTuple):
    """Gebhart's factors, each as it was estimated from the node that emits."""

    # For each factor between nodes that is not 0:
    rows: Ints
    columns: Ints
    means: Floats
    variances: Floats
    errors: Floats
    # For each node, the same for space and for inactive sides, shape (nodes, 2):
    end_means: Floats
    end_variances: Floats
    end_errors: Floats
    # For each node:
    emission: Floats
    doubled: Floats  # the part of its factor to space that a coincident face has too
    path_weights: Floats  # the most that one path adds to a factor
    unlisted_errors: Floats  # of the factors that are 0


def absorption_in(job: CouplingJob, pose: Pose, runner: Runner) -> Arrays:
    """The fields of `Absorption`."""
    labels = np.arange(len(job.nodes))
    sources, emission = sources_of(pose.tracer, job.nodes, labels, job.emission, job.node_count)
    no_suns, receivers = np.zeros((0, 3)), job.nodes.reshape(-1, 1)
    columns = job.node_count + END_COLUMNS
    paths = Emission(pose.tracer, job.materials, sources, no_suns, receivers, columns)
    shared = paths, emission, job.tolerance
    if job.node_count <= _FEW_NODES:
        return _sampled(shared, slice(0, job.node_count), runner)
    parts = list(runner.run(_chunk, shared, spans(job.node_count, *_NODES_A_CHUNK)))
    return {name: np.concatenate([part[name] for part in parts]) for name in Absorption._fields}


def _chunk(shared: tuple[Emission, Floats, float], nodes: slice, stop: Ints) -> Arrays:
    return _sampled(shared, nodes, Runner.inside_chunk(stop))


def _sampled(shared: tuple[Emission, Floats, float], nodes: slice, runner: Runner) -> Arrays:
    paths, emission, tolerance = shared
    offsets = paths.sources.offsets[nodes.start : nodes.stop + 1]
    paths = paths._replace(sources=paths.sources._replace(offsets=offsets))
    count = len(offsets) - 1
    plan = Plan(
        nodes=np.arange(count),
        weights=np.ones(count),
        first_paths=np.where(emission[nodes] > 0, _FIRST_PATHS, 0.0),
        columns=paths.columns,
        budgets=budgets_for(len(emission), tolerance)[nodes],
        seed=nodes.start,
    )
    estimate = sample_in_passes(trace_forward, paths, plan, lambda _: tolerance, runner)

    means, variances, errors = estimate.means, estimate.variances, estimate.errors
    entries = np.nonzero(means[:, :-END_COLUMNS])
    ends = np.s_[:, [SPACE, INACTIVE]]
    return Absorption(
        rows=entries[0] + nodes.start,
        columns=entries[1],
        means=means[entries],
        variances=variances[entries],
        errors=errors[entries],
        end_means=means[ends],
        end_variances=variances[ends],
        end_errors=errors[ends],
        emission=emission[nodes],
        doubled=means[:, DOUBLED],
        path_weights=estimate.path_weights,
        unlisted_errors=estimate.errors_of_zeros,
    )._asdict()
