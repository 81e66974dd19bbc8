"""`steradian sun`: a year of sunlight on faces or sensors, from a weather file."""

import math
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
@click.option("--weather", metavar="FILE", required=True, help="An EnergyPlus weather file, .epw.")
@click.option(
    "--time-zone",
    type=float,
    metavar="HOURS",
    help="By which the weather's times are ahead of UTC. Default: from its file.",
)
@output_option("A .csv, .vtu or .npz file")
@click.option(
    "--period",
    metavar="MM-DD[:MM-DD]",
    help="One day, or the first and the last. Default: all of the weather.",
)
@click.option("--hourly", is_flag=True, help="Write each hour to a .csv or .npz file.")
@click.option(
    "--north-deg",
    type=float,
    default=0.0,
    help="Where north is: counter-clockwise from +y, seen from above. At 90 it is -x.",
)
@click.option(
    "--up",
    type=click.Choice(["y", "z"]),
    help="The upward axis. Default: z. With y, north is counted from -z.",
)
@click.option(
    "--albedo", type=float, default=0.2, show_default=True, help="What the ground reflects."
)
@click.option(
    "--ground",
    metavar="FACES",
    multiple=True,
    help="Faces that are ground, and so reflect the light that falls on them. Repeatable.",
)
@tolerance_option
@rows_option
@points_option
@run_options
def command(
    mesh: MeshInput,
    weather: str,
    time_zone: float | None,
    output: tuple[str, ...],
    north_deg: float,
    ground: tuple[str, ...],
    rows: tuple[str, ...],
    points: str | None,
    run: dict[str, Any],
    **keywords: Any,
) -> None:
    """Compute the sunlight on each face over a year, in kWh/m2, and its hours of sun.

    The sun and Perez's sky are shadowed by the mesh. Only the ground reflects.

    \b
      steradian sun town.city.json --weather site.epw -o year.csv
      steradian sun house.obj --weather site.epw --points panels.csv --hourly -o hours.csv
    """
    from steradian._cli.summary import echo_by_group, echo_sensors
    from steradian._core.defaults import DEFAULT_TOLERANCE
    from steradian._files.columns import columns_of
    from steradian._files.face_results import RESULT_FORMATS
    from steradian._files.outputs import checked_outputs
    from steradian._files.sensors import read_sensors
    from steradian._files.weather import read_weather
    from steradian._files.writing import write
    from steradian._weather.sun_path import load_pvlib
    from steradian._weather.weather import described, part_of, steps_in

    if points and rows:
        raise InputError("--rows is for faces, not for --points")
    checked_outputs(output, RESULT_FORMATS)
    load_pvlib()
    days = read_weather(weather, time_zone=time_zone, encoding=mesh.encoding)
    period = described(part_of(days, steps_in(days, keywords["period"])))
    sensors = read_sensors(points, encoding=mesh.encoding) if points else None
    scene = mesh.read_scene()
    keywords |= {"north": math.radians(north_deg), "ground": ground or None, **run}
    if sensors:
        keywords |= {"points": sensors.points, "normals": sensors.normals}
        keywords["tolerance"] = DEFAULT_TOLERANCE  # of which `run_options` has warned
    click.echo(period)
    warn_of_backs(scene, run["threads"], sensors)
    year = scene.insolation(days, rows=selected_rows(scene, rows), **keywords)
    write(output, year, sensors or scene)
    click.echo("in kWh/m2, and hours of sun:")
    if sensors:
        echo_sensors(sensors, columns_of(year, len(sensors.points), "sensors"))
    else:
        echo_by_group(scene.groups, scene.areas, columns_of(year, len(scene), "faces"), year.rows)
