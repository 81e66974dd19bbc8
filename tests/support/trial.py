"""Judging the means over the faces of a hard scene by dense exact points."""

import warnings
from collections import Counter

import numpy as np
from support.dense_points import dense_means, rows_at
from support.hard_scenes import hard_scene
from support.shapes import with_ends

import steradian as sr
from steradian._factors.assembly import space_factors_and_errors
from steradian._factors.choice import Goal
from steradian._runs.runner import Runner

SURE = 4  # standard errors


def loses_to_a_twin(scene, face):
    """Such a face sends some of its row to `blocked`, as no point does. Only `space` is judged."""
    first, end = scene._model.world.rivals.offsets[2 * scene._tiles.offsets[[face, face + 1]]]
    return first < end


def share_in_contact(scene, face):
    """Points so near a face's rim see through its neighbours. On a thin wire, that is no judge."""
    tiles = scene._tiles
    return 2 * tiles.precision.contact * (tiles.lengths / tiles.areas)[tiles.offsets[face]]


def trial(seed, tolerance, method="auto"):
    """Counts of what became of a scene's results, and the worst error in a face without a warning.

    All faces get their `space`. One of the floor and one other get their rows too, and
    both results of those are judged.
    """
    polygons, scene, floor = hard_scene(seed)
    rng, others = np.random.default_rng(seed), np.flatnonzero(scene.areas)[floor:]
    faces = [*rng.permutation(floor)[:1], *rng.permutation(others)[:1]]
    with warnings.catch_warnings(action="ignore", category=sr.SteradianWarning):
        space, errors = space_factors_and_errors(scene._model, Goal(tolerance, method), Runner(1))
        rows = scene.view_factors(tolerance=tolerance, method=method, rows=faces, threads=1)
    claims = np.append(errors[scene.areas > 0], rows.error)
    counts, worst = Counter(results=len(claims), warned=int((claims > tolerance).sum())), 0.0
    for face, row, error in zip(faces, with_ends(rows), rows.error, strict=True):
        if share_in_contact(scene, face) > tolerance:
            continue
        found, claimed = np.append(row, space[face]), np.append(0 * row + error, errors[face])
        if loses_to_a_twin(scene, face):
            claimed[:-2] = np.inf
        silent = claimed <= tolerance
        for right, noise in dense_means(
            polygons[face], rows_at(scene), scene._mesh.two_sided[face]
        ):
            gaps, margins = np.abs(found - [*right, right[-1]]), SURE * np.append(noise, noise[-1])
            if (gaps + margins <= tolerance)[silent].all():
                break
        else:
            counts["missed" if (gaps - margins > tolerance)[silent].any() else "unsure"] += 1
        counts.update(judged=1, understated=int((gaps - margins > claimed).any()))
        worst = max(worst, gaps[silent].max(initial=0) / tolerance)
    return counts, worst
