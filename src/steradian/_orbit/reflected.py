"""The light that faces absorb after it has been reflected or transmitted, by path tracing.

Most of it is gathered by paths from the receivers. Those cannot find sunlight whose first hit is on
a mirror or a pane, since the sun is a point. That part is traced forward from the sun instead.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Ints, for_kernel
from steradian._core.chunks import spans
from steradian._core.epsilons import TINY
from steradian._integration.passes import Plan, sample_in_passes
from steradian._orbit.direct import ALBEDO, PLANET, SOLAR, Environment
from steradian._paths.effort import budgets_for, first_paths_for
from steradian._paths.forward import END_COLUMNS, Emission, trace_forward
from steradian._paths.gathering import Gathering, gather, planet_table, suns_of
from steradian._paths.scattering import (
    ABSORBED,
    DIFFUSE,
    SPECULAR,
    TRANSMITTED,
    Materials,
    TileSides,
)
from steradian._paths.sources import sources_of
from steradian._runs.runner import Runner
from steradian._visibility.rays.single import Tracer

_FIRST_PATHS_A_SUN = 1 << 14
_SUNS_AT_ONCE = 64  # that are traced forward, as each has its own list of mirrors
_SAME_SUN = 12  # decimals
# Fractions of the tolerance: for the light that is traced forward, and the least for what is
# gathered, however much of the tolerance the other parts have used.
_FOR_FORWARD, _LEAST_FOR_GATHERING = 0.85, 0.3


class Receivers(NamedTuple):
    """The faces and their nodes. Areas are in the mesh's unit."""

    sides: TileSides
    areas: Floats  # of the faces
    node_of: Ints
    node_areas: Floats

    def means(self, values: Floats) -> Floats:
        """Over each node's area, of values whose first axis is the faces."""
        return self._averaging() @ values

    def errors_of_means(self, errors: Floats) -> Floats:
        """Likewise, of errors that are independent."""
        return np.sqrt(self._averaging().power(2) @ errors**2)

    def _averaging(self) -> csr_array:
        weights = self.areas / (self.node_areas[self.node_of] + TINY)
        shape = len(self.node_areas), len(self.areas)
        return csr_array((weights, (self.node_of, np.arange(len(self.areas)))), shape)


class Absorbed(NamedTuple):
    """Mean absorbed fluxes, as fractions of each source's own flux: (sources, ..., times)."""

    loads: Floats  # on faces
    errors: Floats
    node_errors: Floats

    def add(self, source: int, times: Ints, columns: Ints, part: "Absorbed") -> None:
        """Add the `columns` of a part at some `times`. Its errors are independent of the rest."""
        self.loads[source][:, times] += part.loads[:, columns]
        for own, other in zip(self[1:], part[1:], strict=True):
            own[source][:, times] = np.hypot(own[source][:, times], other[:, columns])


class _SunTimes(NamedTuple):
    """The times at which the sun shines. Those that have the same sun share one column."""

    all: Ints
    columns: Ints  # for each of those
    distinct: Ints  # for each column, the first of its times

    @classmethod
    def of(cls, environment: Environment) -> "_SunTimes":
        by_day = np.flatnonzero(environment.shining)
        suns = environment.suns[by_day].round(_SAME_SUN)
        _, first, columns = np.unique(suns, axis=0, return_index=True, return_inverse=True)
        return cls(by_day, columns.ravel(), by_day[first])


_NO_SUN = _SunTimes._make(np.zeros((3, 0), np.int64))


