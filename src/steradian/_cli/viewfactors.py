"""`steradian viewfactors`."""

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
from steradian._core.errors import InputError


@click.command()
@mesh_options()
@output_option("A .npz, .csv, .mtx, .vtu or .idf file, vfsparse.inp.NNN or svf.inp.NNN")
@tolerance_option
@click.option("--by-group", is_flag=True, help="Between groups, weighted by area.")
@rows_option
@click.option("--threshold", type=float, default=0.0, help="Leave out the entries below this.")
@points_option
@run_options
def command(
    mesh: MeshInput,
    output: tuple[str, ...],
    by_group: bool,
    rows: tuple[str, ...],
    points: str | None,
    run: dict[str, Any],
    **accuracy: Any,
) -> None:
    """The view factors between faces, with partial shadowing resolved."""
    from steradian._cli.summary import echo_view_factors
    from steradian._files.factor_results import FACTOR_FORMATS
    from steradian._files.outputs import checked_outputs
    from steradian._files.sensors import read_sensors
    from steradian._files.writing import write

    if points and (rows or accuracy["threshold"]):
        raise InputError("--rows and --threshold are for faces, not for --points")
    checked_outputs(output, FACTOR_FORMATS)
    sensors = read_sensors(points, encoding=mesh.encoding) if points else None
    scene = mesh.read_scene()
    chosen = selected_rows(scene, rows)
    warn_of_backs(scene, run["threads"], sensors)
    if sensors:
        factors = scene.point_view_factors(sensors.points, sensors.normals, **run)
        factors = factors.by_group() if by_group else factors
    else:
        factors = scene.view_factors(rows=chosen, by_group=by_group, **accuracy, **run)
    write(output, factors, scene)
    echo_view_factors(factors)
