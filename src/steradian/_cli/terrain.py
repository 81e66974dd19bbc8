"""What `steradian space` does with a raster of heights."""

import functools
from typing import TYPE_CHECKING, Any

import click

from steradian._cli.numbers import typed_numbers
from steradian._cli.options import Command, MeshInput, typed_flags, warn_if_given
from steradian._cli.running import shows_progress
from steradian._core.errors import InputError
from steradian._core.spelling import flag_of
from steradian._files.formats import is_raster_file
from steradian._raster import DEFAULT_AZIMUTHS

if TYPE_CHECKING:
    from steradian._core.arrays import Floats
    from steradian._raster.ground import Ground

_OF_READING: dict[str, dict[str, Any]] = {
    "cell_unit": {
        "metavar": "UNIT",
        "help": "Of a raster's coordinates, if its file does not say: deg, m, ft...",
    },
    "height_unit": {"metavar": "UNIT", "help": "Of a raster's heights: m, ft, cm..."},
    "band": {"metavar": "BAND", "help": "Which band of a raster: a number from 1, or a name."},
    "nodata": {"type": float, "help": "A number that stands for no data in a raster."},
}
_OF_SKY_VIEW: dict[str, dict[str, Any]] = {
    "azimuths": {
        "type": int,
        "default": DEFAULT_AZIMUTHS,
        "show_default": True,
        "help": "In how many directions a raster's horizons are found.",
    },
    "radius": {
        "metavar": "METRES|NAME",
        "help": "The planet's, under a raster: moon, mars, inf... Default: the file's, or Earth's.",
    },
    "spacing": {
        "metavar": "X[,Y]",
        "help": "The size of a raster's cells, in place of its file's: east-west, north-south.",
    },
}


def _adding(options: dict[str, dict[str, Any]], command: Command) -> Command:
    for keyword, settings in reversed(options.items()):
        command = click.option(flag_of(keyword), **settings)(command)
    return command


def map_options(command: Command) -> Command:
    """Add the flags of `read_raster` that change a map, as `reading`."""
    options = {key: value for key, value in _OF_READING.items() if key != "height_unit"}

    @functools.wraps(command)
    def gather(mesh: MeshInput, **others: Any) -> None:
        reading = {keyword: others.pop(keyword) for keyword in options}
        if not has_raster(mesh):
            warn_if_given(" ".join(map(flag_of, options)), "on a mesh")
        command(mesh=mesh, reading=reading | {"encoding": mesh.encoding}, **others)

    return _adding(options, gather)


def or_on_raster(command: Command) -> Command:
    """Add the flags for a raster, and given one, compute its sky view in place of `command`."""
    options = _OF_SKY_VIEW | _OF_READING
    flags = " ".join(map(flag_of, options))

    @functools.wraps(command)
    def choose(mesh: MeshInput, **others: Any) -> None:
        own = {keyword: others.pop(keyword) for keyword in options}
        if not has_raster(mesh):
            warn_if_given(flags, "on a mesh")
            command(mesh=mesh, **others)
            return
        if len(mesh.paths) > 1:
            raise InputError(f"{mesh}: a raster comes alone; merge tiles first, as with gdal_merge")
        warn_if_given("--tolerance --method", "on a raster, where --azimuths sets the accuracy")
        refuse_all_but(f"{flags} --tolerance --method --threads")
        _sky_view(mesh.paths[0], others["output"], others["threads"], encoding=mesh.encoding, **own)

    return _adding(options, choose)


def has_raster(mesh: MeshInput) -> bool:
    return any(map(is_raster_file, mesh.paths))


def refuse_all_but(flags: str) -> None:
    """Any other flag that was typed is for meshes."""
    for spellings in typed_flags():
        if not {*spellings} & {*flags.split(), "--output", "--encoding"}:
            raise InputError(f"{spellings[0]} is for meshes, not for a raster")


def _sky_view(
    path: str,
    output: tuple[str, ...],
    threads: int | None,
    azimuths: int,
    radius: str | None,
    spacing: str | None,
    **reading: Any,
) -> None:
    from steradian._files.rasters.reading import read_raster
    from steradian._files.rasters.writing import raster_outputs, write_raster
    from steradian._files.text import in_file
    from steradian._raster.sky_view import sky_view_on, terrain_of

    sides = None if spacing is None else typed_numbers(spacing, "--spacing").tolist()
    if sides is not None and len(sides) not in (1, 2):
        raise InputError(f"--spacing must be X or X,Y, not {spacing!r}")
    raster = read_raster(path, **reading)
    raster_outputs(output, raster)
    with in_file(path):
        heights, ground = terrain_of(raster, sides and (sides[0], sides[-1]), radius)
        space = sky_view_on(heights, ground, azimuths, threads, shows_progress())
    write_raster(output, {"space": space}, raster)
    _report(heights, ground, space)


def _report(heights: "Floats", ground: "Ground", space: "Floats") -> None:
    """With the sizes as they were understood, so that a wrong unit shows."""
    import numpy as np

    def span(values: Any, digits: int) -> str:
        ends = (f"{end(values):.{digits}g}" for end in (np.nanmin, np.nanmax))
        return " to ".join(dict.fromkeys(ends))

    (rows, columns), known = space.shape, ~np.isnan(space)
    width, depth = (span(side, 5) for side in ground.cells[:2])
    metres = np.array([np.nanmin(heights), np.nanmax(heights)]) * ground.height_unit
    gaps = space.size - np.count_nonzero(known)
    click.echo(
        f"{columns:,} x {rows:,} cells of {width} m by {depth} m"
        + (f", {gaps:,} without data" if gaps else "")
    )
    click.echo(f"heights {span(metres, 6)} m; planet's radius {ground.radius / 1e3:.7g} km")
    click.echo(f"space {span(space, 4)}, mean {space.mean(where=known):.4g}")
