"""From the factors between a case's faces to those between the surfaces that View3D reports."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from steradian._core.arrays import Floats, Ints
from steradian._core.errors import InputError, listed, warn
from steradian._core.unused import warn_of_no_effect
from steradian._files.view3d.case import Case, leader
from steradian._files.view3d.output import Report
from steradian._files.view3d.parsing import Surface
from steradian._scene import Scene
from steradian._thermal.enclosure import closed, total_factors

MOST_IN_FULL = 50_000
MOST_WITH_REFLECTIONS = 15_000

_EPS_RANGE = (1e-6, 1e-2)
_EMISSIVITY_RANGE = (0.001, 0.999)
_LEAST_LEAK = 1e-3


def calculate(case: Case, scene: Scene, **run: Any) -> Report:
    """What the controls of a case ask for. `run` goes to the `view_factors` of its scene."""
    controls = case.controls
    reported = [s for s in case.surfaces if s.kind in "SM" and not s.combined_with]
    _check_controls(case, len(reported))
    if controls.col:
        reported = [case.surfaces[controls.col - 1]]
    emissivities = _emissivities(reported, bool(controls.emit and not controls.row))
    exchange_areas, own_areas = _between_surfaces(case, scene, run)
    members = _membership(case, reported)
    areas = own_areas @ members
    if controls.row:
        picked = [controls.row - 1]
        matrix = _per_area(exchange_areas[picked] @ members, own_areas[picked])
        return Report(reported, areas, emissivities, matrix, own_areas[controls.row - 1])
    exchange_areas = (members.T @ exchange_areas @ members).tocsr()
    if controls.encl:
        exchange_areas = _as_enclosure(exchange_areas, areas, reported, controls.eps)
    matrix = _per_area(exchange_areas, areas)
    if controls.emit:
        matrix = csr_array(total_factors(matrix, emissivities))
    return Report(reported, areas, emissivities, matrix)


def _check_controls(case: Case, count: int) -> None:
    controls = case.controls
    place = f"line {controls.line}"
    if not count:
        raise InputError("there is no surface that radiates")
    if controls.out not in (0, 1, 2):
        raise InputError(f"{place}: out must be 0 (text), 1 (binary) or 2 (sparse text)")
    if controls.eps <= 0:
        raise InputError(f"{place}: eps must be above 0")
    if controls.col and not controls.row:
        raise InputError(f"{place}: col needs a row")
    for name, number in ("row", controls.row), ("col", controls.col):
        if number and not (0 < number <= len(case.surfaces) and _radiates(case, number)):
            raise InputError(f"{place}: {name}={number} is not a surface of type S or M")
    if not controls.row and controls.emit and count > MOST_WITH_REFLECTIONS:
        raise InputError(f"{place}: emit=1 takes up to {MOST_WITH_REFLECTIONS:,} surfaces")
    if not controls.row and controls.out != 2 and count > MOST_IN_FULL:
        raise InputError(f"a full matrix takes up to {MOST_IN_FULL:,} surfaces: use out=2")
    if controls.ignored:
        warn(f"{place}: no effect here: {listed('control', controls.ignored)}")
    if controls.row:
        idle = [name for name in ("encl", "emit", "out") if getattr(controls, name)]
        warn_of_no_effect(idle, f"with row, on {place}")
    if controls.eps < _EPS_RANGE[0]:
        warn(f"{place}: eps is taken as {_EPS_RANGE[0]:g}, the least that is possible")


def _radiates(case: Case, number: int) -> bool:
    return case.surfaces[number - 1].kind in "SM"


def _emissivities(surfaces: list[Surface], used: bool) -> Floats:
    given = np.array([surface.emissivity for surface in surfaces])
    values = np.clip(given, *_EMISSIVITY_RANGE)
    if used and (moved := [surfaces[i] for i in np.flatnonzero(values != given)]):
        if wild := [surface for surface in moved if not 0 <= surface.emissivity <= 1]:
            raise wild[0].error(f"has the emissivity {wild[0].emissivity:g}, outside [0, 1]")
        numbers = listed("surface", (surface.number for surface in moved))
        warn(f"{numbers}: the emissivity is moved into {list(_EMISSIVITY_RANGE)}, as View3D does")
    return values


def _between_surfaces(case: Case, scene: Scene, run: dict[str, Any]) -> tuple[csr_array, Floats]:
    """Aᵢ Fᵢⱼ between the surfaces as they are numbered in the file, and their areas."""
    controls, count = case.controls, len(case.surfaces)
    rows = np.flatnonzero(case.surface_of == controls.row - 1) if controls.row else None
    tolerance = float(np.clip(controls.eps, *_EPS_RANGE))
    factors = scene.view_factors(tolerance=tolerance, rows=rows, **run)
    owners = _ones_at(np.arange(len(case.mesh)), case.surface_of, (len(case.mesh), count))
    weighted = diags_array(factors.areas[factors.rows]) @ factors.matrix
    masked = _between_masks_and_bases(case.surfaces)
    exchange_areas = (owners[factors.rows].T @ weighted @ owners).tocsr() + masked
    return exchange_areas, factors.areas @ owners + masked.sum(axis=1)


def _between_masks_and_bases(surfaces: list[Surface]) -> csr_array:
    """A mask and the part of the base under it see each other and nothing else."""
    masks = [surface for surface in surfaces if surface.kind == "M"]
    places = np.array([[mask.number - 1, mask.base - 1] for mask in masks], int).reshape(-1, 2)
    areas = np.array([_area(mask.corners) for mask in masks])
    one_way = csr_array((areas, tuple(places.T)), shape=(len(surfaces),) * 2)
    return one_way + one_way.T


def _area(corners: Floats) -> float:
    return float(np.linalg.norm(np.cross(corners[2] - corners[0], corners[-1] - corners[1])) / 2)


def _membership(case: Case, reported: list[Surface]) -> csr_array:
    """1 where a surface of the file counts towards a reported one."""
    column = {surface.number - 1: n for n, surface in enumerate(reported)}
    owners = [n if case.controls.col else leader(s) for n, s in enumerate(case.surfaces)]
    pairs = np.array([(n, column[owner]) for n, owner in enumerate(owners) if owner in column])
    return _ones_at(pairs[:, 0], pairs[:, 1], (len(owners), len(reported)))


def _ones_at(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)


def _per_area(exchange_areas: csr_array, areas: Floats) -> csr_array:
    inverse = np.divide(1, areas, out=np.zeros(len(areas)), where=areas > 0)
    return (diags_array(inverse) @ exchange_areas).tocsr()


def _as_enclosure(
    exchange_areas: csr_array, areas: Floats, surfaces: list[Surface], eps: float
) -> csr_array:
    """Make each row sum to 1, and say so if that takes more than rounding."""
    leaks = np.where(areas > 0, 1 - _per_area(exchange_areas, areas).sum(axis=1), 0)
    leaking = [surfaces[i].number for i in np.flatnonzero(leaks > max(eps, _LEAST_LEAK))]
    scaled = closed(exchange_areas, areas)
    if leaking:
        fault = (
            f"encl=1, but up to {leaks.max():.1%} of the view from {listed('surface', leaking)} "
            "reaches no surface"
        )
        if scaled is None:
            raise InputError(f"{fault}, and no scaling can close that: mend the leak or set encl=0")
        warn(f"{fault}; the factors are scaled to sum to 1")
    return exchange_areas if scaled is None else scaled
