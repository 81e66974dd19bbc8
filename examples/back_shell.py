"""Radiative heating of a capsule's back shell, from lines of sight through its wake.

A shock-layer code gives the radiance along lines of sight from a body point. Here a made-up cloud
of glowing, optically thin gas stands in for that code. The flow is along +x, lengths are in
metres, and the flow is symmetric about y = 0, so only the half with y >= 0 is traced.
"""

import numpy as np

import steradian as sr

WAVELENGTHS = np.linspace(4.0, 5.0, 201)  # µm, round the band of CO2 that heats Mars entries
CONE = np.radians(35)  # the back shell's half-angle
RADIUS = 2.25  # at the shoulder, where x = 0


def band(centre, width):
    """A spectrum whose integral over wavelength is 1."""
    return np.exp(-(((WAVELENGTHS - centre) / width) ** 2)) / (width * np.sqrt(np.pi))


def spectral_radiance(point, directions):
    """Along each line of sight, in W/(m² sr µm). Shape (lines, wavelengths)."""
    distances, step = np.linspace(0.025, 14.975, 300, retstep=True)
    x, y, z = np.moveaxis(point + distances[:, None, None] * directions, -1, 0)
    off_axis = np.hypot(y, z - 0.2 * x)  # the capsule flies at an angle of attack
    shoulder = 3e4 * np.exp(-((x - 0.3) ** 2 + (off_axis - 3.0) ** 2) / 0.8)
    wake = 4e3 * np.exp(-((x - 6) ** 2) / 12 - off_axis**2 / 5)
    columns = step * np.column_stack([shoulder.sum(axis=0), wake.sum(axis=0)])
    return columns @ [band(4.55, 0.15), band(4.35, 0.08)]


def body_point(x):
    """The point at `x` on the shell's upper centre line, and its normal."""
    return np.array([x, 0, RADIUS - x * np.tan(CONE)]), np.array([np.sin(CONE), 0, np.cos(CONE)])


def half_hemisphere(normal, rings):
    """The lines of sight with y >= 0, as the corners of a grid about the normal."""
    grid = sr.grids.theta_phi(rings, np.linspace(0, np.pi, 2 * rings + 1))
    return grid.rotated(np.column_stack([np.cross([0, 1, 0], normal), [0, 1, 0], normal]))


def heating(x, rings, half_angle=None):
    """The flux in W/cm², and the number of lines of sight that it took."""
    point, normal = body_point(x)
    grid = half_hemisphere(normal, rings)
    radiance = spectral_radiance(point, grid.vertices)
    spectrum = sr.irradiance(
        grid, radiance, normal, at="vertices", mirror=(0, 1, 0), half_angle=half_angle
    )
    return np.trapezoid(spectrum, WAVELENGTHS) / 1e4, len(radiance)


def tangent_slab(x):
    """The usual shortcut, in W/cm²: the gas along the normal, spread out into an endless slab."""
    point, normal = body_point(x)
    return 2 * np.pi * np.trapezoid(spectral_radiance(point, normal[None])[0], WAVELENGTHS) / 1e4


print("Flux in W/cm2 along the back shell")
print("x (m)  hemisphere  radiometer, 30 deg  tangent slab")
for x in (0.25, 0.75, 1.25, 1.75, 2.25):
    whole, cone = heating(x, 16)[0], heating(x, 16, np.radians(30))[0]
    print(f"{x:5.2f}  {whole:10.2f}  {cone:18.2f}  {tangent_slab(x):12.2f}")

print("\nlines of sight  flux at x = 1.25")
for rings in (2, 4, 8, 16, 32):
    flux, lines = heating(1.25, rings)
    print(f"{lines:14}  {flux:16.3f}")
