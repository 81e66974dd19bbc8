"""How much a receiver sees of the uniform sky, of the band on its horizon, and of open ground."""

import math

import numpy as np
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Ints, for_kernel
from steradian._core.jit import kernel
from steradian._core.vectors import load
from steradian._directions.bands import theta_phi
from steradian._factors.choice import Goal
from steradian._flux.shadowed import Shadowing
from steradian._model import Model
from steradian._orbit.open_plate import infrared_factor
from steradian._quadrature.sides import Sides
from steradian._runs.runner import Runner
from steradian._weather.perez import Views

# From Perez, Seals, Ineichen, Stewart and Menicucci, "A new simplified version of the Perez diffuse
# irradiance model for tilted surfaces", 1987.
_BAND = math.radians(6.5)
ZONES = [_BAND, 0.0]  # the elevations between the next three
_DOME, _HORIZON, _BELOW = range(3)
# Skies whose flux must meet the tolerance, a row each: a plain one, one whose horizon is about as
# bright as it is over a year, and one with ground of a usual albedo.
_SKIES = np.array([(1.0, 1.0, 0.0), (1.0, 2.0, 0.0), (1.0, 1.0, 0.3)])
_ROUNDING = 1e-14  # steradians


def views_of_faces(model: Model, faces: Ints, goal: Goal, runner: Runner) -> tuple[Views, Views]:
    """Those that the faces have, and those that they would have in the open."""
    grid = theta_phi([0.0, *(math.pi / 2 - np.array(ZONES)), math.pi], 1)
    shadowing = Shadowing(model, grid, None, None, faces, goal=goal, runner=runner)
    weights = np.linalg.solve(_SKIES, shadowing.irradiance(_SKIES.T).T).T
    sides = model.surfaces.sides(faces)
    normals = model.tiles.normals[sides.labels >> 1] * (1 - 2 * (sides.labels & 1))[:, None]
    opens = face_means(sides, _in_the_open(normals))
    return _views(weights, opens), _views(opens[:, :3], opens)


def face_means(sides: Sides, values: Floats) -> Floats:
    """From a row for each side to one for each face."""
    shape = len(sides.faces), len(values)
    return csr_array((sides.shares, np.arange(len(values)), sides.offsets), shape) @ values


def views_of_points(weights_above: Floats, normals: Floats) -> Views:
    """From the weights that `outlook_from` gives for `ZONES`."""
    return _views(np.diff(weights_above, prepend=0.0), _in_the_open(normals))


def open_views(normals: Floats) -> Views:
    opens = _in_the_open(normals)
    return _views(opens[:, :3], opens)


def _in_the_open(normals: Floats) -> Floats:
    """The weights of the zones, and then the sine of the tilt."""
    above = np.column_stack(
        [np.empty(len(normals)), (1 + normals[:, 2]) / 2, np.ones(len(normals))]
    )
    _see_dome(for_kernel(normals), above)
    weights = math.pi * np.maximum(np.diff(above, prepend=0.0), 0.0)
    return np.column_stack([weights, np.hypot(normals[:, 0], normals[:, 1])])


@kernel
def _see_dome(normals: Floats, factors: Floats) -> None:
    """The sky above the band is a cap, like a planet overhead."""
    for n in range(len(normals)):
        factors[n, _DOME] = infrared_factor(load(normals, n), (0.0, 0.0, 1.0), math.cos(_BAND))


def _views(weights: Floats, opens: Floats) -> Views:
    """Perez's horizon is the sine of the tilt. Of that, the band's share in view is taken."""
    weights = np.minimum(np.where(weights > _ROUNDING, weights, 0.0), opens[:, :3])
    band = opens[:, _HORIZON]
    in_view = np.divide(weights[:, _HORIZON], band, np.zeros(len(band)), where=band > 0)
    sky = weights[:, _DOME] + weights[:, _HORIZON]
    return Views(sky / math.pi, opens[:, 3] * in_view, weights[:, _BELOW] / math.pi)
