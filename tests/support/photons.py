"""An analog forward photon tracer, to judge reflections. It shares no code with steradian.

A photon has no weight: it is followed until it is absorbed or escapes, and then counted. So every
result is a sum of binomial counts, and its standard error is known. Each flight is tested against
every polygon, in double precision, and all random numbers are pseudo-random.

Each side of a face absorbs, reflects specularly, transmits straight on or reflects diffusely.
Obstacles and the backs of one-sided faces are inactive: they absorb everything, which is counted
apart, except that a one-sided face transmits as much from behind as from the front.

Every function takes the standard error that it is to reach, and finds how many photons that needs.
"""

from typing import NamedTuple

import numba
import numpy as np

STEFAN_BOLTZMANN = 5.670374419e-8
FRONT, BACK = range(2)
SPACE, INACTIVE = -2, -1  # the places of these outcomes in a result, after the groups

_EMISSION, _BEAM, _UNIFORM_PLANET, _SUNLIT_PLANET = range(4)
_BATCH = 512  # photons that fly together, so that the loop over them is vectorised
_PILOT = 5_000  # photons for each source at first, which show how many are needed
_NEAR = 1e-11  # the shortest flight, as a fraction of the scene's size

_compiled = numba.njit(cache=True, nogil=True, error_model="numpy")
_inlined = numba.njit(cache=True, nogil=True, error_model="numpy", inline="always")


class Surfaces(NamedTuple):
    """A scene and its optics in one waveband. The fractions are of the incident light."""

    polygons: list  # each flat and convex, of shape (corners, 3), counter-clockwise from the front
    groups: np.ndarray  # (faces,), numbered from 0
    two_sided: np.ndarray  # (faces,)
    obstacles: np.ndarray  # (faces,)
    absorbed: np.ndarray  # (2, faces), for the fronts and the backs
    specular: np.ndarray  # (2, faces)
    transmitted: np.ndarray  # (faces,)

    @property
    def group_count(self):
        return int(self.groups.max()) + 1

    @property
    def active(self):
        """Which sides radiate, shape (2, faces)."""
        return np.array([~self.obstacles, ~self.obstacles & self.two_sided])

    @property
    def areas(self):
        """The radiating area of each group. Both sides of a two-sided face count."""
        return self._integrated(self.active)

    @property
    def emitting_areas(self):
        """εA of each group."""
        return self._integrated(self.active * self.absorbed)

    def _integrated(self, on_sides):
        areas = [np.linalg.norm(_area_vector(polygon)) for polygon in self.polygons]
        return np.bincount(self.groups, on_sides.sum(axis=0) * areas)


class Estimate(NamedTuple):
    value: np.ndarray
    error: np.ndarray  # one standard error


class Absorption(NamedTuple):
    """Where the light from outside ends, as areas: a flux in W/m² times these gives watts."""

    absorbed: Estimate  # for each group
    escaped: Estimate  # after meeting at least one face
    inactive: Estimate
    incident: Estimate  # the sum of the other three


def surfaces_of(
    polygons, groups, absorbed, specular=0.0, transmitted=0.0, two_sided=False, obstacles=False
):
    """`Surfaces` from values that are numbers, one for each face, or one for each side."""
    count = len(polygons)
    return Surfaces(
        polygons=[np.asarray(polygon, float) for polygon in polygons],
        groups=np.full(count, groups, int),
        two_sided=np.full(count, two_sided, bool),
        obstacles=np.full(count, obstacles, bool),
        absorbed=np.full((2, count), absorbed, float),
        specular=np.full((2, count), specular, float),
        transmitted=np.full(count, transmitted, float),
    )


def gebhart_row(surfaces, group, error, seed=0):
    """The fractions of a group's emission that end on each group, in space and on inactive sides.

    The result has shape (groups + 2,).
    """
    tracer = _Tracer(surfaces, seed)
    power = tracer.emitting_areas * (tracer.groups == group)
    if not power.any():
        return Estimate(*np.zeros((2, surfaces.group_count + 2)))
    outcomes = np.eye(surfaces.group_count + 2)
    return tracer.estimate(_EMISSION, power / power.sum(), outcomes, error)


def gebhart_factors(surfaces, error, seed=0):
    """`gebhart_row` for every group, shape (groups, groups + 2)."""
    rng = np.random.default_rng(seed)
    rows = [gebhart_row(surfaces, group, error, rng) for group in range(surfaces.group_count)]
    return Estimate(*np.stack(rows, axis=1))


