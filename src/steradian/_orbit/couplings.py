"""Couplings round an orbit, with parts that track the sun."""

from dataclasses import replace

import numpy as np

from steradian._core.errors import InputError
from steradian._core.spelling import option
from steradian._orbit.orbit import Orbit
from steradian._orbit.result import weights_of
from steradian._orbit.tracking import Track, motion_of, refuse_factors_with_tracking
from steradian._thermal.couplings import Couplings, weighted_mean
from steradian._thermal.scene_couplings import CouplingRequest


def tracked_couplings(
    request: CouplingRequest, orbit: Orbit | None, track: Track | None
) -> Couplings:
    """The mean over time, which also holds the couplings at each time."""
    if not track:
        raise InputError(f"an orbit changes couplings only with {option('track')}")
    if not isinstance(orbit, Orbit):
        raise InputError(f"{option('track')} needs an orbit, an Orbit that says where the sun is")
    if request.factors is not None:
        refuse_factors_with_tracking(track)
    motion = motion_of(request.model, track, orbit.sun)
    poses = request.in_poses(motion)
    weights = np.bincount(motion.pose_of, weights_of(orbit.times)).astype(np.float64)
    mean = weighted_mean(poses, weights)
    return replace(mean, times=orbit.times.copy(), by_time=tuple(poses[n] for n in motion.pose_of))
