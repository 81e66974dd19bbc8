"""A mean over a face as the plain mean of many exact points: no patches, rays or stopping rule."""

import numpy as np
from scipy.sparse import csr_array, hstack
from scipy.stats import qmc

SCRAMBLES = 8
FEWEST, MOST = 64, 32_768  # points of each scramble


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
        points = points_on(polygon, np.concatenate([stream.random(more) for stream in streams]))
        adding = csr_array(np.repeat(np.eye(SCRAMBLES), more, axis=1))
        for normal in normals:
            sums = sums + (adding @ csr_array(values_at(points, normal))).toarray() / len(normals)
        count += more
        yield sums.mean(axis=0) / count, sums.std(axis=0, ddof=1) / count / SCRAMBLES**0.5


def dense_mean(polygon, values_at, error, two_sided=False):
    """The mean, once its standard errors are within `error`."""
    return next(
        m for m, errors in dense_means(polygon, values_at, two_sided) if errors.max() <= error
    )


def rows_at(scene):
    """For `dense_means`: the rows of points, with `blocked` and `space` as two further columns."""

    def values_at(points, normal):
        factors = scene.point_view_factors(points, normal, threads=1)
        return hstack([factors.matrix, np.column_stack([factors.blocked, factors.space])])

    return values_at