def sunlight(surfaces, sun, error, seed=0):
    """The `Absorption` of a parallel beam of unit flux. `sun` points toward its source.

    `error` is the standard error wanted in each group's absorbed power, divided by its area.
    """
    tracer = _Tracer(surfaces, seed)
    sun = np.asarray(sun, float) / np.linalg.norm(sun)
    projected = tracer.areas * (tracer.frames[:, 2] @ sun)
    power = np.maximum([projected, -projected], 0)
    return tracer.absorption(_BEAM, power, error, sun=sun)


def planet_light(surfaces, centre, radius, error, seed=0, sun=None):
    """The `Absorption` of the light from a diffuse sphere, to which the scene is a point.

    Without `sun`, unit flux leaves all of the sphere: multiply by its infrared flux. With `sun`,
    the flux is the cosine of the sun's zenith angle: multiply by the albedo and the solar flux.
    `error` is as for `sunlight`.
    """
    tracer = _Tracer(surfaces, seed)
    planet = np.asarray(centre, float) / radius
    power = np.array([tracer.areas, tracer.areas])
    if sun is None:
        return tracer.absorption(_UNIFORM_PLANET, power, error, planet=planet)
    sun = np.asarray(sun, float) / np.linalg.norm(sun)
    return tracer.absorption(_SUNLIT_PLANET, power, error, sun=sun, planet=planet)


def net_heat(surfaces, temperatures, error, seed=0):
    """The watts that each group gains, and last those that go to space, which is at 0 K.

    `temperatures` has one for each face, in K, and NaN for an insulated face. Such a face emits a
    photon again from the point that absorbed it. If it is two-sided, it picks a side in proportion
    to the emissivities. A photon that ends on an inactive side is given back to the point that last
    emitted it. `error` is in watts: one number, or one for each result.
    """
    temperatures = np.asarray(temperatures, float)
    tracer = _Tracer(surfaces, seed, insulated=np.isnan(temperatures))
    black_body = STEFAN_BOLTZMANN * np.nan_to_num(temperatures) ** 4
    power = tracer.emitting_areas * black_body[tracer.faces]
    outcomes = np.eye(surfaces.group_count + 2)[:, :INACTIVE]
    absorbed = tracer.estimate(_EMISSION, power, outcomes, error)
    emitted = np.bincount(tracer.groups, power.sum(axis=0), surfaces.group_count + 1)
    return Estimate(absorbed.value - emitted, absorbed.error)


