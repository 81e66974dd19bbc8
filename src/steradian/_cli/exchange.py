"""`steradian exchange`: net flux and temperatures of grey, diffuse faces."""

from typing import TYPE_CHECKING, Any

import click

from steradian._cli.options import MeshInput, mesh_options, output_option, warn_if_given
from steradian._cli.running import echo_covered, run_options, tolerance_option, warn_of_backs
from steradian._cli.surfaces import (
    conditions_option,
    emissivity_option,
    read_source,
    scene_to_measure_on,
    settings_of,
    split_saved,
)
from steradian._core.errors import InputError, warn

if TYPE_CHECKING:
    from steradian._factors.result import ViewFactors
    from steradian._scene import Scene
    from steradian._thermal.result import HeatExchange

_FOR_COMPUTING = "--tolerance --method --threads --checkpoint --scheduler --contact"


@click.command()
@mesh_options()
@conditions_option("temperature, emissivity, net_flux, irradiance")
@click.option("--temperature", metavar="[FACES=]K", multiple=True, help="In kelvin. Repeatable.")
@emissivity_option
@click.option(
    "--net-flux",
    metavar="[FACES=]Q",
    multiple=True,
    help="W/m² leaving a face, in place of a temperature; 0 is insulated. Repeatable.",
)
@click.option(
    "--irradiance",
    metavar="[FACES=]G",
    multiple=True,
    help="W/m² arriving from outside. Repeatable.",
)
@click.option(
    "--space-temperature",
    metavar="K",
    default=0.0,
    show_default=True,
    help="Temperature of the surroundings, in kelvin.",
)
@tolerance_option
@run_options
@output_option("Results for each face: .csv, .vtu or .npz")
def command(
    mesh: MeshInput,
    tables: tuple[str, ...],
    space_temperature: float,
    tolerance: float,
    run: dict[str, Any],
    output: tuple[str, ...],
    **flags: tuple[str, ...],
) -> None:
    """Solve the radiative heat exchange between grey, diffuse faces.

    MESH is a mesh, or the .npz that `steradian viewfactors` wrote. Name both to use saved factors
    and write a .vtu. Each face needs an emissivity, and a temperature or a net flux. A flag without
    FACES is the default, a table overrides it, and a flag with FACES overrides both.

    Given a mesh, it refines what leaves a group's net heat uncertain. With saved factors alone,
    each face is taken to reflect uniformly.
    """
    from steradian._factors.result import ViewFactors
    from steradian._files.conditions import gathered
    from steradian._files.face_results import RESULT_FORMATS, write_face_results
    from steradian._files.outputs import checked_outputs
    from steradian._thermal.balance import exchange
    from steradian._thermal.conditions import checked_space_temperature, conditions_of

    geometry, saved = split_saved(mesh)
    for path, kind in checked_outputs(output, RESULT_FORMATS).items():
        if kind == "vtu" and not geometry:
            raise InputError(f"{path}: a VTU file needs the mesh: name it after {saved}")
    checked_space_temperature(space_temperature)
    if saved:
        unread = "" if geometry or tables else " --encoding"
        warn_if_given(_FOR_COMPUTING + unread, "on saved view factors")
    source, faces, selector = read_source(geometry, saved)
    given: dict[str, Any] = gathered(tables, settings_of(flags), selector, mesh.encoding)
    if isinstance(source, ViewFactors):
        _warn_of_blocked(source)
        given["space_temperature"] = space_temperature
        if scene := scene_to_measure_on(source, faces, run["threads"]):
            result = scene.exchange(**given, factors=source, threads=run["threads"])
        else:
            result = exchange(source, **given)
    else:  # conditions that are wrong fail before anything is built
        conditions_of(list(given.values()), source.areas, source.groups, selector)
        warn_of_backs(source, run["threads"])
        echo_covered(source)
        given |= {"space_temperature": space_temperature, "tolerance": tolerance}
        result = source.exchange(**given, **run)
    for path in output:
        write_face_results(path, vars(result), areas=source.areas, groups=source.groups, mesh=faces)
    _echo(result, source)


def _warn_of_blocked(factors: "ViewFactors") -> None:
    from steradian._factors.backs import MUCH_ON_BACKS

    blocked, area = factors.blocked @ factors.areas, factors.areas.sum()
    if blocked > MUCH_ON_BACKS * area:
        warn(
            f"{blocked / area:.0%} of the view lands on the backs of faces or on obstacles, and "
            "carries no heat: normals may be reversed; `steradian check` says more"
        )


def _echo(result: "HeatExchange", source: "Scene | ViewFactors") -> None:
    from steradian._cli.summary import echo_by_group

    columns = {
        "temperature (K)": result.temperature,
        "net_flux (W/m2)": result.net_flux,
        "uncertainty (W/m2)": result.uncertainty,
        "radiosity (W/m2)": result.radiosity,
        "irradiance (W/m2)": result.irradiance,
    }
    echo_by_group(source.groups, source.areas, columns)