class Reflections(NamedTuple):
    """One pose's paths."""

    tracer: Tracer
    receivers: Receivers
    environment: Environment
    lit: Floats  # see `DirectLight`
    tolerance: float
    poses: int  # in the whole job
    runner: Runner

    def add_to(self, found: Absorbed, solar: Materials, infrared: Materials) -> None:
        """`found` comes with the errors of the direct light, which use some of the tolerance."""
        suns = _SunTimes.of(self.environment)
        if solar.fractions[:, SPECULAR:].any():
            for span in spans(len(suns.distinct), _SUNS_AT_ONCE, _SUNS_AT_ONCE):
                part = self._from_the_sun(solar, suns.distinct[span], span.start)
                served = (suns.columns >= span.start) & (suns.columns < span.stop)
                found.add(SOLAR, suns.all[served], suns.columns[served] - span.start, part)

        # Gather each band unless it is black. Only diffuse faces give sunlight to these paths.
        if solar.fractions[:, DIFFUSE:].any():
            is_diffuse = solar.fractions[:, DIFFUSE].any()
            self._gather(found, solar, ALBEDO, suns if is_diffuse else _NO_SUN)
        if infrared.fractions[:, DIFFUSE:].any():
            self._gather(found, infrared, PLANET, _NO_SUN)

    def _side_rows(self) -> Ints:
        """For each label, its row of `lit`. An inactive back has that of its front."""
        sides = self.receivers.sides
        return sides.faces + len(self.receivers.areas) * sides.backs * sides.is_active

    def _gather(self, found: Absorbed, materials: Materials, source: int, suns: _SunTimes) -> None:
        """Add one band: the planet's `source`, and the `suns`."""
        sun_times = suns.distinct
        environment, receivers, sides = self.environment, self.receivers, self.receivers.sides
        fluxes = environment.fluxes[source]
        planet_times = np.flatnonzero(fluxes)
        if not len(sun_times) + len(planet_times):
            return

        # Paths start evenly over what absorbs, so a face's load is its absorptivity × its tally.
        absorbing = materials.fractions[:, ABSORBED] * sides.areas
        faces = len(receivers.areas)
        sources, totals = sources_of(self.tracer, sides.faces, sides.labels, absorbing, faces)
        night = environment.night[planet_times] / fluxes[planet_times] * (source == PLANET)
        shining = environment.at(planet_times)
        job = Gathering(
            self.tracer,
            materials,
            sources,
            suns_of(environment.suns[sun_times], self.lit[:, sun_times], self._side_rows()),
            planet_table(shining.nadirs, shining.sines, shining.suns, night, 1 - night),
        )
        sun_columns = np.arange(len(sun_times))
        planet_columns = job.first_planet_column + np.arange(len(planet_times))

        # Each column gets what the errors so far have left of the tolerance.
        spent = np.zeros((len(receivers.node_areas), job.columns))
        spent[:, sun_columns] = found.node_errors[SOLAR][:, sun_times]
        spent[:, planet_columns] = found.node_errors[source][:, planet_times]
        least = _LEAST_FOR_GATHERING * self.tolerance
        targets = np.sqrt(np.maximum(self.tolerance**2 - spent**2, least**2))

        plan = Plan(
            nodes=receivers.node_of,
            weights=totals / (receivers.node_areas[receivers.node_of] + TINY),
            first_paths=first_paths_for(totals > 0, self.tolerance, self.poses),
            columns=job.columns,
            budgets=budgets_for(len(receivers.node_areas), self.tolerance),
        )
        runner = self.runner.stage(f"band{source}")
        estimate = sample_in_passes(gather, job, plan, lambda _: targets, runner)
        absorptivity = (totals / (receivers.areas + TINY))[:, None]
        part = Absorbed(
            absorptivity * estimate.means, absorptivity * estimate.errors, estimate.node_errors
        )
        found.add(SOLAR, suns.all, suns.columns, part)
        found.add(source, planet_times, planet_columns, part)

    def _from_the_sun(self, materials: Materials, times: Ints, seed: int) -> Absorbed:
        """What follows from the sunlight that is first mirrored or transmitted, at some times."""
        receivers, sides = self.receivers, self.receivers.sides
        faces, nodes = len(receivers.areas), len(receivers.node_areas)

        # Paths start on the mirrors and panes, by the power that each would pass on if wholly lit.
        passed_on = materials.fractions[:, SPECULAR] + materials.fractions[:, TRANSMITTED]
        labels = np.flatnonzero(passed_on)
        normals = self.tracer.planes[labels >> 1, :3] * (1 - 2 * (labels[:, None] & 1))
        suns = for_kernel(self.environment.suns[times])
        powers = np.einsum("tc,lc->tl", suns, normals) * (passed_on * sides.areas)[labels]
        is_dark = self.lit[:, times][self._side_rows()[labels]].T == 0
        powers[is_dark & sides.is_active[labels]] = 0.0
        rows, entries = np.nonzero(powers > 0)
        sources, totals = sources_of(
            self.tracer, rows, labels[entries], powers[rows, entries], len(times)
        )

        # Nodes have columns of their own after the faces', since a path may reach several faces.
        columns = np.column_stack([sides.faces, faces + receivers.node_of[sides.faces]])
        job = Emission(self.tracer, materials, sources, suns, columns, faces + nodes + END_COLUMNS)
        areas = np.append(receivers.areas, receivers.node_areas)
        absorbing = np.repeat(materials.fractions[:, ABSORBED], 2)
        absorbs = np.bincount(columns.ravel(), absorbing, len(areas)) > 0
        to_flux = np.outer(totals, np.divide(1.0, areas, np.zeros(len(areas)), where=absorbs))
        targets = np.full((len(times), job.columns), np.inf)
        targets[:, faces:-END_COLUMNS] = _FOR_FORWARD * self.tolerance / (to_flux[:, faces:] + TINY)

        plan = Plan(
            nodes=np.arange(len(times)),
            weights=np.ones(len(times)),
            first_paths=np.where(totals > 0, _FIRST_PATHS_A_SUN, 0.0),
            columns=job.columns,
            budgets=budgets_for(len(times) * self.poses, self.tolerance),
            seed=seed + 1,
        )
        runner = self.runner.stage(f"mirrors{seed}")
        estimate = sample_in_passes(trace_forward, job, plan, lambda _: targets, runner)
        loads = (estimate.means[:, :-END_COLUMNS] * to_flux).T
        errors = (estimate.errors[:, :-END_COLUMNS] * to_flux).T
        return Absorbed(loads[:faces], errors[:faces], errors[faces:])
