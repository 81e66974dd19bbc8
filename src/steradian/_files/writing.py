"""`write`: any result, in the format that a file's name asks for."""

from collections.abc import Sequence

import numpy as np

from steradian._core.arrays import Floats, as_vectors, paired
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._core.spelling import option
from steradian._factors.result import ViewFactors, is_in_order
from steradian._files.columns import Results, checked_rows, columns_of
from steradian._files.face_results import RESULT_FORMATS, write_face_results, write_sensor_results
from steradian._files.factor_results import FACTOR_FORMATS, write_view_factors
from steradian._files.insolation_results import HOURLY_FORMATS, write_hours
from steradian._files.outputs import checked_outputs
from steradian._files.rasters.writing import write_raster
from steradian._files.sensors import Sensors
from steradian._files.spacecraft_results import (
    LOAD_FORMATS,
    check_loads,
    checked_coupling_outputs,
    pose_paths,
    write_couplings,
    write_loads,
)
from steradian._files.text import in_file, path_list
from steradian._files.udales import write_svf
from steradian._geometry.selection import Selection
from steradian._orbit.result import OrbitLoads
from steradian._raster.raster import Raster
from steradian._scene import Scene, model_of, selector_of
from steradian._thermal.couplings import Couplings
from steradian._thermal.result import HeatExchange
from steradian._weather.result import Insolation, summed

FACE_FORMATS = (*RESULT_FORMATS, "svf")


def write(
    output: PathLike | Sequence[PathLike],
    results: ViewFactors | Couplings | Results,
    on: Scene | Sensors | ViewFactors | Raster | None = None,
    *,
    rows: Selection | None = None,
    each_pose: bool = False,
) -> None:
    """Write results as a command's `-o` does. Each file appears whole or not at all.

    Parameters
    ----------
    output
        One path or several. View factors go to .npz, .csv, .mtx, .vtu, .idf, vfsparse.inp.NNN or
        svf.inp.NNN. Couplings go to .d, .k, .csv or .npz. Orbital loads go by time to .csv or .k,
        and by face to .vtu or .npz. Other results go to .csv, .npz or .vtu; and to svf.inp.NNN if
        they have the columns "space" and "blocked". Results on a raster go to .tif or .asc.
    results
        `ViewFactors`, `Couplings`, `OrbitLoads`, `Insolation`, a `HeatExchange`, or a dictionary
        from names to columns of shape (faces,) or (sensors,). A bare array is named "value". One of
        shape (faces, k) gives k columns.
    on
        What the results are on: a `Scene`, `Sensors`, or a `Raster`, whose shape they then have.
        Except for a .vtu file, `ViewFactors` can stand for their scene, and the first three need
        none.
    rows
        The `rows` that the columns were computed for. The other faces get NaN.
    each_pose
        For couplings that follow an orbit. Beside the mean in each NAME.EXT, write those at each
        time to NAME-000.EXT, NAME-001.EXT and so on.

    Examples
    --------
    >>> import pathlib, tempfile, steradian as sr
    >>> lid = sr.Scene([[0, 0, 1], [0, 1, 1], [1, 0, 1]], [[0, 1, 2]], groups="lid")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "space.csv")
    ...     sr.write(path, {"space": lid.space_view_factors()}, lid)
    ...     path.read_text().split()
    ['face,group,area,space', '0,lid,0.5,1.0']
    """
    output = path_list(output, "output")
    mesh = model_of(on).mesh if isinstance(on, Scene) else None
    if rows is not None and (
        isinstance(results, ViewFactors | Couplings | OrbitLoads | Insolation)
        or isinstance(on, Sensors | Raster)
    ):
        raise InputError("rows is for columns of results on faces")
    if each_pose and not (isinstance(results, Couplings) and results.by_time):
        raise InputError("each_pose is for couplings that were computed with an orbit and a track")
    if isinstance(on, Raster):
        write_raster(output, results, on)
    elif isinstance(results, ViewFactors):
        for path in checked_outputs(output, FACTOR_FORMATS):
            write_view_factors(path, results, mesh=mesh)
    elif isinstance(results, Couplings):
        _write_couplings(output, results, each_pose)
    elif isinstance(results, OrbitLoads):
        check_loads(outputs := checked_outputs(output, LOAD_FORMATS), results, mesh)
        for path, kind in outputs.items():
            write_loads(path, kind, results, mesh)
    elif isinstance(results, Insolation) and results.direct.ndim == 2:
        _write_by_hour(output, results, on)
    elif isinstance(on, Sensors):
        sensors = _checked(on)
        columns = columns_of(results, len(sensors.points), "sensors")
        for path in checked_outputs(output, RESULT_FORMATS):
            write_sensor_results(path, columns, **sensors._asdict())
    elif isinstance(on, Scene | ViewFactors):
        if isinstance(on, ViewFactors) and rows is None and not isinstance(results, HeatExchange):
            _check_order(on)
        chosen = None if rows is None else selector_of(on).indices(rows, option("rows"))
        columns = columns_of(results, len(on.areas), "faces", chosen)
        for path, kind in checked_outputs(output, FACE_FORMATS).items():
            if kind == "svf":
                with in_file(path):
                    write_svf(path, _sky(columns, on.areas))
            else:
                write_face_results(path, columns, areas=on.areas, groups=on.groups, mesh=mesh)
    else:
        raise InputError(
            "the third argument must be the Scene, Sensors or ViewFactors that the results are on, "
            "or their Raster"
        )


