"""A face's row as the plain mean of many exact points, with no patches, rays or stopping rule."""

import numpy as np
from scipy.stats import qmc

SCRAMBLES = 8
FEWEST, MOST = 128, 32_768  # points of each scramble


def points_on(polygon, samples):
    """Even points on a convex polygon, swept out from its first corner."""
    spokes = polygon[1:] - polygon[0]
    areas = np.linalg.norm(np.cross(spokes[:-1], spokes[1:]), axis=1)
    knots = np.append(0, np.cumsum(areas)) / areas.sum()
    rim = np.column_stack([np.interp(samples[:, 0], knots, along) for along in spokes.T])
    return polygon[0] + np.sqrt(samples[:, 1:]) * rim


def dense_means(polygon, values_at, two_sided=False):
    """Yield ever better means of `values_at(points, normal)`, and their standard errors."""
    polygon = np.asarray(polygon, float)
    normal = np.cross(polygon[1] - polygon[0], polygon[2] - polygon[0])
    normals = [normal, -normal] if two_sided else [normal]
    streams, sums, count = [qmc.Sobol(2, seed=k) for k in range(SCRAMBLES)], 0, 0
    while count < MOST:
        more = max(count, FEWEST)
        parts = [points_on(polygon, stream.random(more)) for stream in streams]
        sums = (
            sums
            + np.array([np.mean([values_at(p, n) for n in normals], axis=0) for p in parts]) * more
        )
        count += more
        yield sums.mean(axis=0) / count, sums.std(axis=0, ddof=1) / count / SCRAMBLES**0.5


def mean_row(scene, space_only=False):
    """For `dense_means`: the mean over some points of the row as `with_ends` has it."""

    def values_at(points, normal):
        factors = scene.point_view_factors(points, normal, threads=1)
        ends = [factors.blocked.mean(), factors.space.mean()]
        return np.array(ends[1:] if space_only else [*factors.matrix.mean(axis=0), *ends])

    return values_at


def dense_row(scene, polygon, error, space_only=False):
    """The row and its standard errors, once those are within `error` or the points run out."""
    for row, errors in dense_means(polygon, mean_row(scene, space_only)):  # noqa: B007
        if errors.max() <= error:
            break
    return row, errors
