"""Judge couplings and orbital loads with reflections against the photon tracer.

Every value is divided by what its tolerance is a fraction of: a coupling by the node's εA, and a
load by the flux of its source. Photons are first counted to a third of the tolerance. If a result
then seems to be off by more than the tolerance, they are counted afresh, three times as sharply.

If the environment variable STERADIAN_PHOTONS names a folder, the counts are kept there.
"""

import hashlib
import os
import warnings
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from support import photons
from support.bright_scenes import PLANET_RADIUS, bright_scene

import steradian as sr

CACHE_VERSION = 1  # raise this when a change to the photon tracer alters its results
FIRST_COUNT = 1 / 3  # the photons' standard error, in tolerances
RECOUNT = 1 / 9
STATED_ERROR = 5  # steradian's errors, in standard errors
LOADS = "solar", "albedo", "planet"


@dataclass
class Verdict:
    """What the judge found. A row is one node's couplings, or one load of all nodes at one time.

    Attributes
    ----------
    counts
        Of "results" (calls of steradian), those that "warned", the "values" that were judged, the
        rows "recounted", and the values left "undecided": beyond the tolerance, but by no more
        than the noise of the recount.
    misses
        The values beyond the tolerance by more than three standard errors of the recount, or
        five of the first count. A result that warned is excused.
    understated
        The values that differ by more than their stated error and five standard errors.
    changes
        The values that subdividing the scene changed by more than the tolerance.
    scores
        By kind, the differences from the first count, in combined standard errors. Without bias
        they have a mean of 0 and a deviation of 1.
    worst
        The largest difference, in tolerances, which includes the photons' own noise.
    """

    counts: Counter = field(default_factory=Counter)
    misses: list = field(default_factory=list)
    understated: list = field(default_factory=list)
    changes: list = field(default_factory=list)
    scores: dict = field(default_factory=lambda: defaultdict(list))
    worst: float = 0.0


def judge_scene(seed, tolerance):
    """The `Verdict` on the couplings and loads of a seed's scene, as drawn and subdivided."""
    case = bright_scene(seed)
    judge = Judge(case, tolerance, f"seed {seed} ({case.family})")
    optics = case.optics()
    drawn = case.scene()
    subdivided = drawn.subdivided(case.longest_edge / 3.5)

    def couplings_of(scene):
        return coupling_rows(case, scene.couplings(optics=optics, tolerance=tolerance))

    def loads_of(scene):
        loads = scene.orbit_loads(case.orbit(), optics=optics, tolerance=tolerance)
        return load_rows(case, loads.by_group())

    for rows_of in couplings_of, loads_of:
        coarse, coarse_warned = _noting_warning(rows_of, drawn)
        fine, fine_warned = _noting_warning(rows_of, subdivided)
        judge.compare(coarse, warned=coarse_warned)
        judge.compare(fine, warned=fine_warned, is_subdivided=True)
        if not (coarse_warned or fine_warned):
            judge.compare_meshes(coarse, fine)
    return judge.verdict


def fill_cache(seed, tolerance):
    """Make the first counts for a seed's scene, without running steradian."""
    case = bright_scene(seed)
    for row in coupling_keys(case) + load_keys(case):
        count_photons(case, row, FIRST_COUNT * tolerance)


def coupling_keys(case):
    return [("couplings", int(group)) for group in np.flatnonzero(case.infrared.areas)]


def load_keys(case):
    kinds = LOADS[:1] if case.planets is None else LOADS
    return [(kind, time) for kind in kinds for time in range(len(case.suns))]


def coupling_rows(case, found, with_errors=True):
    """For each node, its Gebhart factors and their stated errors, laid out as the photons' are."""
    values = np.column_stack([found.matrix.toarray(), found.space, found.blocked])
    errors = np.zeros_like(values)
    if with_errors:
        matrix_error = found.matrix_error.toarray()
        errors = np.column_stack([matrix_error, found.space_error, found.blocked_error])
    groups = _group_numbers(case, found)
    emitting_areas = case.infrared.emitting_areas
    rows = {}
    for key in coupling_keys(case):
        node = groups.index(key[1])
        row = np.zeros((2, len(case.names) + 2))
        row[:, [*groups, photons.SPACE, photons.INACTIVE]] = values[node], errors[node]
        rows[key] = row / emitting_areas[key[1]]
    return rows


def load_rows(case, found, with_errors=True):
    """For each kind of load and each time, the groups' loads and stated errors, for unit flux."""
    orbit = case.orbit()
    fluxes = orbit.solar_flux, orbit.albedo * orbit.solar_flux, orbit.planet_flux
    groups = _group_numbers(case, found)
    rows = {}
    for kind, time in load_keys(case):
        row = np.zeros((2, len(case.names)))
        row[0, groups] = getattr(found, kind)[:, time]
        if with_errors:
            row[1, groups] = getattr(found, f"{kind}_error")[:, time]
        row[:, case.solar.areas == 0] = 0.0  # an obstacle has no load
        rows[kind, time] = row / fluxes[LOADS.index(kind)][time]
    return rows


