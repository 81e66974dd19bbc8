"""Seeded scenes of few, large and bright faces, on which reflected light is far from uniform."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from support.photons import BACK, FRONT, Surfaces
from support.shapes import box, level, rectangle, scene_of

import steradian as sr

PLANET_RADIUS = 6378137.0
ONE_SIDED, SHEET, OBSTACLE = "one-sided", "sheet", "obstacle"


class Part(NamedTuple):
    """One group of a scene, drawn with the scene's opening toward +z."""

    name: str
    polygons: list
    kind: str = ONE_SIDED
    is_window: bool = False  # whether it is a pane in every scene that has panes


@dataclass(frozen=True)
class BrightScene:
    """Plain arrays for the photon tracer, and the same scene as steradian's objects."""

    family: str
    names: list  # of the groups, in order of first appearance
    solar: Surfaces
    infrared: Surfaces
    suns: np.ndarray  # (times, 3), unit vectors toward the sun, which is never eclipsed
    planets: np.ndarray | None  # (times, 3), to the planet's centre in metres

    @property
    def longest_edge(self):
        edges = [polygon - np.roll(polygon, 1, axis=0) for polygon in self.solar.polygons]
        return np.linalg.norm(np.concatenate(edges), axis=1).max()

    def scene(self):
        return scene_of(
            self.solar.polygons,
            groups=[self.names[group] for group in self.solar.groups],
            two_sided=self.solar.two_sided,
            obstacles=self.solar.obstacles,
        )

    def optics(self):
        """The values are dictionaries by group, so they serve a subdivided scene too."""
        back = sr.Optics(**self._keywords(BACK)) if self.solar.two_sided.any() else None
        return sr.Optics(**self._keywords(FRONT), back=back)

    def orbit(self):
        times = 60.0 * np.arange(len(self.suns))
        if self.planets is None:
            return sr.Orbit(times, self.suns)
        return sr.Orbit(times, self.suns, self.planets, radius=PLANET_RADIUS)

    def _keywords(self, side):
        def by_group(values):
            faces = np.flatnonzero(self.solar.active[side])
            return {self.names[self.solar.groups[face]]: float(values[face]) for face in faces}

        return {
            "absorptivity": by_group(self.solar.absorbed[side]),
            "solar_specular": by_group(self.solar.specular[side]),
            "solar_transmissivity": by_group(self.solar.transmitted),
            "emissivity": by_group(self.infrared.absorbed[side]),
            "infrared_specular": by_group(self.infrared.specular[side]),
            "infrared_transmissivity": by_group(self.infrared.transmitted),
        }


def bright_scene(seed):
    """The scene of a seed. Consecutive seeds go through `FAMILIES` in turn."""
    rng = np.random.default_rng(seed)
    family = FAMILIES[seed % len(FAMILIES)]
    parts = family(rng)
    if len(parts) < 6 and rng.random() < 0.25:
        parts.append(_obstacle_over(parts, rng))

    # Turn, scale and shift it. One scene in eight keeps its faces along the axes.
    turn = np.eye(3) if rng.random() < 1 / 8 else Rotation.from_quat(rng.normal(size=4)).as_matrix()
    scale = _log_uniform(rng, 0.03, 3)
    shift = rng.normal(size=3) * _log_uniform(rng, 0.1, 100)
    polygons = [scale * (polygon @ turn.T + shift) for part in parts for polygon in part.polygons]
    groups = np.repeat(np.arange(len(parts)), [len(part.polygons) for part in parts])
    kinds = np.array([part.kind for part in parts])[groups]

    # Give each group its optics in both bands. Half of the scenes are wholly diffuse.
    has_mirrors, has_panes = [(0, 0), (1, 0), (0, 1), (1, 1)][rng.choice(4, p=[0.5, 0.2, 0.1, 0.2])]
    bands = []
    for _ in range(2):
        values = [_optics_of(part, has_mirrors, has_panes, rng) for part in parts]
        optics = (np.array(each)[groups].T for each in zip(*values, strict=True))
        bands.append(Surfaces(polygons, groups, kinds == SHEET, kinds == OBSTACLE, *optics))

    # The first sun shines steeply into the opening, and the second at any angle above it.
    suns = np.array([_near_zenith(rng, 35), _near_zenith(rng, 85)])
    planets = None
    if rng.random() < 0.3:
        planets = np.array([_planet_for(sun, rng) for sun in suns]) @ turn.T
    return BrightScene(
        family.__name__, [part.name for part in parts], *bands, suns @ turn.T, planets
    )