class _Tracer:
    """The scene cut into convex quadrilaterals, called pieces, in the form the kernels need."""

    def __init__(self, surfaces, seed, insulated=None):
        self.surfaces = surfaces
        self.rng = np.random.default_rng(seed)

        # Cut each polygon into a fan. A triangle is a piece whose third corner is repeated.
        faces = []
        corners = []
        for face, polygon in enumerate(surfaces.polygons):
            for k in range(1, len(polygon) - 1, 2):
                faces.append(face)
                corners.append(polygon[[0, k, k + 1, min(k + 2, len(polygon) - 1)]])
        corners = np.array(corners)
        self.faces = np.array(faces)
        self.groups = surfaces.groups[self.faces]
        self.areas = np.array([np.linalg.norm(_area_vector(piece)) for piece in corners])

        # Trace in a copy of unit size at the origin, where rounding is far below `_NEAR`.
        corners -= corners.mean(axis=(0, 1))
        self.corners = corners / np.abs(corners).max()
        self.frames = np.array([_frame(piece) for piece in self.corners])
        self.equations = np.array([_equations(piece) for piece in self.corners])

        # A random number below these limits means: absorbed, transmitted, reflected specularly.
        self.active = np.ascontiguousarray(surfaces.active[:, self.faces])
        transmitted = np.where(surfaces.obstacles, 0.0, surfaces.transmitted)[self.faces]
        absorbed = np.where(self.active, surfaces.absorbed[:, self.faces], 1 - transmitted)
        specular = np.where(self.active, surfaces.specular[:, self.faces], 1.0)
        limits = [absorbed, absorbed + transmitted, absorbed + transmitted + specular]
        self.limits = np.ascontiguousarray(np.stack(limits, axis=-1))
        self.emitting_areas = self.active * absorbed * self.areas

        self.gives_back = insulated is not None
        self.insulated = insulated[self.faces] if self.gives_back else np.zeros(len(faces), bool)

    def absorption(self, kind, power, error, **source):
        """The `Absorption` of the light from outside the scene."""
        groups = self.surfaces.group_count
        outcomes = np.column_stack([np.eye(groups + 2), np.ones(groups + 2)])
        areas = self.surfaces.areas
        wanted = np.append(np.where(areas > 0, error * areas, np.inf), [np.inf] * 3)
        value, error = self.estimate(kind, power, outcomes, wanted, **source)
        totals = map(Estimate, value[groups:], error[groups:])
        return Absorption(Estimate(value[:groups], error[:groups]), *totals)

    def estimate(self, kind, power, outcomes, wanted, sun=(0, 0, 0), planet=(0, 0, 0)):
        """The power that ends in each column of `outcomes`, a 0/1 matrix with a row for each end.

        `power` is what starts from each side of each piece. Each side of each group is sampled as
        a source of its own, so that a small group can have many photons.
        """
        sources = [
            power * (np.arange(2)[:, None] == side) * (self.groups == group)
            for side, group in np.ndindex(2, self.surfaces.group_count)
        ]
        sources = [source for source in sources if source.any()]
        if not sources:
            return Estimate(*np.zeros((2, outcomes.shape[1])))
        totals = np.array([[source.sum()] for source in sources])
        lighting = kind, np.array(sun, float), np.array(planet, float)

        counts = np.zeros((len(sources), outcomes.shape[1]))
        photons = np.zeros((len(sources), 1))
        further = np.full(len(sources), _PILOT)
        while True:
            for k, source in enumerate(sources):
                counts[k] += self._count(source, further[k], lighting) @ outcomes
                photons[k] += further[k]

            # One more of each kind keeps the variance above zero for an end that no photon reached.
            chance = (counts + 1) / (photons + 2)
            variances = totals**2 * chance * (1 - chance)
            error = np.sqrt((variances / photons).sum(axis=0))
            if (error <= wanted).all():
                return Estimate((totals * counts / photons).sum(axis=0), error)

            # Share out further photons by Neyman's rule. Grow by steps, as rare ends mislead it.
            relative = variances / np.square(wanted)
            weights = np.sqrt(relative.max(axis=1, keepdims=True))
            needed = 1.02 * weights * (relative / weights).sum(axis=0).max()
            further = np.ceil(np.clip(needed - photons, 0, 4 * photons)).astype(int).ravel()

    def _count(self, power, photons, lighting):
        """How many photons end on each group, in space and on inactive sides."""
        geometry = self.corners, self.frames, self.equations
        optics = self.limits, self.active, self.groups, self.insulated, self.gives_back
        counts = np.zeros(self.surfaces.group_count + 2, np.int64)
        starts = self.rng.multinomial(photons, power.ravel() / power.sum()).reshape(power.shape)
        state = self.rng.integers(2**64, size=1, dtype=np.uint64)
        for side, piece in zip(*np.nonzero(starts), strict=True):
            _trace(piece, side, starts[side, piece], lighting, geometry, optics, state, counts)
        return counts


def _area_vector(polygon):
    spokes = polygon[1:] - polygon[0]
    return np.cross(spokes[:-1], spokes[1:]).sum(axis=0) / 2


def _frame(piece):
    """Two unit tangents and the unit normal."""
    normal = _area_vector(piece)
    normal /= np.linalg.norm(normal)
    tangent = (piece[1] - piece[0]) / np.linalg.norm(piece[1] - piece[0])
    return np.array([tangent, np.cross(normal, tangent), normal])


def _equations(piece):
    """Four rows of four coefficients that say where a piece is.

    The first three are affine functions of a point: its height above the plane, and coordinates u
    and v, in which corners 0, 1 and 3 are (0, 0), (1, 0) and (0, 1). The last is (a, b, c, d), and
    the piece is where u ≥ 0, v ≥ 0, au + bv ≤ 1 and cu + dv ≤ 1.
    """
    axes = np.column_stack([_frame(piece)[2], piece[1] - piece[0], piece[3] - piece[0]])
    linear = np.linalg.inv(axes)
    affine = np.column_stack([linear, -linear @ piece[0]])
    if (piece[2] == piece[3]).all():
        return np.vstack([affine, np.ones(4)])
    _, u, v = linear @ (piece[2] - piece[0])
    return np.vstack([affine, [1, (1 - u) / v, (1 - v) / u, 1]])


