"""Closed forms for scenes with mirrors and panes. Angles are in radians."""

import numpy as np


def mirror_box(width, depth, height, reflectivity, images=150):
    """The Gebhart factor from the black floor of a box to its black ceiling, with mirror walls.

    It is the sum of the view factors to the ceiling's images, each dimmed by its reflections.
    """
    # The view factor between parallel rectangles is a fourth difference of this primitive.
    steps = np.arange(-images - 1, images + 2)
    x = steps[:, None] * width / height
    y = steps[None, :] * depth / height
    primitive = (
        x * np.hypot(y, 1) * np.arctan(x / np.hypot(y, 1))
        + y * np.hypot(x, 1) * np.arctan(y / np.hypot(x, 1))
        - np.log(1 + x**2 + y**2) / 2
    )
    differences = np.diff(np.diff(primitive, 2, axis=0), 2, axis=1)
    factors = differences * height**2 / (2 * np.pi * width * depth)
    dimming = reflectivity ** np.abs(steps[1:-1])
    return dimming @ factors @ dimming


def groove_emissivity(angle, emissivity):
    """The apparent emissivity of the opening of a long V-groove with mirror walls."""
    k = np.arange(np.ceil(np.pi / angle) + 1)
    sines = np.sin(np.minimum(k * angle, np.pi) / 2)
    return emissivity * (1 - emissivity) ** k[:-1] @ np.diff(sines) / sines[1]


def groove_absorptivity(angle, absorptivity):
    """The fraction that the same groove absorbs of a beam that goes straight into it."""
    k = np.arange(np.ceil(np.pi / angle) + 1)
    turned = (k + 0.5) * angle
    # The fraction of the beam that is reflected more than k times
    reaching = np.clip(np.sin(turned) / np.sin(angle / 2), 0, 1) * (turned < np.pi)
    return absorptivity * (1 - absorptivity) ** k @ reaching


def slot_transmittance(length_over_gap, reflectivity, terms=5000):
    """The fraction of diffuse light that passes through a long slot between two mirrors."""
    n = np.arange(1, terms + 1)
    direct = np.hypot(1, length_over_gap / n) - length_over_gap / n
    return (1 - reflectivity) ** 2 * (n * reflectivity ** (n - 1)) @ direct


def coupling_through_sheet(first_emissivity, second_emissivity, transmissivity, reflectivity):
    """The coupling for each unit of area between large grey plates, with a thin sheet between."""
    first = 1 - first_emissivity
    second = 1 - second_emissivity
    trapped = (1 - first * reflectivity) * (1 - second * reflectivity)
    passed = first_emissivity * second_emissivity * transmissivity
    return passed / (trapped - first * second * transmissivity**2)
