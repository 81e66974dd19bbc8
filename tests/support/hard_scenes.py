"""Seeded scenes in which a mean over a face is hard: what it sees is fine, narrow or repeats.

Each kind is built over a floor that is the unit square, and returns its polygons and the height up
to which walls may close the sides.
"""

from itertools import pairwise

import numpy as np
from support.shapes import Pose, box, divided, level, rectangle, scene_of


def between(rng, low, high):
    """Even in the logarithm."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def duct(x0, x1, y0, y1, z0, z1):
    return box([x0, y0, z0], [x1, y1, z1], inward=True)[:4]


def roof_with_holes(xs, ys, z):
    """A ceiling with a hole for each pair of an interval of `xs` and one of `ys`."""
    x_ends, y_ends = ([0, *np.ravel(spans), 1] for spans in (xs, ys))
    parts = [(x0, x1, 0, 1) for x0, x1 in list(pairwise(x_ends))[::2]]
    parts += [(*x, *y) for x in xs for y in list(pairwise(y_ends))[::2]]
    return [level(*p, z, up=False) for p in parts if p[1] > p[0] and p[3] > p[2]]


def openings(rng, count, share):
    """Intervals that take up `share` of the unit: at an even pitch, or anywhere in their bays."""
    starts = rng.uniform(0.02, 0.98, count if rng.random() < 0.5 else 1) * (1 - share)
    return [(x / count, (x + share) / count) for x in np.arange(count) + starts]


def shafts(xs, ys, z, depth):
    walls = [wall for x in xs for y in ys for wall in duct(*x, *y, z, z + depth)]
    return roof_with_holes(xs, ys, z) + walls, z


def light_wells():
    """A room under two wells so deep that most of its floor, the first face, sees no sky."""
    roof = shafts([(0.24, 0.36), (0.64, 0.76)], [(0, 1)], 0.27, 0.3)[0]
    return [level(0, 1, 0, 1, 0), *duct(0, 1, 0, 1, 0, 0.27), *roof]


def wells(rng):
    xs, ys = (openings(rng, rng.integers(1, 4), between(rng, 0.04, 0.4)) for _ in range(2))
    ys = ys if rng.random() < 0.6 else [(0, 1)]
    return shafts(xs, ys, between(rng, 0.03, 0.6), (xs[0][1] - xs[0][0]) * between(rng, 1, 10))


def slots(rng):
    xs = openings(rng, rng.integers(1, 7), between(rng, 0.003, 0.1))
    return shafts(
        xs, [(0, 1)], between(rng, 0.005, 0.8), (xs[0][1] - xs[0][0]) * between(rng, 0.3, 30)
    )


def grille(rng):
    count, low = rng.integers(3, 21), between(rng, 0.005, 0.4)
    depth = between(rng, 0.3, 6) / count
    slats = [rectangle([k / count, 0, low], [0, 1, 0], [0, 0, depth]) for k in range(count + 1)]
    return slats + [slat[:, [1, 0, 2]] for slat in slats if count % 4], low


def perforated(rng):
    z, count, share = between(rng, 0.005, 0.4), rng.integers(2, 8), between(rng, 0.03, 0.6)
    plates = roof_with_holes(openings(rng, count, share), openings(rng, count, share), z)
    if rng.random() < 0.4:
        higher = z + between(rng, 0.005, 0.2)
        plates += roof_with_holes(openings(rng, count, share), openings(rng, count, share), higher)
    return plates, z


def rod(sides, radius, angle, centre):
    """A level prism, two units long."""
    around = np.pi * (2 * np.arange(sides + 1) + 1) / sides
    along, across = np.array(
        [[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0]]
    )
    rim = centre + radius * (np.outer(np.cos(around), across) + np.outer(np.sin(around), [0, 0, 1]))
    return [np.array([a - along, b - along, b + along, a + along]) for a, b in pairwise(rim)]


def wires(rng):
    count, radius = rng.integers(1, 16), between(rng, 3e-4, 1e-2)
    z, is_even = radius * between(rng, 1.2, 100), rng.random() < 0.5
    polygons = []
    for k in range(count):
        place = (0.5, (k + 0.5) / count) if is_even else rng.random(2)
        polygons += rod(4, radius, 0 if is_even else rng.uniform(0, np.pi), np.array([*place, z]))
    return polygons, z


def blinds(rng):
    """A room that is open on one side, behind slats."""
    count, height, tilt = rng.integers(4, 25), between(rng, 0.2, 1), rng.uniform(-1.2, 1.2)
    chord = height / count * rng.uniform(0.6, 1.4) * np.array([0, np.cos(tilt), np.sin(tilt)])
    room = box([0, 0, 0], [1, 1, height], inward=True)
    middles = (np.arange(count) + 0.5) / count * height
    slats = [rectangle([0, 0, z] - chord / 2, [1, 0, 0], chord) for z in middles]
    return [room[k] for k in (0, 1, 3, 5)] + slats, 0


def bank(rng):
    """Rows of tubes, in line or staggered."""
    count, rows, shift = rng.integers(2, 8), rng.integers(1, 4), rng.choice([0, 0.5])
    radius, sides = rng.uniform(0.15, 0.48) / count, rng.choice([4, 6])
    low = radius + between(rng, 0.003, 0.3)
    places = [
        (0.5, (k + 0.5 + shift * j) / count, low + j / count) for k, j in np.ndindex(count, rows)
    ]
    return [side for place in places for side in rod(sides, radius, 0, np.array(place))], low


def small_things(rng):
    polygons, size = [], between(rng, 0.003, 0.08)
    for corner in rng.uniform(0, 1 - size, (rng.integers(1, 20), 2)):
        low = np.array([*corner, size * between(rng, 0.02, 5)])
        faces = box(low, low + size * rng.uniform(0.3, 1, 3))
        polygons += faces if rng.random() < 0.5 else faces[4:5]
    return polygons, between(rng, 0.05, 0.5)


def screens(rng):
    """Two layers of strips, through which the sky comes in narrow fringes."""
    count, low, share = rng.integers(3, 14), between(rng, 0.02, 2), rng.uniform(0.5, 0.95)
    layers = (count, low), (count + (rng.random() < 0.3), low + between(rng, 0.02, 1))
    return [
        level(k / n, (k + share) / n, -0.2, 1.2, z, up=False) for n, z in layers for k in range(n)
    ], low


def pins(rng):
    width = between(rng, 0.003, 0.05)
    size = width * np.array([1, 1, between(rng, 0.5, 30)])
    feet = rng.uniform(0, [1 - width, 1 - width, 0], (rng.integers(1, 12), 3))
    return [face for foot in feet for face in box(foot, foot + size)], between(rng, 0.05, 1)


def lips(rng):
    """Large faces of which little shows: tips through the floor, and a ramp at a wall's foot."""
    slope, foot = np.array([-1, 0, rng.uniform(0.3, 2)]), [between(rng, 0.002, 0.05), 0.2, 0]
    polygons = [rectangle(foot - slope, [0, between(rng, 0.1, 0.8), 0], 2 * slope)]
    for tilt in rng.uniform(-1.2, 1.2, rng.integers(0, 4)):
        up, place = np.array([np.sin(tilt), 0, np.cos(tilt)]), np.array([*rng.random(2), 0])
        left, right = (place - up + [0, k * between(rng, 0.5, 10), 0] for k in (1, -1))
        polygons.append(np.array([place + between(rng, 0.002, 0.05) * up, left, right]))
    return polygons, between(rng, 0.1, 1)