@_compiled
def _trace(piece, side, photons, lighting, geometry, optics, state, counts):
    """Follow photons that start on one side of one piece, and add their ends to `counts`.

    Light from outside starts where it first meets the scene. So it is drawn as if nothing shaded
    the piece, and those photons are discarded whose way back to the source is blocked.
    """
    kind, sun, planet = lighting
    corners, frames, equations = geometry
    rays = np.empty((6, _BATCH))  # positions and directions
    emitted_at = np.empty((3, _BATCH))
    emitted_by = np.empty(_BATCH, np.int64)
    distances = np.empty(_BATCH)
    hits = np.empty(_BATCH, np.int64)

    for first in range(0, photons, _BATCH):
        size = min(_BATCH, photons - first)
        alive = _launch(piece, side, size, kind, sun, planet, corners, frames, state, rays)

        if kind == _EMISSION:
            for i in range(alive):
                emitted_by[i] = piece
                for axis in range(3):
                    emitted_at[axis, i] = rays[axis, i]
            _intersect(equations, rays, alive, distances, hits)
        else:
            # Turn round the rays that reach the source. They meet the piece at no distance.
            _intersect(equations, rays, alive, distances, hits)
            lit = 0
            for i in range(alive):
                if hits[i] < 0:
                    for axis in range(3):
                        rays[axis, lit] = rays[axis, i]
                        rays[3 + axis, lit] = -rays[3 + axis, i]
                    lit += 1
            alive = lit
            hits[:] = piece
            distances[:] = 0.0

        while alive:
            flights = rays, distances, hits, emitted_at, emitted_by
            alive = _scatter(flights, alive, frames, optics, state, counts)
            _intersect(equations, rays, alive, distances, hits)


@_compiled
def _launch(piece, side, size, kind, sun, planet, corners, frames, state, rays):
    """Draw rays that leave a piece: emitted, or pointing back at a source. Return their number."""
    a, b, c, d = corners[piece]
    first_area = np.sqrt((np.cross(b - a, c - a) ** 2).sum())
    second_area = np.sqrt((np.cross(c - a, d - a) ** 2).sum())
    first_fraction = first_area / (first_area + second_area)
    tangent_squared = planet[0] ** 2 + planet[1] ** 2 + planet[2] ** 2 - 1

    alive = 0
    for _ in range(size):
        if kind == _BEAM:
            x, y, z = sun[0], sun[1], sun[2]
        else:
            x, y, z = _diffuse_direction(frames, piece, side, state)

        # Keep a direction that meets the planet, a unit sphere, with the chance of its brightness.
        if kind >= _UNIFORM_PLANET:
            along = x * planet[0] + y * planet[1] + z * planet[2]
            if along <= 0 or along * along <= tangent_squared:
                continue
            if kind == _SUNLIT_PLANET:
                reach = along - np.sqrt(along * along - tangent_squared)
                cos_zenith = (
                    (reach * x - planet[0]) * sun[0]
                    + (reach * y - planet[1]) * sun[1]
                    + (reach * z - planet[2]) * sun[2]
                )
                if _random(state) >= cos_zenith:
                    continue

        # Pick one of the piece's two triangles by area, and a uniform point in it.
        corner = 1 + (_random(state) >= first_fraction)
        u = _random(state)
        v = _random(state)
        low = min(u, v)
        high = max(u, v)
        for axis in range(3):
            rays[axis, alive] = (
                low * corners[piece, 0, axis]
                + (high - low) * corners[piece, corner, axis]
                + (1 - high) * corners[piece, corner + 1, axis]
            )
        rays[3, alive] = x
        rays[4, alive] = y
        rays[5, alive] = z
        alive += 1
    return alive


@_compiled
def _intersect(equations, rays, count, distances, hits):
    """Find the nearest piece along each ray, or -1. Of two faces back to back, the front wins."""
    xs, ys, zs, dxs, dys, dzs = rays[0], rays[1], rays[2], rays[3], rays[4], rays[5]
    for i in range(count):
        distances[i] = np.inf
        hits[i] = -1
    for piece in range(len(equations)):
        nx, ny, nz, n0 = _row(equations, piece, 0)
        ux, uy, uz, u0 = _row(equations, piece, 1)
        vx, vy, vz, v0 = _row(equations, piece, 2)
        a, b, c, d = _row(equations, piece, 3)
        # This loop has no branches, so that the compiler vectorises it.
        for i in range(count):
            approach = -(nx * dxs[i] + ny * dys[i] + nz * dzs[i])
            t = (nx * xs[i] + ny * ys[i] + nz * zs[i] + n0) / approach
            x = xs[i] + t * dxs[i]
            y = ys[i] + t * dys[i]
            z = zs[i] + t * dzs[i]
            u = ux * x + uy * y + uz * z + u0
            v = vx * x + vy * y + vz * z + v0
            inside = (u >= 0) & (v >= 0) & (a * u + b * v <= 1) & (c * u + d * v <= 1)
            margin = _NEAR if approach > 0 else -_NEAR
            nearest = distances[i]
            previous = hits[i]
            is_nearer = inside & (t > _NEAR) & (t < nearest + margin)
            # `abs` and `max` change nothing, but avoid masked stores, which are slow on AMD.
            distances[i] = abs(t if is_nearer else nearest)
            hits[i] = max(previous, piece if is_nearer else -1)


