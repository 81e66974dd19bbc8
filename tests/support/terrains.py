"""Rasters of heights, their files, and their sky views by means that share nothing with ours."""

import warnings

import numpy as np
import rasterio
from scipy.ndimage import map_coordinates

import steradian as sr

IN_BOWL = 25 / 29  # 1 less the cap's share of its sphere


def triangles_over(heights, spacing=1.0):
    x, y = np.mgrid[: heights.shape[0], : heights.shape[1]] * spacing
    number = np.arange(heights.size).reshape(heights.shape)
    a, b, c, d = number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]
    faces = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    return np.stack([x, y, heights], axis=-1).reshape(-1, 3), faces


def bowl(side):
    """A spherical cap 200 cells wide and 40 deep in a plain; and where 95 % of its radius is."""
    out = np.hypot(*np.mgrid[:side, :side] - (side - 1) / 2)
    return 105 - np.sqrt(145**2 - np.minimum(out, 100) ** 2), out <= 95


def buildings(rng, side):
    """A surface model with cells of a metre: flat roofs 5 to 40 m up, and 1 to 24 m wide."""
    heights = np.zeros((side, side))
    for _ in range(side**2 // 1000):
        (i, j), (rows, columns) = rng.integers(0, side, 2), rng.integers(1, 25, 2)
        heights[i : i + rows, j : j + columns] = rng.uniform(5, 40)
    return heights


def by_exact_points(heights, spacing, cells):
    """On triangles, over a plain that is wide enough to stand for all below the level."""
    vertices, faces = triangles_over(heights, spacing)
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)] * np.array(1e5 * np.ptp(heights))
    plain = np.column_stack([corners, np.full(4, heights.min() - spacing)])
    faces = np.vstack([faces, len(vertices) + np.array([[0, 1, 2], [0, 2, 3]])])
    scene = sr.Scene(np.vstack([vertices, plain]), faces, contact=1e-6 * spacing)
    at = tuple(cells.T)
    points = np.column_stack([cells * spacing, heights[at] + 1e-4 * spacing])
    normals = [-slope[at] for slope in np.gradient(heights, spacing)]
    return scene.point_view_factors(points, np.column_stack([*normals, np.ones(len(cells))])).space


def by_search(heights, spacing, cells, azimuths=360, radius=np.inf):
    """Each cell's own rays are tried wherever they cross a row or a column. `spacing` is a pair."""
    (width, depth), turns = spacing, (np.arange(azimuths)[:, None] + 0.5) * 2 * np.pi / azimuths
    columns, rows = np.sin(turns) / width, np.cos(turns) / depth
    counts = np.arange(1, max(heights.shape))
    away = np.hstack([counts / abs(columns), counts / abs(rows)])
    down, across = np.gradient(heights)
    views = []
    for i, j in cells:
        ground = map_coordinates(
            heights, [i + rows * away, j + columns * away], order=1, cval=np.nan
        )
        tangents = (ground - heights[i, j]) / away - away / (2 * radius)
        slope = down[i, j] * rows + across[i, j] * columns
        horizon = np.arctan(np.nanmax(np.hstack([tangents, slope, 0 * slope]), axis=1))
        sky = np.cos(horizon) ** 2 - slope[:, 0] * (np.pi / 2 - horizon - np.sin(2 * horizon) / 2)
        views.append(sky.mean() / np.linalg.norm([1, down[i, j] / depth, across[i, j] / width]))
    return np.array(views)


def write_tif(path, values, transform=None, crs=None, nodata=None, **attributes):
    """`values` may have bands in a first axis. `attributes` are such as `units` and `scales`."""
    bands = values.reshape(-1, *values.shape[-2:])
    place = {"transform": transform and rasterio.Affine(*transform[:6]), "crs": crs}
    size = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(path, "w", dtype=bands.dtype, nodata=nodata, **size, **place) as file:
            file.write(bands)
            for name, value in attributes.items():
                setattr(file, name, value)
    return path
