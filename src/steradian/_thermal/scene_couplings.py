"""`Scene.couplings`: the choice between paths and view factors, in each pose."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Ints
from steradian._core.epsilons import TINY
from steradian._core.units import Unit, metres_in
from steradian._factors.assembly import face_factors, matrix_identity
from steradian._factors.choice import Goal
from steradian._factors.matching import matched
from steradian._factors.result import ViewFactors
from steradian._geometry.values import INFRARED
from steradian._model import Model, digest, with_sides_apart
from steradian._paths.effort import (
    checking_tolerance,
    is_significant,
    refuse_mirrors_and_panes,
    warn_if_not_uniform,
    warn_if_out_of_reach,
)
from steradian._paths.motion import Motion, in_each_pose, rebuilt
from steradian._paths.optics import Optics, band_of, warn_if_backs_are_unused
from steradian._runs.checkpoint import EDITION
from steradian._runs.runner import Runner
from steradian._thermal.couplings import Couplings, Nodes, emission_of, in_metres
from steradian._thermal.doubling import covered_in, warn_if_doubled, warn_of_doubled
from steradian._thermal.gebhart import couplings_by_matrix
from steradian._thermal.path_couplings import Absorption, CouplingJob, absorption_in
from steradian._thermal.symmetry import symmetric_couplings

# Between black faces view factors assume nothing, and below this tolerance they are the cheaper.
_FINEST_FOR_PATHS = 1e-4
_CHECKED_FINELY, _COARSEST_CHECK = 32, 0.01  # nodes; and a tolerance
_TO_SPACE = "the coupling to space"


class CouplingRequest:
    """The checked arguments of `Scene.couplings`."""

    def __init__(
        self,
        model: Model,
        optics: Optics,
        by_face: bool,
        threshold: float,
        factors: ViewFactors | None,
        unit: Unit | None,
        goal: Goal,
        runner: Runner,
    ) -> None:
        self.model = model
        self.factors = factors
        self._band = band_of(optics, INFRARED, model)
        self._by_face = by_face
        self._nodes = Nodes.of(model.groups, by_face, threshold)
        self._metres = metres_in(unit, model.mesh.unit)
        self._goal = goal
        self._runner = runner
        warn_if_backs_are_unused(optics, model)
        if goal.method != "auto" or factors is not None:
            refuse_mirrors_and_panes(self._band, model.groups)

    def as_drawn(self) -> Couplings:
        return self.in_poses(Motion.still(len(self.model.mesh)))[0]

    def in_poses(self, motion: Motion) -> list[Couplings]:
        is_too_fine = self._band.is_black and self._goal.tolerance < _FINEST_FOR_PATHS
        by_paths = self._goal.method == "auto" and self.factors is None and not is_too_fine
        poses = self._by_paths(motion) if by_paths else self._by_matrix(motion)
        return [in_metres(pose, self._metres) for pose in poses]

    def _identity(self, motion: Motion) -> dict[str, object]:
        return {
            "mesh": self.model.fingerprint(),
            EDITION: self.model.verdicts(),
            "kind of result": "couplings",
            **self._goal.identity(),
            "set of optics": digest(*self._band),
            "grouping": digest(self._nodes.of_faces),
            "tracking": motion.fingerprint(),
        }

    def _by_paths(self, motion: Motion) -> list[Couplings]:
        model, nodes, tolerance = self.model, self._nodes, self._goal.tolerance
        runner = self._runner.beside(lambda: matrix_identity(model), "paths")
        runner = runner.for_job(lambda: self._identity(motion))
        job = CouplingJob.of(model, self._band, nodes, tolerance)
        poses, doubled = [], np.zeros(len(nodes.names))
        for arrays in in_each_pose(absorption_in, job, model, motion, runner):
            found = Absorption(**arrays)
            poses.append(symmetric_couplings(found, nodes, nodes.sums(model.areas)))
            doubled += found.doubled * found.emission

        errors = np.max([pose.error / (emission_of(pose) + TINY) for pose in poses], axis=0)
        warn_if_out_of_reach(errors, tolerance, nodes.names, self._by_face)
        covered = covered_in(model)
        doubled = covered * (doubled / (nodes.sums(covered) + TINY))[nodes.of_faces]
        to_space = sum(pose.space.sum() for pose in poses)
        warn_of_doubled(model, doubled, to_space, _TO_SPACE, tolerance)
        return poses

    def _by_matrix(self, motion: Motion) -> list[Couplings]:
        # A mesh that stands still has the checkpoint of its view factors, as it always had.
        runner, moves = self._runner, motion.angles.any()
        if moves:
            runner = runner.for_job(lambda: self._identity(motion))
        poses, gaps = [], np.zeros(len(self._nodes.names))
        for number in range(len(motion.angles)):
            model = rebuilt(self.model, motion, number)
            own = runner.stage(f"pose{number}") if moves else runner
            found = self._from_factors(model, own, warns=number == 0)
            if not self._band.is_black:
                found, significant = self._measured(found, model)
                gaps = np.maximum(gaps, significant)
            poses.append(found)
        warn_if_not_uniform(gaps, self._goal.tolerance, self._nodes.names, self._by_face)
        return poses

    def _from_factors(self, model: Model, runner: Runner, warns: bool) -> Couplings:
        if self.factors is None:
            factors = face_factors(with_sides_apart(model), None, self._goal, 0.0, runner)
        else:
            factors = matched(self.factors, model, runner.threads)
        sides = len(factors.areas) // len(model.mesh)
        emissivity = self._band.absorbed[:sides].ravel()
        if warns:
            to_space = (emissivity * factors.space * factors.areas).reshape(sides, -1).sum(axis=0)
            warn_if_doubled(model, to_space / (model.areas + TINY), _TO_SPACE, self._goal.tolerance)
        nodes = self._nodes._replace(of_faces=np.tile(self._nodes.of_faces, sides))
        return couplings_by_matrix(factors, emissivity, nodes, runner)

    def _measured(self, found: Couplings, model: Model) -> tuple[Couplings, Floats]:
        """With errors as paths measure them; and each node's largest significant gap to those."""
        nodes, tolerance = self._nodes._replace(threshold=0.0), self._goal.tolerance
        # Faces are too many to be checked finely, so the check is coarser the more there are.
        coarseness = max(np.sqrt(len(nodes.names) / _CHECKED_FINELY), 1.0)
        check = min(checking_tolerance(tolerance) * coarseness, max(tolerance, _COARSEST_CHECK))
        job = CouplingJob.of(model, self._band, nodes, check)
        runner = replace(self._runner, checkpoint=None).for_job(dict)
        (arrays,) = in_each_pose(absorption_in, job, model, Motion.still(len(model.mesh)), runner)
        traced = symmetric_couplings(Absorption(**arrays), nodes, found.areas)

        # Compare each listed pair, and then the two ends. A pair that the paths do not list is
        # bounded by the error of the better of its nodes.
        rows, columns = (found.matrix_error + found.matrix).nonzero()
        gaps = np.abs(_at(found.matrix, rows, columns) - _at(traced.matrix, rows, columns))
        errors = _at(traced.matrix_error, rows, columns)
        errors = np.where(errors > 0, errors, np.minimum(traced.error[rows], traced.error[columns]))
        end_gaps = np.abs([found.space - traced.space, found.blocked - traced.blocked])
        end_errors = np.array([traced.space_error, traced.blocked_error])
        owners = np.concatenate([rows, *[np.arange(len(nodes.names))] * 2])
        all_gaps, all_errors = np.append(gaps, end_gaps), np.append(errors, end_errors)

        worst, significant = traced.error.copy(), np.zeros(len(nodes.names))
        np.maximum.at(worst, owners, all_gaps + all_errors)
        emission = emission_of(traced)[owners] + TINY
        counts = is_significant(all_gaps / emission, all_errors / emission, tolerance)
        np.maximum.at(significant, owners, all_gaps / emission * counts)
        space_error, blocked_error = end_gaps + end_errors
        measured = replace(
            found,
            matrix_error=csr_array((gaps + errors, (rows, columns)), found.matrix.shape),
            space_error=space_error,
            blocked_error=blocked_error,
            error=worst,
        )
        return measured, significant


def _at(matrix: csr_array, rows: Ints, columns: Ints) -> Floats:
    matrix.sort_indices()
    return matrix[rows, columns] if len(rows) else np.zeros(0)