class Judge:
    """Compares rows from `coupling_rows` and `load_rows` with photons, and keeps the `verdict`."""

    def __init__(self, case, tolerance, name="scene"):
        self.case = case
        self.tolerance = tolerance
        self.name = name
        self.verdict = Verdict()
        self._counted = {}

    def compare(self, rows, warned=False, is_subdivided=False):
        verdict = self.verdict
        verdict.counts.update(results=1, warned=int(warned))
        mesh = "subdivided" if is_subdivided else "as drawn"
        for key, (ours, stated) in rows.items():
            # Score the first count alone, since a recount is chosen by its outcome. The same
            # photons judge both meshes, so only one is scored.
            right, noise = self._photons(key, FIRST_COUNT)
            if not is_subdivided:
                self._score(key, ours, stated, right, noise)
            for column in np.flatnonzero(~(np.abs(ours - right) <= stated + 5 * noise)):
                text = f"{ours[column]:.6f} ± {stated[column]:.6f} for {right[column]:.6f}"
                verdict.understated.append(f"{self._place(key, column)}, {mesh}: {text}")
            if warned:
                continue

            # Recount a suspicious row, unless it has clearly missed. NaN is a clear miss.
            excess = np.abs(ours - right) - self.tolerance
            missed = ~(excess <= 5 * noise)
            if (excess > 0).any() and not missed.any():
                verdict.counts["recounted"] += 1
                right, noise = self._photons(key, RECOUNT)
                excess = np.abs(ours - right) - self.tolerance
                missed = excess > 3 * noise

            verdict.counts.update(values=len(ours), undecided=int((~missed & (excess > 0)).sum()))
            verdict.worst = max(verdict.worst, 1 + excess.max() / self.tolerance)
            for column in np.flatnonzero(missed):
                text = f"{ours[column]:.6f} for {right[column]:.6f} ± {noise[column]:.6f}"
                verdict.misses.append(f"{self._place(key, column)}, {mesh}: {text}")

    def compare_meshes(self, coarse, fine):
        for key in coarse:
            change = fine[key][0] - coarse[key][0]
            for column in np.flatnonzero(np.abs(change) > self.tolerance):
                text = f"subdividing changes it by {change[column]:.6f}"
                self.verdict.changes.append(f"{self._place(key, column)}: {text}")

    def _photons(self, key, sharpness):
        if (key, sharpness) not in self._counted:
            self._counted[key, sharpness] = count_photons(
                self.case, key, sharpness * self.tolerance
            )
        return self._counted[key, sharpness]

    def _score(self, key, ours, stated, right, noise):
        kinds = [key[0]] * len(ours)
        if key[0] == "couplings":
            kinds[photons.SPACE] = "space"
            kinds[photons.INACTIVE] = "inactive"

        # Leave out where nearly no photon ends, or nearly all do: those counts are far from normal.
        middle = (ours + right) / 2
        is_normal = np.minimum(middle, np.abs(1 - middle)) > 6 * noise
        for column in np.flatnonzero(is_normal & (noise > 0)):
            combined = np.hypot(noise[column], stated[column] / STATED_ERROR)
            self.verdict.scores[kinds[column]].append((ours[column] - right[column]) / combined)

    def _place(self, key, column):
        kind, index = key
        names = [*self.case.names, "space", "inactive sides"]
        if kind == "couplings":
            return f"{self.name}, from {names[index]} to {names[column]}"
        return f"{self.name}, {kind} on {names[column]} at time {index}"


def count_photons(case, key, error):
    """The photons' values for one row and their standard errors, from the cache if it has them."""
    # The seed follows from the whole question, so that a recount has photons of its own.
    numbers = [*case.solar.polygons, *case.solar[1:], *case.infrared[1:], case.suns]
    numbers += [] if case.planets is None else [case.planets]
    digest = hashlib.sha256(f"{CACHE_VERSION} {key} {error:.6e}".encode())
    for array in numbers:
        digest.update(np.ascontiguousarray(array, np.float32).tobytes())
    name = digest.hexdigest()[:24]

    folder = os.environ.get("STERADIAN_PHOTONS")
    if not folder:
        return _traced(case, key, error, int(name, 16))
    path = Path(folder, f"{name}.npy")
    if not path.exists():
        # Write under another name first, so that no other process reads half a file.
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}.npy")
        np.save(unfinished, _traced(case, key, error, int(name, 16)))
        unfinished.replace(path)
    return np.load(path)


def _traced(case, key, error, seed):
    kind, index = key
    if kind == "couplings":
        return np.array(photons.gebhart_row(case.infrared, index, error, seed))
    if kind == "solar":
        light = photons.sunlight(case.solar, case.suns[index], error, seed)
    elif kind == "albedo":
        planet = case.planets[index], PLANET_RADIUS
        light = photons.planet_light(case.solar, *planet, error, seed, sun=case.suns[index])
    else:
        light = photons.planet_light(case.infrared, case.planets[index], PLANET_RADIUS, error, seed)
    areas = case.solar.areas
    return np.array(light.absorbed) / np.where(areas > 0, areas, np.inf)


def _group_numbers(case, found):
    return [case.names.index(name) for name in found.groups]


def _noting_warning(function, *args):
    """The result, and whether it warned of missing its tolerance. Any other warning is an error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error", sr.SteradianWarning)
        warnings.filterwarnings("always", "(?s).*was not reached", sr.SteradianWarning)
        result = function(*args)
    return result, any(issubclass(each.category, sr.SteradianWarning) for each in caught)
