"""`steradian plot`: a result on the mesh, or the view from one point."""

from typing import Any

import click

from steradian._cli.numbers import DIRECTION, POINT, Numbers
from steradian._cli.options import MeshInput, mesh_options, output_option, warn_if_given
from steradian._cli.terrain import has_raster, map_options, refuse_all_but
from steradian._core.errors import InputError, listed
from steradian._core.spelling import flag_of


@click.command()
@mesh_options()
@output_option("A .png or an .html file", required=True)
@click.option("--column", metavar="NAME", help="Which result to draw. Default: the first.")
@click.option("--unit", metavar="TEXT", help="The unit to write on the colour bar.")
@click.option("--range", type=Numbers("LOW,HIGH"), help="The ends of the colour bar.")
@click.option("--log", is_flag=True, help="Make the colour bar logarithmic.")
@click.option("--title", metavar="TEXT", help="Default: the names of the files.")
@click.option(
    "--view-deg",
    type=Numbers("AZIMUTH,ELEVATION"),
    help="Where the eye is: round from +x toward +y, and up. Default: 35,28.",
)
@click.option("--zoom", type=float, help="Enlarge the middle by this factor.")
@click.option("--up", type=click.Choice(["x", "y", "z"]), help="The upward axis. Default: z.")
@click.option(
    "--backs",
    type=click.Choice(["show", "hide"]),
    help="Faces seen from behind. Default: hide them if they fill most of the picture.",
)
@click.option("--point", type=POINT, help="Draw the view from this point, on the unit disc.")
@click.option("--normal", type=DIRECTION, help="The way that --point faces. Default: 0,0,1.")
@map_options
def command(
    mesh: MeshInput, output: tuple[str, ...], reading: dict[str, Any], **options: Any
) -> None:
    """Draw a result on the mesh, or the view from one point.

    Name the mesh, and then the result: a .csv or .npz that a command wrote, or a table with a row
    for each face or group. Without a result, faces are coloured by group. A raster (.tif or .asc)
    is drawn as a map. Give the same --max-edge as the result was computed with, if any.

    \b
      steradian plot craft.obj space.csv -o space.png
      steradian plot craft.obj heat.npz --column temperature -o heat.html
      steradian plot craft.obj --point 0.4,0.8,0.4 --normal 0,1,0 -o view.png
      steradian plot svf.tif -o map.png
    """
    if has_raster(mesh):
        refuse_all_but(" ".join(map(flag_of, options | reading)))
        _draw_map(mesh.paths, output, reading, options)
        return
    from steradian._files.face_values import VALUE_SUFFIXES
    from steradian._pictures.plotting import Picture, picture_outputs
    from steradian._pictures.style import Style

    style = Style(**options)
    outputs = picture_outputs(output, style)
    if style.point is None:
        warn_if_given("--contact", "without --point")
    geometry, results = mesh.split(VALUE_SUFFIXES, allow_max_edge=True)
    if len(results) > 1:
        raise InputError(f"{results[1]}: only one result can be drawn at a time")
    if not geometry:
        raise InputError(f"{results[0]}: a result holds no geometry; name its mesh too")
    picture = Picture(geometry.read_scene(), results[0] if results else None, style, mesh.encoding)
    if picture.shown and picture.shown.others and style.column is None:
        others = listed("column", map(repr, picture.shown.others))
        click.echo(f"drawing {picture.shown.name!r}; --column picks from the {others}")
    picture.write(outputs)


def _draw_map(
    paths: tuple[str, ...],
    output: tuple[str, ...],
    reading: dict[str, Any],
    options: dict[str, Any],
) -> None:
    from steradian._files.rasters.reading import read_raster
    from steradian._pictures.map_figure import plot_map
    from steradian._pictures.style import Style

    if len(paths) > 2:
        raise InputError(f"{paths[2]}: only one result can be drawn at a time")
    if len(paths) == 1 and reading["band"] is None:
        reading, options = reading | {"band": options["column"]}, options | {"column": None}
    raster = read_raster(paths[0], **reading)
    plot_map(raster, paths[1] if paths[1:] else None, Style(**options), output)
