"""`Scene`: the faces of a model, and everything that can be asked of them."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from steradian._core.arrays import Floats, Ints, Mask, as_unit_vectors, read_only
from steradian._core.atomic import PathLike
from steradian._core.defaults import DEFAULT_METHOD, DEFAULT_TOLERANCE
from steradian._core.errors import listed
from steradian._core.labels import Labels
from steradian._core.spelling import option
from steradian._core.units import Unit
from steradian._factors import assembly
from steradian._factors.choice import Goal
from steradian._factors.placing import receivers_of
from steradian._factors.result import ViewFactors
from steradian._geometry.flaws import refuse_wild_vertices, report_flaws
from steradian._geometry.measures import face_centroids, face_normals
from steradian._geometry.mesh import Faces, Groups, Mesh
from steradian._geometry.selection import Selection, Selector
from steradian._model import Model
from steradian._runs.runner import Runner

if TYPE_CHECKING:
    from steradian._geometry.values import Values
    from steradian._orbit.orbit import Orbit
    from steradian._orbit.result import OrbitLoads
    from steradian._orbit.tracking import Track
    from steradian._paths.optics import Optics
    from steradian._thermal.couplings import Couplings
    from steradian._thermal.result import HeatExchange
    from steradian._weather.result import Insolation
    from steradian._weather.weather import Weather
    from steradian.grids import Grid


class Scene:
    """Polygons that see and shadow each other.

    Parameters
    ----------
    vertices : (n, 3)
        In any unit of length.
    faces : (faces, k) integers, or index lists of any lengths
        Triangles, quads or concave polygons. The front sees the vertices run counter-clockwise.
        Faces that are warped, cross themselves or have no area are reported in a warning.
    groups
        A name for each face, or a mapping from names to face indices.
    flip, obstacles, two_sided
        Faces to reverse, faces that only obstruct, and faces that radiate from both sides. Each
        is a selection, as for `select`.
    contact
        Faces that overlap within this distance share a plane, and a point within it lies on a
        face. By default that is judged from their digits, and a warning names the ambiguous cases.

    Examples
    --------
    >>> import steradian as sr
    >>> floor = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]]
    >>> lid = [[0, 0, 1], [0, 1, 1], [1, 1, 1], [1, 0, 1]]
    >>> scene = sr.Scene(floor + lid, [[0, 1, 2, 3], [4, 5, 6, 7]], groups=["floor", "lid"])
    >>> scene.view_factors().matrix.toarray().round(4)
    array([[0.    , 0.1998],
           [0.1998, 0.    ]])
    """

    __module__ = "steradian"

    def __init__(
        self,
        vertices: ArrayLike,
        faces: Faces,
        *,
        groups: Groups | None = None,
        flip: Selection | None = None,
        obstacles: Selection | None = None,
        two_sided: Selection | None = None,
        contact: float | None = None,
    ) -> None:
        mesh = Mesh.from_faces(vertices, faces, groups)
        self._model = _sound_model(mesh.prepared(flip, obstacles, two_sided, contact))

    def __len__(self) -> int:
        return len(self._model.mesh)

    def __repr__(self) -> str:
        return f"<Scene of {len(self):,} faces in {listed('group', self._model.mesh.group_names)}>"

    @property
    def vertices(self) -> Floats:
        """The vertices, shape (n, 3). Like all the geometry, they are read-only."""
        return read_only(self._model.mesh.vertices)

    @cached_property
    def faces(self) -> Ints | list[Ints]:
        """Each face's indices into `vertices`, after any `flip`.

        It is one array of shape (faces, k) if all have k corners, and else a list of arrays.
        """
        mesh = self._model.mesh
        corners, sizes = read_only(mesh.corners), np.diff(mesh.offsets)
        if (sizes == sizes[0]).all():
            return corners.reshape(len(self), -1)
        return np.split(corners, mesh.offsets[1:-1])

    @cached_property
    def normals(self) -> Floats:
        """The unit normal of each face's front, shape (faces, 3).

        It is the mean direction over a warped face, and zero for a face without area.
        """
        return read_only(face_normals(self._model.tiles))

    @cached_property
    def centroids(self) -> Floats:
        """The centre of each face's area, shape (faces, 3). It may lie outside a concave face."""
        return read_only(face_centroids(self._model.mesh, self._model.tiles))

    @property
    def obstacles(self) -> Mask:
        """Which faces only obstruct, shape (faces,)."""
        return read_only(self._model.mesh.obstacles)

    @property
    def two_sided(self) -> Mask:
        """Which faces were marked to radiate from both sides, shape (faces,)."""
        return read_only(self._model.mesh.two_sided)

    @property
    def groups(self) -> Labels:
        """The name of each face's group, shape (faces,)."""
        return self._model.groups

    @property
    def areas(self) -> Floats:
        """Each face's radiating area, shape (faces,): twice over if two-sided, 0 if an obstacle."""
        return self._model.areas

    def select(self, selection: Selection) -> Ints:
        """The indices of some faces. Every keyword and flag that selects faces takes the same.

        Parameters
        ----------
        selection
            Face indices, which keep their order; a mask of shape (faces,); True for all; or one
            or several words. A word is a group, one of the mesh's files, "faces:3,7-9", "*" for
            all, or a part of a group's name, as "roof" is of "roof/tiles".

        Examples
        --------
        >>> import steradian as sr
        >>> corners, faces = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 1, 2], [0, 3, 1]]
        >>> scene = sr.Scene(corners, faces, groups=["floor", "wall"])
        >>> scene.normals[scene.select("wall")]
        array([[0., 1., 0.]])
        """
        return self._model.mesh.selector.indices(selection, "selection")

    def subdivided(self, max_edge: float) -> "Scene":
        """A new scene in which no face has an edge longer than `max_edge`, in the mesh's unit.

        Each larger face is replaced by its pieces, which are consecutive and keep its group, its
        orientation and its marks. `source_faces` tells which face each piece comes from. Faces
        that touched still touch, and thin gaps stay open.

        >>> import steradian as sr
        >>> corners = [[0, 0, 0], [3, 0, 0], [3, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]]
        >>> fine = sr.Scene(corners, [[0, 1, 2, 3], [0, 3, 4, 5]]).subdivided(1.0)
        >>> fine.source_faces, fine.areas
        (array([0, 0, 0, 1]), array([1., 1., 1., 1.]))
        """
        from steradian._factors.memory import available_bytes
        from steradian._geometry.subdivision import subdivided

        mesh = subdivided(self._model.mesh, self._model.tiles, max_edge, available_bytes())
        # Flawed faces were reported when this scene was made, and are not reported again.
        scene = Scene.__new__(Scene)
        scene._model = Model(mesh)
        return scene

    @property
    def source_faces(self) -> Ints:
        """For each face, its number in the mesh before any `subdivided`, shape (faces,)."""
        return read_only(self._model.mesh.source_faces)

    def point_view_factors(
        self,
        points: ArrayLike,
        normals: ArrayLike,
        *,
        threads: int | None = None,
        progress: bool = False,
    ) -> ViewFactors:
        """The exact view factors from small receivers to every face.

        `points` and `normals` have shape (..., 3) and broadcast together. There is one row for
        each, in C order. A receiver does not see a face that it lies on, but one on an edge, in a
        corner or indoors sees as from just in front of the faces there.

        >>> import steradian as sr
        >>> lid = sr.Scene([[-1, -1, 1], [-1, 1, 1], [1, 1, 1], [1, -1, 1]], [[0, 1, 2, 3]])
        >>> lid.point_view_factors([0, 0, 0], [0, 0, 1]).space.round(6)
        array([0.445874])
        """
        runner = self._runner(threads, progress)
        receivers = receivers_of(self._model, points, normals, threads)
        return assembly.point_factors(self._model, receivers, runner)

    @overload
    def space_view_factors(self, *, with_error: Literal[False] = ..., **run: Any) -> Floats: ...

    @overload
    def space_view_factors(
        self, *, with_error: Literal[True], **run: Any
    ) -> tuple[Floats, Floats]: ...

    def space_view_factors(  # type: ignore[misc]
        self,
        *,
        tolerance: float = DEFAULT_TOLERANCE,
        method: str = DEFAULT_METHOD,
        rows: Selection | None = None,
        with_error: bool = False,
        threads: int | None = None,
        progress: bool = False,
        checkpoint: PathLike | None = None,
        client: Any = None,
    ) -> Floats | tuple[Floats, Floats]:
        """The share of each face's radiation that hits nothing, shape (faces,) or (rows,).

        With `with_error`, the result is a pair: those shares, and the estimated absolute error of
        each. The other keywords are those of `view_factors`.

        >>> import steradian as sr
        >>> corner = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]]
        >>> sr.Scene(corner, [[0, 1, 2, 3], [0, 3, 4, 5]]).space_view_factors().round(3)
        array([0.8, 0.8])
        """
        runner = self._runner(threads, progress, checkpoint, client)
        faces, goal = self._selected(rows), Goal(tolerance, method)
        faces = np.arange(len(self)) if faces is None else faces
        space, error = assembly.space_factors_and_errors(self._model, faces, goal, runner)
        return (space, error) if with_error else space

    def view_factors(
        self,
        *,
        tolerance: float = DEFAULT_TOLERANCE,
        method: str = DEFAULT_METHOD,
        rows: Selection | None = None,
        by_group: bool = False,
        threshold: float = 0.0,
        threads: int | None = None,
        progress: bool = False,
        checkpoint: PathLike | None = None,
        client: Any = None,
    ) -> ViewFactors:
        """The view factors between faces, with partial shadowing resolved.

        The whole matrix obeys closure and reciprocity to rounding. With `rows` or `threshold`,
        reciprocity holds to the tolerance.

        Parameters
        ----------
        tolerance
            The absolute error allowed in every entry, in `space` and in `blocked`. A warning
            names any face for which it was not reached.
        method
            "exact" refines exact views from points over each face, and "rays" casts quasi-random
            rays. Either meets the tolerance. "auto" picks the cheaper for each face.
        rows
            Compute only the rows of a selection, as for `select`. Indices keep their order.
        by_group
            Give the factors between groups, and never hold those between faces.
        threshold
            Leave out the entries below this. Each row's `dropped` is their sum.
        threads
            By default, one for each processor. The result does not depend on it.
        progress
            Show a bar on standard error.
        checkpoint
            A folder in which finished chunks are kept, and from which a run goes on.
        client
            A `dask.distributed.Client` whose workers are to do the work.

        Examples
        --------
        >>> import steradian as sr
        >>> corner = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]]
        >>> scene = sr.Scene(corner, [[0, 1, 2, 3], [0, 3, 4, 5]], groups=["floor", "wall"])
        >>> factors = scene.view_factors(rows="floor")
        >>> factors.matrix.toarray().round(3), factors.space.round(3)
        (array([[0. , 0.2]]), array([0.8]))
        """
        compute = assembly.group_factors if by_group else assembly.face_factors
        runner = self._runner(threads, progress, checkpoint, client)
        return compute(
            self._model, self._selected(rows), Goal(tolerance, method), threshold, runner
        )

    def irradiance(
        self,
        grid: "Grid",
        radiance: ArrayLike,
        points: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        *,
        at: str | None = None,
        mirror: ArrayLike | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        method: str = DEFAULT_METHOD,
        rows: Selection | None = None,
        threads: int | None = None,
        progress: bool = False,
        checkpoint: PathLike | None = None,
        client: Any = None,
    ) -> Floats:
        """The direct flux from a distant field of radiance, with the scene's shadows.

        Parameters
        ----------
        grid, radiance, at, mirror
            As for `steradian.irradiance`. Radiance has shape (cells, ...).
        points, normals
            Receivers as for `point_view_factors`, at which the flux is exact. Without them, the
            result is the mean over each face, and 0 for an obstacle.
        tolerance
            The error allowed in a face's mean, as a share of the flux on an open receiver that
            faces the light.
        method, rows, checkpoint, client
            As for `view_factors`. They are for face means alone.
        threads, progress
            As for `view_factors`.

        Returns
        -------
        The unit of radiance times steradians, shape (points, ...) or (faces or rows, ...).

        Examples
        --------
        >>> import steradian as sr
        >>> lid = sr.Scene([[-1, -1, 1], [-1, 1, 1], [1, 1, 1], [1, -1, 1]], [[0, 1, 2, 3]])
        >>> lid.irradiance(sr.grids.reinhart(), 100.0, [0, 0, 0], [0, 0, 1]).round(3)
        array([140.075])
        """
        from steradian._flux.shadowed import Shadowing

        runner = self._runner(threads, progress, checkpoint, client)
        options = self._selected(rows), at, mirror, Goal(tolerance, method), runner
        return Shadowing(self._model, grid, points, normals, *options).irradiance(radiance)

    def irradiance_weights(
        self,
        grid: "Grid",
        points: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        *,
        at: str | None = None,
        mirror: ArrayLike | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        method: str = DEFAULT_METHOD,
        rows: Selection | None = None,
        threads: int | None = None,
        progress: bool = False,
        checkpoint: PathLike | None = None,
        client: Any = None,
    ) -> csr_array:
        """The projected solid angle of what each receiver sees of each cell, in steradians.

        The shape is (points or faces, cells or vertices), and `weights @ radiance` is the flux.
        The arguments are those of `irradiance`. A face's weights are each good to `tolerance`
        times 0.25 sr, or the cell's solid angle if that is more or the cell is a small source.

        >>> import steradian as sr
        >>> wall = sr.Scene([[0, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 1, 2]])
        >>> weights = wall.irradiance_weights(sr.grids.reinhart())
        >>> weights.shape, float(weights[0, 0].round(6))  # the ground fills half of the view
        ((1, 146), 1.570796)
        """
        from steradian._flux.shadowed import Shadowing

        runner = self._runner(threads, progress, checkpoint, client)
        options = self._selected(rows), at, mirror, Goal(tolerance, method), runner
        return Shadowing(self._model, grid, points, normals, *options).weights()

    def sunlight(
        self,
        directions: ArrayLike,
        *,
        rows: Selection | None = None,
        threads: int | None = None,
        progress: bool = False,
    ) -> Floats:
        """The flux on each face from parallel light of unit flux, with shadows cut out exactly.

        It is cos θ times the share that is lit. `directions` point toward the light and have shape
        (..., 3), and the result has shape (faces or rows, ...). A two-sided face gets the mean of
        its sides. The keywords are those of `view_factors`.

        >>> import steradian as sr
        >>> corner = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 1, 1], [0, 0, 1]]
        >>> scene = sr.Scene(corner, [[0, 1, 2, 3], [0, 3, 4, 5]])
        >>> scene.sunlight([[3, 0, 4], [-3, 0, 4]]).round(12)
        array([[0.8, 0.2],
               [0.6, 0. ]])
        """
        from steradian._flux.sunlight import sunlight_on

        toward, runner = as_unit_vectors(directions, "directions"), self._runner(threads, progress)
        faces = selector_of(self).indices(True if rows is None else rows, option("rows"))
        flux = sunlight_on(self._model.surfaces, faces, toward.reshape(-1, 3), runner)
        return flux.reshape(len(faces), *toward.shape[:-1])

    def insolation(
        self,
        weather: "Weather",
        points: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        *,
        period: str | None = None,
        hourly: bool = False,
        north: float = 0.0,
        up: Literal["y", "z"] | None = None,
        albedo: float = 0.2,
        ground: Selection | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        method: str = DEFAULT_METHOD,
        rows: Selection | None = None,
        threads: int | None = None,
        progress: bool = False,
        checkpoint: PathLike | None = None,
        client: Any = None,
    ) -> "Insolation":
        """The light of the sun, of Perez's sky and of the ground over a year, with shadows.

        Nothing but the ground reflects. It needs the extra `weather`.

        Parameters
        ----------
        weather
            From `read_weather`.
        points, normals
            Sensors, as for `point_view_factors`. Without them, the result is the mean over each
            face, and 0 for an obstacle.
        period
            A month and day, such as "06-21", or the first and the last, such as "12-01:02-28".
        hourly
            Give each hour's light, and not the sum.
        north, up
            North is so many radians counter-clockwise from +y, seen from above, and z is up. With
            `up="y"`, north is counted from −z.
        albedo
            The share of its light that the ground reflects.
        ground
            Faces that are ground, as for `select`. Beyond the mesh there is open, level ground.
        tolerance
            The error allowed in a face's diffuse light, as a share of that on an open roof.
        method, rows, threads, progress, checkpoint, client
            As for `irradiance`.

        Examples
        --------
        >>> import steradian as sr
        >>> wall = sr.Scene([[0, 0, 0], [1, 0, 0], [0, 0, 1]], [[0, 1, 2]])  # it faces south
        >>> day = wall.insolation(sr.read_weather("examples/equinox.epw"), period="03-21")
        >>> day.total.round(2), day.sun_hours.round(1)
        (array([5.71]), array([12.1]))
        """
        from steradian._weather.year import YearRequest

        run = Goal(tolerance, method), self._runner(threads, progress, checkpoint, client)
        request = YearRequest(weather, period, hourly, north, up, albedo, ground, *run)
        return request.insolation_on(self._model, points, normals, self._selected(rows))

    def orbit_loads(
        self,
        orbit: "Orbit",
        absorptivity: "Values" = 1.0,
        emissivity: "Values" = 1.0,
        *,
        optics: "Optics | None" = None,
        track: "Track | None" = None,
        by_face: bool = False,
        factors: ViewFactors | None = None,
        unit: Unit | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        method: str = DEFAULT_METHOD,
        threads: int | None = None,
        progress: bool = False,
        checkpoint: PathLike | None = None,
        client: Any = None,
    ) -> "OrbitLoads":
        """The sunlight, albedo and planet infrared that each face absorbs at each time.

        All three are shadowed. Direct sunlight is exact, and reflections are traced as paths.

        Parameters
        ----------
        orbit
            An `Orbit`.
        absorptivity, emissivity
            For sunlight and for infrared, where faces are diffuse and opaque. Each is one number,
            an array of shape (faces,), or a dictionary whose keys select faces.
        optics
            An `Optics`, in place of those two.
        track
            Faces that turn to the sun, and the axis that they turn about, as in `{"array": "+y"}`.
            A key may be a tuple of words, of which the first names the side to face the sun. The
            axis passes through their centre, or else through a point: `("+y", (0, 0, 1))`.
        by_face
            Hold each face to the tolerance, and not each group. That takes far longer.
        factors
            This scene's `view_factors()`, to take the reflections from, in place of paths.
        unit
            The mesh's unit of length, as for `couplings`. It sets the result's `areas` alone.
        tolerance
            The error allowed in each of a group's three loads at each time, as a fraction of the
            flux of its source: the sun's, or that which leaves the planet's ground at noon.
        method
            As for `couplings`.
        threads, progress, checkpoint, client
            As for `view_factors`.

        Examples
        --------
        >>> import steradian as sr
        >>> plate = sr.Scene([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]])  # it faces the Earth
        >>> mean = plate.orbit_loads(sr.Orbit.circular(400e3), absorptivity=0.2).mean()
        >>> mean.solar.round(1), mean.albedo.round(1), mean.planet.round(1)
        (array([5.1]), array([23.]), array([209.9]))
        """
        from steradian._orbit.loads import LoadRequest
        from steradian._paths.optics import optics_from

        given = {"absorptivity": absorptivity, "emissivity": emissivity}
        optics = optics_from(optics, given, default=1.0)
        run = Goal(tolerance, method), self._runner(threads, progress, checkpoint, client)
        return LoadRequest(orbit, optics, track, by_face, factors, unit, *run).loads_on(self._model)

    def couplings(
        self,
        emissivity: "Values | None" = None,
        *,
        optics: "Optics | None" = None,
        orbit: "Orbit | None" = None,
        track: "Track | None" = None,
        by_face: bool = False,
        threshold: float = 0.0,
        factors: ViewFactors | None = None,
        unit: Unit | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        method: str = DEFAULT_METHOD,
        threads: int | None = None,
        progress: bool = False,
        checkpoint: PathLike | None = None,
        client: Any = None,
    ) -> "Couplings":
        """The radiative couplings between groups, with every reflection traced as a path.

        Parameters
        ----------
        emissivity
            Of diffuse, opaque faces: one number, an array of shape (faces,), or a dictionary whose
            keys select faces.
        optics
            An `Optics`, in place of that. Its infrared band is used.
        orbit, track
            As for `orbit_loads`. The result is then the mean over the orbit, and its `by_time` has
            each pose.
        by_face, threshold, unit
            As for `steradian.couplings`.
        factors
            This scene's `view_factors()`, to use as `method` does its own.
        tolerance
            The error allowed in each coupling, as a fraction of what either of its nodes emits. A
            warning names any node for which it was not reached.
        method
            "auto" traces paths. "exact" and "rays" compute view factors by that method, and take
            each face to reflect uniformly. Paths then measure the error of that.
        threads, progress, checkpoint, client
            As for `view_factors`.

        Examples
        --------
        >>> import steradian as sr
        >>> plate = sr.Scene([[0, 0, 0], [100, 0, 0], [0, 100, 0]], [[0, 1, 2]])
        >>> plate.couplings(0.8, unit="cm").space.round(12)
        array([0.4])
        """
        from steradian._orbit.couplings import tracked_couplings
        from steradian._paths.optics import optics_from
        from steradian._thermal.scene_couplings import CouplingRequest

        optics = optics_from(optics, {"emissivity": emissivity}, default=None)
        run = Goal(tolerance, method), self._runner(threads, progress, checkpoint, client)
        request = CouplingRequest(self._model, optics, by_face, threshold, factors, unit, *run)
        if orbit is None and not track:
            return request.as_drawn()
        return tracked_couplings(request, orbit, track)

    def exchange(
        self,
        temperature: "Values | None" = None,
        emissivity: "Values | None" = None,
        *,
        space_temperature: float = 0.0,
        net_flux: "Values | None" = None,
        irradiance: "Values | None" = None,
        factors: ViewFactors | None = None,
        tolerance: float = DEFAULT_TOLERANCE,
        method: str = DEFAULT_METHOD,
        threads: int | None = None,
        progress: bool = False,
        checkpoint: PathLike | None = None,
        client: Any = None,
    ) -> "HeatExchange":
        """`steradian.exchange` on view factors that are computed here, as finely as it needs.

        The rows that leave a group's net heat uncertain are computed again, below `tolerance`. Each
        side of a sheet reflects for itself. Paths then measure the error of taking each face to
        reflect uniformly, and correct it. What is left of it counts in the `uncertainty`.

        The arguments are those of `steradian.exchange` and of `view_factors`. With `factors`, which
        are this scene's `view_factors()`, none are computed.

        >>> import steradian as sr
        >>> plate = sr.Scene([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]])
        >>> plate.exchange(temperature=300, emissivity=0.8).net_flux.round(1)
        array([367.4])
        """
        from steradian._thermal.conditions import checked_space_temperature, conditions_of
        from steradian._thermal.tightening import balance_on

        given = temperature, emissivity, net_flux, irradiance
        known = conditions_of(given, self.areas, self.groups, selector_of(self))
        outside = checked_space_temperature(space_temperature)
        goal, runner = Goal(tolerance, method), self._runner(threads, progress, checkpoint, client)
        return balance_on(self._model, known, outside, factors, goal, runner).reported()

    def _runner(
        self,
        threads: int | None,
        progress: bool,
        checkpoint: PathLike | None = None,
        client: Any = None,
    ) -> Runner:
        runner = Runner(threads, progress, checkpoint, client)
        self._model.threads = threads
        return runner

    def _selected(self, rows: Selection | None) -> Ints | None:
        return None if rows is None else selector_of(self).indices(rows, option("rows"))


def scene_of(mesh: Mesh) -> Scene:
    scene = Scene.__new__(Scene)
    scene._model = _sound_model(mesh)
    return scene


def model_of(scene: Scene) -> Model:
    """How the packages above reach what a scene keeps from its users."""
    return scene._model


def selector_of(faces: Scene | ViewFactors) -> Selector:
    if isinstance(faces, Scene):
        return faces._model.mesh.selector
    return Selector.of_labels(faces.groups)


def _sound_model(mesh: Mesh) -> Model:
    stray = refuse_wild_vertices(mesh)
    model = Model(mesh)
    report_flaws(mesh, model.tiles, stray)
    return model
