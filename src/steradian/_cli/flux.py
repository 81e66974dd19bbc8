"""`steradian flux`: irradiance from a file of radiance, in the open or shadowed by a mesh."""

import math
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from steradian._cli.numbers import DIRECTION, POINT
from steradian._cli.options import MeshInput, mesh_options, output_option
from steradian._cli.running import (
    points_option,
    rows_option,
    run_options,
    selected_rows,
    warn_of_backs,
)
from steradian._core.defaults import DEFAULT_TOLERANCE
from steradian._core.errors import InputError

if TYPE_CHECKING:
    from steradian._core.arrays import Floats
    from steradian._files.radiance.field import RadianceField, Triple
    from steradian._files.sensors import Sensors
    from steradian._scene import Scene

_MOST_LINES = 60
_MOST_COLUMNS = 6


@dataclass(frozen=True)
class _Receivers:
    """What the command line says about who receives the flux."""

    mesh: MeshInput
    points: str | None
    normals: tuple["Triple", ...]
    half_angle_deg: float | None
    rows: tuple[str, ...]
    tolerance: float

    def __post_init__(self) -> None:
        if self.normals and (self.mesh or self.points):
            raise InputError(
                "--normal is for a receiver in the open; faces and sensors have theirs"
            )
        if self.half_angle_deg is not None and self.mesh:
            raise InputError("--half-angle-deg is for a receiver in the open, with no mesh")
        if self.half_angle_deg is not None and not 0 < self.half_angle_deg <= 90:
            raise InputError(f"--half-angle-deg must be in (0, 90], not {self.half_angle_deg:g}")
        if self.rows and (self.points or not self.mesh):
            raise InputError("--rows is for the faces of a mesh")

    def sensors(self, field: "RadianceField") -> "Sensors | None":
        """The receivers, unless they are the faces of the mesh."""
        import numpy as np

        from steradian._files.sensors import Sensors, read_sensors

        if self.points:
            return read_sensors(self.points, encoding=self.mesh.encoding)
        normals = np.array(self.normals or [field.normal]) + 0.0
        return None if self.mesh else Sensors(np.zeros_like(normals), normals, None)


@click.command()
@click.argument("radiance")
@mesh_options(required=False)
@points_option
@click.option(
    "--normal",
    "normals",
    type=DIRECTION,
    multiple=True,
    help="A receiver in the open. Default: +z, or where a picture looks. Repeatable.",
)
@click.option("--half-angle-deg", type=float, help="Count only a cone about the normal.")
@click.option("--column", metavar="NAME", multiple=True, help="Default: all. Repeatable.")
@click.option("--combine", type=click.Choice(["sum", "mean"]), help="Make the columns one.")
@click.option("--degrees", is_flag=True, help="The file's angles are in degrees.")
@click.option("--radians", is_flag=True, help="The file's angles are in radians.")
@click.option("--origin", type=POINT, help="Where the file's lines of sight start.")
@click.option(
    "--mirror",
    type=DIRECTION,
    multiple=True,
    help="The file is half of the field: the normal of its plane of symmetry. Repeatable.",
)
@click.option("--field-of-view-deg", type=float, help="Of an equiangular picture's circle.")
@click.option("--channels", is_flag=True, help="Keep red, green and blue apart.")
@click.option("--only", type=click.Choice(["sky", "ground"]), help="Part of a sky matrix.")
@click.option(
    "--tolerance",
    default=DEFAULT_TOLERANCE,
    show_default=True,
    help="Error allowed in a face's mean, as a share of the unshadowed flux.",
)
@rows_option
@run_options
@click.option("--plot", metavar="FILE.png", help="Draw the radiance over the hemisphere.")
@output_option("The results: .csv, .vtu or .npz")
def command(
    radiance: str, run: dict[str, Any], plot: str | None, output: tuple[str, ...], **others: Any
) -> None:
    """Irradiance from a field of radiance, in the open or shadowed by a mesh.

    RADIANCE is a table of directions, a Tecplot triangulation, a Radiance sky matrix or a fisheye
    .hdr. With a mesh, the result is the mean over each face, or the flux at each of --points.

    \b
      steradian flux sky.csv --normal 0,-1,1
      steradian flux year.smx city.stl --combine sum -o flux.vtu
    """
    from steradian._cli.summary import report_faces
    from steradian._files.face_results import RESULT_FORMATS
    from steradian._files.outputs import checked_outputs
    from steradian._files.radiance.field import flux_names
    from steradian._files.radiance.reading import read_radiance
    from steradian._files.text import in_file

    receivers = _Receivers(*(others.pop(field.name) for field in fields(_Receivers)))
    mesh = receivers.mesh
    checked_outputs(output, RESULT_FORMATS)
    checked_outputs([plot] if plot else [], ["png"])
    field = read_radiance(radiance, encoding=mesh.encoding, **others)
    with in_file(radiance):
        flux_names(field)  # fail before the long part
    sensors, scene = receivers.sensors(field), mesh.read_scene() if mesh else None
    click.echo("\n  ".join([f"{click.format_filename(radiance)}:", *field.notes]))
    rows = selected_rows(scene, receivers.rows) if scene else None
    effort = run if sensors else run | {"tolerance": receivers.tolerance, "rows": rows}
    columns = field.columns(_flux(field, scene, sensors, receivers.half_angle_deg, **effort))
    if plot:
        from steradian._pictures.plotting import plot as draw

        normal = receivers.normals[0] if receivers.normals else None
        draw(field, output=plot, normal=normal, title=Path(radiance).name)
    if sensors:
        _report_sensors(output, columns, sensors)
    elif scene:
        report_faces(output, columns, scene, rows)


def _flux(
    field: "RadianceField",
    scene: "Scene | None",
    sensors: "Sensors | None",
    half_angle_deg: float | None,
    **effort: Any,
) -> "Floats":
    from steradian._flux.open_sky import irradiance

    points, normals = sensors[:2] if sensors else (None, None)
    if scene:
        warn_of_backs(scene, effort["threads"], sensors)
        return scene.irradiance(field.grid, field.radiance, points, normals, **effort)
    assert normals is not None
    cone = None if half_angle_deg is None else math.radians(half_angle_deg)
    return irradiance(field.grid, field.radiance, normals, half_angle=cone)


def _report_sensors(
    output: tuple[str, ...], columns: dict[str, "Floats"], sensors: "Sensors"
) -> None:
    from steradian._cli.summary import echo_table
    from steradian._files.writing import write

    write(output, columns, sensors)
    normals = sensors.normals[:_MOST_LINES]
    names = sensors.names or ["normal {:.4g},{:.4g},{:.4g}".format(*n) for n in normals]
    titles = list(columns)[: _MOST_LINES if len(normals) == 1 else _MOST_COLUMNS]
    lines = [[names[n], *(f"{columns[t][n]:.12g}" for t in titles)] for n in range(len(normals))]
    table = [["receiver", *titles], *lines]
    header, *lines = map(list, zip(*table, strict=True)) if len(titles) > _MOST_COLUMNS else table
    echo_table(header, lines)
    if len(titles) < len(columns) or len(normals) < len(sensors.normals):
        click.echo(f"(part of {len(sensors.normals):,} × {len(columns):,} results; -o writes all)")
