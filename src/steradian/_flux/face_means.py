"""The mean weights of faces, to a tolerance."""

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._flux.plots import Means, plot_means
from steradian._flux.priorities import Priorities
from steradian._flux.sides import sides_of
from steradian._flux.sky_view import Dome
from steradian._flux.sources import mark_shadows, settle_sources
from steradian._visibility.eye import Eye
from steradian._visibility.world import World

_AIM = 0.7  # of the tolerance
# For each further attempt: the share of the aim, and the largest plot as a share of its face.
_RETRIES = (1 / 3, 0.26), (1 / 9, 0.033)


def face_means(
    world: World,
    eye: Eye,
    dome: Dome,
    wanted: Priorities,
    faces: Ints,
    spaces: Floats | None,
    tolerance: float,
    stop: Ints,
) -> Means:
    """`spaces` holds the faces' view factors to space, unless sources are all that shines.

    The integrator of those can tell when its points have passed over something small, and this one
    cannot. So a face that disagrees with it is done again, and then all are scaled to agree.
    """
    sides, aim = sides_of(world, faces), _AIM * tolerance
    sources = wanted.columns[: len(wanted.offsets) - 1]
    shaded, sharp = np.zeros(len(faces), bool), np.zeros((len(faces), len(sources)), bool)
    if len(sources):
        mark_shadows(world, eye, dome, wanted, sides, shaded, sharp, stop)
    sampled = sides
    if spaces is None:  # a face that nothing shades needs no points
        sharp[~shaded] = True
        sampled = sides.within(shaded)
    means = plot_means(world, eye, dome, wanted, sampled, sharp, aim, 2.0, stop)
    if spaces is not None:
        for finer, largest in _RETRIES:
            rows = np.flatnonzero(np.abs(means.spaces - spaces) > tolerance)
            part = sides_of(world, faces[rows])
            better = plot_means(
                world, eye, dome, wanted, part, sharp[rows], aim * finer, largest, stop
            )
            for old, new in zip(means, better, strict=True):
                old[rows] = new
        factors = np.divide(spaces, means.spaces, out=np.ones(len(faces)), where=means.spaces > 0)
        unscaled = means.weights[:, sources]
        means.weights[:] *= factors[:, None]
        means.weights[:, sources] = unscaled
    if sharp.any():
        settle_sources(world, eye, dome, wanted, sides, sharp, aim, means, stop)
    return means