def duct(rng):
    """A long tube, straight or tapered, with a floor and perhaps a lid."""
    sides = rng.choice([3, 4, 4, 6, 8])
    length = _log_uniform(rng, 3, 16)
    middle = rng.uniform(0.3, 0.7)
    taper = rng.choice([1.0, rng.uniform(0.6, 1.6)])
    rings = [_ring(sides, 1 + (taper - 1) * t, length * t) for t in (0, middle, 1)]
    kind = _either_kind(rng)
    parts = [
        Part("floor", [rings[0]]),
        Part("lower_wall", _walls(rings[0], rings[1]), kind),
        Part("upper_wall", _walls(rings[1], rings[2]), kind),
    ]
    if rng.random() < 0.35:
        parts.append(Part("lid", [rings[2][::-1]], _either_kind(rng), is_window=True))
    return parts


def bent_duct(rng):
    """Two or three legs with mitred joints, which hide the far end from the opening."""
    legs = rng.integers(2, 4)
    ring = _ring(rng.choice([3, 4, 4, 5]), 1.0, 0.0)
    centre = np.zeros(3)
    heading = np.array([0.0, 0.0, -1.0])
    kind = _either_kind(rng)
    parts = []
    for leg in range(legs):
        # Turn by up to a right angle. The last leg is cut off square.
        sideways = _unit(np.cross(heading, rng.normal(size=3)))
        bend = rng.uniform(0.5, np.pi / 2) if leg < legs - 1 else 0.0
        onward = np.cos(bend) * heading + np.sin(bend) * sideways

        # Slide the ring along the leg, to the plane that bisects the bend.
        centre = centre + rng.uniform(2.2, 5) * heading
        mitre = heading + onward
        joint = ring + np.outer((centre - ring) @ mitre / (heading @ mitre), heading)
        parts.append(Part(f"leg_{leg}", _walls(joint, ring), kind))
        ring = joint
        heading = onward
    return [*parts, Part("end", [ring])]


def baffle(rng):
    """A square tube with vanes that reach in from opposite walls in turn."""
    height = rng.uniform(1.2, 4)
    depth = rng.uniform(0.7, 1.5)
    *walls, floor, _ = box([0, 0, 0], [1, depth, height], inward=True)
    count = rng.integers(1, 6)
    vanes = []
    for k in range(count):
        spacing = height / (count + 1)
        reach = rng.uniform(0.3, 0.7) * (-1) ** k
        rise = rng.uniform(-0.4, 0.4) * spacing
        vane = rectangle([k % 2, 0, (k + 1) * spacing], [reach, 0, rise], [0, depth, 0])
        vanes.append(vane[::-1] if k % 2 else vane)
    return [
        Part("floor", [floor]),
        Part("wall", walls, _either_kind(rng)),
        Part("vanes", vanes, SHEET if rng.random() < 0.8 else ONE_SIDED),
    ]