@_compiled
def _scatter(flights, count, frames, optics, state, counts):
    """Let each photon meet what it hit. Move the survivors to the front; return their number."""
    rays, distances, hits, emitted_at, emitted_by = flights
    limits, active, groups, insulated, gives_back = optics
    alive = 0
    for i in range(count):
        piece = hits[i]
        if piece < 0:
            counts[SPACE] += 1
            continue

        # Move to the hit, and find which side it is on.
        dx, dy, dz = rays[3, i], rays[4, i], rays[5, i]
        x = rays[0, i] + distances[i] * dx
        y = rays[1, i] + distances[i] * dy
        z = rays[2, i] + distances[i] * dz
        nx, ny, nz = frames[piece, 2, 0], frames[piece, 2, 1], frames[piece, 2, 2]
        cosine = dx * nx + dy * ny + dz * nz
        side = BACK if cosine > 0 else FRONT

        chance = _random(state)
        is_diffuse = chance >= limits[side, piece, 2]
        if chance < limits[side, piece, 0]:
            # An inactive side ends the photon, or gives it back to where it was last emitted.
            if not active[side, piece]:
                if not gives_back:
                    counts[INACTIVE] += 1
                    continue
                piece = emitted_by[i]
                x, y, z = emitted_at[0, i], emitted_at[1, i], emitted_at[2, i]
            if not insulated[piece]:
                counts[groups[piece]] += 1
                continue

            # An insulated face emits it again.
            front = limits[FRONT, piece, 0]
            back = limits[BACK, piece, 0] * active[BACK, piece]
            side = FRONT if _random(state) * (front + back) < front else BACK
            is_diffuse = True
            emitted_by[i] = piece
            emitted_at[0, i], emitted_at[1, i], emitted_at[2, i] = x, y, z

        # Reflect it. A transmitted photon keeps its direction.
        if is_diffuse:
            dx, dy, dz = _diffuse_direction(frames, piece, side, state)
        elif chance >= limits[side, piece, 1]:
            dx -= 2 * cosine * nx
            dy -= 2 * cosine * ny
            dz -= 2 * cosine * nz

        rays[0, alive], rays[1, alive], rays[2, alive] = x, y, z
        rays[3, alive], rays[4, alive], rays[5, alive] = dx, dy, dz
        if gives_back:
            emitted_by[alive] = emitted_by[i]
            for axis in range(3):
                emitted_at[axis, alive] = emitted_at[axis, i]
        alive += 1
    return alive


@_inlined
def _diffuse_direction(frames, piece, side, state):
    """A direction by Lambert's law: a uniform point of the unit disc, lifted to the hemisphere."""
    u = 1.0
    v = 1.0
    while u * u + v * v >= 1:
        u = 2 * _random(state) - 1
        v = 2 * _random(state) - 1
    w = np.sqrt(1 - (u * u + v * v)) * (1 - 2 * side)
    return (
        u * frames[piece, 0, 0] + v * frames[piece, 1, 0] + w * frames[piece, 2, 0],
        u * frames[piece, 0, 1] + v * frames[piece, 1, 1] + w * frames[piece, 2, 1],
        u * frames[piece, 0, 2] + v * frames[piece, 1, 2] + w * frames[piece, 2, 2],
    )


@_inlined
def _random(state):
    """A uniform number in [0, 1) by SplitMix64, which is faster here than a call to NumPy."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits = bits ^ (bits >> np.uint64(31))
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@_inlined
def _row(equations, piece, row):
    return (
        equations[piece, row, 0],
        equations[piece, row, 1],
        equations[piece, row, 2],
        equations[piece, row, 3],
    )
