"""Weights of θ–φ cells by quadrature over meridians, which shares nothing with contour sums."""

import numpy as np
from scipy.integrate import quad


def direction(theta, phi):
    return np.stack(
        np.broadcast_arrays(
            np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
        ),
        axis=-1,
    )


def band_weight(thetas, phis, normal, half_angle=np.pi / 2):
    """∫ n·r dΩ over the part of a cell that is within `half_angle` of the unit normal n."""
    tilt, turn = np.arctan2(np.hypot(*normal[:2]), normal[2]), np.arctan2(normal[1], normal[0])

    def along_parallel(theta):
        level, swing = np.cos(tilt) * np.cos(theta), np.sin(tilt) * np.sin(theta)
        half = np.arccos(np.clip((np.cos(half_angle) - level) / (swing + 1e-300), -1, 1))
        middles = 2 * np.pi * np.arange(-2, 3)
        low, high = (np.clip(middles + side, *np.subtract(phis, turn)) for side in (-half, half))
        return np.sin(theta) * np.sum(level * (high - low) + swing * (np.sin(high) - np.sin(low)))

    # The integrand has a kink wherever the cone's rim touches a parallel or meets a side.
    kinks = [abs(tilt - half_angle), tilt + half_angle, 2 * np.pi - tilt - half_angle]
    for phi in phis:
        a, b = np.cos(tilt), np.sin(tilt) * np.cos(phi - turn)
        if np.hypot(a, b) > np.cos(half_angle):
            spread = np.arccos(np.cos(half_angle) / np.hypot(a, b))
            kinks += [(np.arctan2(b, a) + side) % (2 * np.pi) for side in (-spread, spread)]
    ends = np.unique(np.clip([*thetas, *kinks], *thetas))

    def smoothed(u, low, high):  # takes the square roots out of both ends
        return along_parallel(low + (high - low) * np.sin(u) ** 2) * (high - low) * np.sin(2 * u)

    return sum(
        quad(smoothed, 0, np.pi / 2, args=span, epsabs=1e-14, epsrel=1e-13)[0]
        for span in zip(ends[:-1], ends[1:], strict=True)  # noqa: RUF007
    )