def cover_on_deck(rng):
    """A cover that stands in the middle of one large face, with a detector sealed under it."""
    size = rng.uniform([0.8, 0.8, 0.5], [1.6, 1.6, 1.2])
    low = rng.uniform(0.2, 1, 3) * [1, 1, 0]
    width, depth, _ = low + size + rng.uniform(0.2, 1, 3)
    *sides, _, top = box(low, low + size)
    kind = SHEET if rng.random() < 0.75 else ONE_SIDED

    # The detector is a box that stands on the deck or floats above it.
    lift = rng.choice([0.0, 0.15])
    detector = box(low + size * [0.2, 0.25, lift], low + size * [0.8, 0.7, 0.6])
    if lift == 0:
        del detector[4]

    parts = [
        Part("deck", [level(0, width, 0, depth, 0)], _either_kind(rng)),
        Part("cover", sides, kind),
        Part("cover_top", [top], kind, is_window=True),
        Part("detector", detector),
    ]
    if rng.random() < 0.5:
        parts.append(Part("wall", [rectangle([0, 0, 0], [0, depth, 0], [0, 0, 1.5])]))
    return parts


def fins(rng):
    """A row of leaning sheets, or of solid fins, on a base of one face."""
    count = rng.integers(4, 8)
    length = rng.uniform(3, 8)
    height = rng.uniform(1, 4)
    lean = rng.uniform(-0.4, 0.4) * height
    are_solid = rng.random() < 0.35
    polygons = [[], []]
    for k in range(count):
        x = k + rng.uniform(0.3, 0.6)
        if are_solid:
            fin = box([x, 0.2, 0], [x + 0.2, length - 0.2, height])
            del fin[4]
        else:
            fin = [rectangle([x, 0, 0], [0, length, 0], [lean, 0, height])]
        polygons[k % 2] += fin
    kind = ONE_SIDED if are_solid else SHEET
    base = Part("base", [level(0, count, 0, length, 0)])
    if rng.random() < 0.4:
        return [base, Part("fins", polygons[0] + polygons[1], kind)]
    return [base, Part("even_fins", polygons[0], kind), Part("odd_fins", polygons[1], kind)]


def nested_shields(rng):
    """Boxes of sheet within each other round a solid core. Most lack one face."""
    half = rng.uniform(0.7, 1.3, 3)
    centre = np.zeros(3)
    parts = []
    for k in range(rng.integers(1, 4)):
        faces = box(centre - half, centre + half)
        if k == 0:
            del faces[5]
        elif rng.random() < 0.7:
            del faces[rng.integers(6)]
        parts.append(Part(f"shield_{k}", faces, SHEET, is_window=k == 1))
        centre = centre + half * rng.uniform(-0.08, 0.08, 3)
        half = half * rng.uniform(0.65, 0.88, 3)
    return [*parts, Part("core", box(centre - half, centre + half))]


def grooves(rng):
    """V-grooves side by side between two end walls, perhaps under an awning."""
    count = rng.integers(2, 5)
    depth = _log_uniform(rng, 0.5, 3)
    length = rng.uniform(2, 6)
    bottom = rng.uniform(0.2, 0.8)
    along = [0, length, 0]
    left = [rectangle([k, 0, 0], [bottom, 0, -depth], along) for k in range(count)]
    right = [
        rectangle([k + bottom, 0, -depth], [1 - bottom, 0, depth], along) for k in range(count)
    ]
    ends = box([0, 0, -depth], [count, length, 0], inward=True)[2:4]
    parts = [Part("left", left), Part("right", right, _either_kind(rng)), Part("ends", ends)]
    if rng.random() < 0.5:
        awning = level(0, count, 0, 0.6 * length, rng.uniform(0.1, 1), up=False)
        parts.append(Part("awning", [awning], _either_kind(rng), is_window=True))
    return parts


