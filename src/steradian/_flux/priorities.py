"""What the refinement of face means must watch, so that the flux meets its tolerance."""

import math
from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, Mask, for_kernel, offsets_from_counts
from steradian.grids import Grid

_MOST_PROBES = 8
_BRIGHT = 4.0  # times the radiance of the uniform sky that gives the same flux
_WIDEST_SOURCE = 0.4  # the chord from a cell's centre
MOST_WATCHED_CELLS = 10_000
_VALUES_AT_ONCE = 1 << 22


class Priorities(NamedTuple):
    """An error in the weights matters as its product with a probe, or with a column's scale."""

    probes: Floats  # (probes, columns): typical skies, each scaled to a flux of 1
    columns: Ints  # those that are watched one by one: first the sources, then the others
    scales: Floats
    offsets: Ints  # source i has the patches `patches[offsets[i]:offsets[i + 1]]`
    patches: Ints


def for_any_radiance(grid: Grid, at_vertices: bool) -> Priorities:
    """Any cell may be the only bright one, unless there are too many to watch."""
    sizes, directions = _sizes_and_directions(grid, at_vertices)
    watched = (sizes > 0) & (len(sizes) <= MOST_WATCHED_CELLS)
    skies = np.vstack([np.ones(len(sizes)), 1 + directions.T])
    skies /= _fluxes(skies, sizes, directions)[:, None]
    return _assembled(grid, at_vertices, skies, watched, 1 / np.where(watched, sizes, 1))


def for_radiance(grid: Grid, at_vertices: bool, radiance: Floats, tolerance: float) -> Priorities:
    """For `radiance` of shape (columns, skies)."""
    sizes, directions = _sizes_and_directions(grid, at_vertices)
    brightest, typical = np.zeros(len(sizes)), np.empty((0, len(sizes)))
    step = 1 + _VALUES_AT_ONCE // len(sizes)
    for start in range(0, radiance.shape[1], step):
        skies = radiance[:, start : start + step].T
        skies = np.where(np.isfinite(skies) & (sizes > 0), skies, 0.0)
        skies /= _fluxes(skies, sizes, directions)[:, None]
        brightest = np.maximum(brightest, np.abs(skies).max(axis=0))
        typical = _most_different(np.vstack([typical, skies]), sizes)
    watched = (math.pi * brightest > _BRIGHT) & (brightest * sizes > tolerance)
    return _assembled(grid, at_vertices, typical, watched, brightest)


def _sizes_and_directions(grid: Grid, at_vertices: bool) -> tuple[Floats, Floats]:
    """About the solid angle that each column stands for, and where it lies."""
    if not at_vertices:
        return grid.solid_angles, grid.directions
    axes = np.vstack([np.eye(3), -np.eye(3)])
    weights = grid._weights(axes, grid._images(None), True, math.pi / 2)
    return np.linalg.norm(weights[:3] + weights[3:], axis=0), grid.vertices


def _fluxes(skies: Floats, sizes: Floats, directions: Floats) -> Floats:
    """Roughly the flux from each sky on an open receiver that faces the best way."""
    powers = np.abs(skies) * sizes
    fluxes = np.maximum(powers.sum(axis=1) / 4, np.linalg.norm(powers @ directions, axis=1))
    return np.where(fluxes > 0, fluxes, 1.0)


def _most_different(skies: Floats, sizes: Floats) -> Floats:
    """A few of the skies, each the furthest from darkness and from those picked before."""
    picks: list[int] = []
    distances = np.abs(skies) @ sizes
    while len(picks) < _MOST_PROBES and distances.max(initial=0) > 1e-9:
        picks.append(int(distances.argmax()))
        distances = np.minimum(distances, np.abs(skies - skies[picks[-1]]) @ sizes)
    return skies[picks]


def _narrow_cells(grid: Grid) -> Mask:
    patches, reaches = grid._patches, np.zeros(len(grid))
    offsets = np.linalg.norm(patches.centres - grid._directions[patches.cells], axis=1)
    np.maximum.at(reaches, patches.cells, offsets + patches.reaches)
    return reaches <= _WIDEST_SOURCE


def _assembled(
    grid: Grid, at_vertices: bool, skies: Floats, watched: Mask, scales: Floats
) -> Priorities:
    """Narrow cells among the watched become sources, which have an integral of their own."""
    is_source = np.zeros_like(watched) if at_vertices else watched & _narrow_cells(grid)
    sources, others = np.flatnonzero(is_source), np.flatnonzero(watched & ~is_source)
    cells = grid._patches.cells
    patches = np.flatnonzero(np.isin(cells, sources))
    probes = np.where(is_source, 0.0, skies)
    return Priorities(
        for_kernel(probes[probes.any(axis=1)]),
        np.concatenate([sources, others]),
        np.concatenate([1 / grid.solid_angles[sources], scales[others]]),
        offsets_from_counts(np.bincount(cells, minlength=len(grid))[sources]),
        patches[np.argsort(cells[patches], kind="stable")],
    )
