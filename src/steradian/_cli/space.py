"""`steradian space`."""

from pathlib import Path
from typing import Any

import click

from steradian._cli.options import MeshInput, mesh_options, output_option
from steradian._cli.running import (
    points_option,
    rows_option,
    run_options,
    selected_rows,
    tolerance_option,
    warn_of_backs,
)
from steradian._cli.terrain import or_on_raster
from steradian._core.errors import InputError


@click.command()
@mesh_options()
@output_option("A .csv, .vtu or .npz file, or svf.inp.NNN; for a raster, .tif or .asc")
@tolerance_option
@click.option("--with-error", is_flag=True, help="Add a column with each estimated error.")
@rows_option
@points_option
@or_on_raster
@run_options
def command(
    mesh: MeshInput,
    output: tuple[str, ...],
    rows: tuple[str, ...],
    points: str | None,
    run: dict[str, Any],
    **accuracy: Any,
) -> None:
    """Each face's view factor to space, with shadowing resolved.

    Given a raster of heights (.tif or .asc) for MESH, each cell's sky view factor.
    """
    if not points:
        _for_faces(mesh, output, rows, run, **accuracy)
    elif rows:
        raise InputError("--rows is for faces, not for --points")
    else:
        _for_sensors(mesh, output, points, run, accuracy["with_error"])


def _for_faces(
    mesh: MeshInput,
    output: tuple[str, ...],
    rows: tuple[str, ...],
    run: dict[str, Any],
    tolerance: float,
    with_error: bool,
) -> None:
    from steradian._cli.summary import report_faces
    from steradian._files.outputs import checked_outputs
    from steradian._files.writing import FACE_FORMATS

    is_for_udales = "svf" in checked_outputs(output, FACE_FORMATS).values()
    if is_for_udales and rows:
        raise InputError("uDALES needs a value for every face, so leave out --rows")
    scene = mesh.read_scene()
    chosen = selected_rows(scene, rows)
    warn_of_backs(scene, run["threads"])
    if is_for_udales:  # it takes `blocked` too, and so whole rows, of which none is held
        if run["checkpoint"]:  # beside any chunks of `space` alone
            run = run | {"checkpoint": Path(run["checkpoint"], "svf")}
        factors = scene.view_factors(tolerance=tolerance, threshold=1.0, **run)
        columns, error = {"space": factors.space, "blocked": factors.blocked}, factors.error
    else:
        space, error = scene.space_view_factors(
            tolerance=tolerance, rows=chosen, with_error=True, **run
        )
        columns = {"space": space}
    report_faces(output, columns | {"error": error} if with_error else columns, scene, chosen)


def _for_sensors(
    mesh: MeshInput, output: tuple[str, ...], table: str, run: dict[str, Any], with_error: bool
) -> None:
    from steradian._cli.summary import echo_sensors
    from steradian._files.face_results import RESULT_FORMATS
    from steradian._files.outputs import checked_outputs
    from steradian._files.sensors import read_sensors
    from steradian._files.writing import write

    checked_outputs(output, RESULT_FORMATS)
    sensors, scene = read_sensors(table, encoding=mesh.encoding), mesh.read_scene()
    warn_of_backs(scene, run["threads"], sensors)
    factors = scene.point_view_factors(sensors.points, sensors.normals, **run)
    columns = {"space": factors.space} | ({"error": factors.error} if with_error else {})
    write(output, columns, sensors)
    echo_sensors(sensors, columns)