def _write_couplings(output: list[PathLike], couplings: Couplings, each_pose: bool) -> None:
    outputs = checked_coupling_outputs(output, len(couplings.by_time) if each_pose else 0)
    for path, kind in outputs.items():
        write_couplings(path, kind, couplings)
        if each_pose and couplings.times is not None:
            paths = pose_paths(path, len(couplings.times))
            for own, pose, time in zip(paths, couplings.by_time, couplings.times, strict=True):
                write_couplings(own, kind, pose, time)


def _write_by_hour(output: list[PathLike], hours: Insolation, on: object) -> None:
    """A VTU file gets the sums."""
    if isinstance(on, Scene):
        rows = checked_rows(hours, len(on), "faces")
        labels = {"face": np.asarray(rows), "group": on.groups[rows]}
    elif isinstance(on, Sensors):
        checked_rows(hours, len(_checked(on).points), "sensors")
        labels = {"point": np.arange(len(hours.direct))}
        labels |= {} if on.names is None else {"name": np.array(on.names, np.str_)}
    else:
        raise InputError("the third argument must be the Scene or Sensors that the hours are on")
    for path, kind in checked_outputs(output, RESULT_FORMATS).items():
        if kind in HOURLY_FORMATS:
            write_hours(path, kind, hours, labels)
        else:
            write(path, summed(hours), on)


def _check_order(factors: ViewFactors) -> None:
    """Columns that were taken from such factors would land on the wrong faces."""
    if factors.rows is None:
        raise InputError("these view factors are from points, so on must be their Sensors")
    if not is_in_order(factors):
        raise InputError(
            "these view factors have other rows than the faces in order: for columns that follow "
            "their rows, give rows=factors.rows; for columns by face, rows=True"
        )


def _checked(sensors: Sensors) -> Sensors:
    """They may have been put together by hand."""
    points, normals = as_vectors(sensors.points, "points"), as_vectors(sensors.normals, "normals")
    points, normals = paired(points, normals)
    if sensors.names is not None and len(sensors.names) != len(points):
        raise InputError(f"there are {len(sensors.names):,} names for {len(points):,} sensors")
    return Sensors(points, normals, sensors.names)


def _sky(columns: dict[str, Floats], areas: Floats) -> Floats:
    if not {"space", "blocked"} <= columns.keys():
        raise InputError("uDALES needs view factors, or the columns 'space' and 'blocked'")
    if np.isnan(elsewhere := columns["space"] + columns["blocked"]).any():
        raise InputError("uDALES needs a value for every face")
    return np.where(areas > 0, elsewhere, 1.0)