KINDS = [wells, slots, grille, perforated, wires, blinds, bank, small_things, screens, pins, lips]


def hard_scene(seed, kind=None):
    """The polygons as they are placed, the scene, and how many faces the floor has: the first."""
    rng = np.random.default_rng(seed)
    things, height = (kind or KINDS[seed % len(KINDS)])(rng)
    floor = divided(level(0, 1, 0, 1, 0), rng.choice([1, 1, 1, 2, 3, 5, 8]))
    if rng.random() < 0.4:
        floor = [quad[corners] for quad in floor for corners in ([0, 1, 2], [0, 2, 3])]
    if height and rng.random() < 0.7:
        things += duct(0, 1, 0, 1, 0, height)
    if rng.random() < 0.3:  # something to see through the openings
        top = max(polygon[:, 2].max() for polygon in things) + between(rng, 0.01, 0.5)
        things += divided(level(0, 1, 0, 1, top, up=False), rng.integers(1, 3))
    pose = Pose(
        seed if rng.random() < 0.6 else None, between(rng, 1e-2, 1e3), rng.choice([0, 0, 1e3])
    )
    others = np.arange(len(floor), len(floor) + len(things))
    marks = {rng.choice(["obstacles", "two_sided"]): others} if rng.random() < 0.5 else {}
    polygons = [pose.points(polygon) for polygon in floor + things]
    return polygons, scene_of(polygons, **marks), len(floor)