def room(rng):
    """A room with a skylight, and with tilted plates that may pass through each other."""
    size = rng.uniform([2, 2, 1.5], [4, 4, 3])
    *walls, floor, _ = box([0, 0, 0], size, inward=True)
    edge = rng.uniform(0.3, 0.7) * size[0]
    roof = level(0, edge, 0, size[1], size[2], up=False)
    plates = []
    for _ in range(rng.integers(2, 6)):
        first, second, _ = Rotation.from_quat(rng.normal(size=4)).as_matrix() * rng.uniform(1, 1.5)
        corner = size * rng.uniform(0.3, 0.7, 3) - (first + second) / 2
        plates.append(rectangle(corner, first, second)[: rng.integers(3, 5)])
    parts = [
        Part("floor", [floor]),
        Part("walls", [*walls, roof]),
        Part("plates", plates, _either_kind(rng)),
    ]
    if rng.random() < 0.4:
        skylight = level(edge, (edge + 2 * size[0]) / 3, 0, size[1], size[2], up=False)
        parts.append(Part("skylight", [skylight], _either_kind(rng), is_window=True))
    return parts


FAMILIES = duct, bent_duct, baffle, cover_on_deck, fins, nested_shields, grooves, room


def _optics_of(part, has_mirrors, has_panes, rng):
    """In one band: the absorbed and the specular fractions of both sides, and the transmitted."""
    is_dark = rng.random(2) < 0.2
    absorbed = np.where(is_dark, rng.uniform(0.7, 1.1, 2), _log_uniform(rng, 0.03, 0.4, 2))
    absorbed = np.minimum(absorbed, 1.0)

    transmitted = 0.0
    if has_panes and (part.is_window or rng.random() < 0.3):
        absorbed = _log_uniform(rng, 0.03, 0.3, 2)
        transmitted = min(rng.uniform(0.3, 1.1), 1.0) * (1 - absorbed.max())

    # About half of the mirrors have no diffuse reflection at all.
    specular = np.zeros(2)
    if has_mirrors:
        specularity = np.minimum(rng.uniform(0.3, 1.7, 2), 1.0) * (rng.random(2) < 0.7)
        specular = specularity * np.maximum(1 - absorbed - transmitted, 0.0)
    return absorbed, specular, transmitted


def _obstacle_over(parts, rng):
    """A tilted strip a little above the scene, which shades some of its opening."""
    points = np.concatenate([polygon for part in parts for polygon in part.polygons])
    highest = points[points[:, 2] > points[:, 2].max() - 0.05]
    centre = highest.mean(axis=0) + np.array([*rng.uniform(-0.4, 0.4, 2), 0.6])
    first = np.array([rng.uniform(1, 3), 0, 0.3])
    second = np.array([0.2, rng.uniform(0.3, 0.8), 0.1])
    return Part("obstacle", [rectangle(centre - (first + second) / 2, first, second)], OBSTACLE)


def _planet_for(sun, rng):
    """The way to a planet 300 to 2,000 km below, which leaves the sun in view.

    It is the highest of a few tries, so that its light often gets into the opening.
    """
    tries = []
    while len(tries) < 3:
        direction = _unit(rng.normal(size=3))
        if direction @ sun < 0.1:
            tries.append(direction)
    highest = max(tries, key=lambda direction: direction[2])
    return highest * (PLANET_RADIUS + rng.uniform(300e3, 2000e3))


def _ring(sides, radius, z):
    """A regular polygon that faces up."""
    angles = 2 * np.pi * (np.arange(sides) + 0.5) / sides
    return np.column_stack([radius * np.cos(angles), radius * np.sin(angles), np.full(sides, z)])


def _walls(lower, upper):
    """The inward faces between two rings."""
    following = np.roll(np.arange(len(lower)), -1)
    return list(np.stack([lower, upper, upper[following], lower[following]], axis=1))


def _either_kind(rng):
    return SHEET if rng.random() < 0.4 else ONE_SIDED


def _near_zenith(rng, degrees):
    zenith = np.radians(degrees) * np.sqrt(rng.random())
    azimuth = rng.uniform(0, 2 * np.pi)
    level_part = np.sin(zenith) * np.array([np.cos(azimuth), np.sin(azimuth)])
    return np.append(level_part, np.cos(zenith))


def _log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def _unit(vector):
    return vector / np.linalg.norm(vector)
