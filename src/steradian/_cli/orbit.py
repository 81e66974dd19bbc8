"""`steradian orbit`: the heat that a mesh absorbs round an orbit."""

from typing import TYPE_CHECKING, Any

import click

from steradian._cli.optics_options import (
    checked_optics,
    optics_options,
    refuse_what_view_factors_lack,
)
from steradian._cli.options import MeshInput, mesh_options, output_option, warn_if_given
from steradian._cli.orbit_options import orbit_options, track_of, track_option
from steradian._cli.running import run_options, tolerance_option
from steradian._cli.surfaces import (
    conditions_option,
    echo_uniform_reflection,
    echo_unit,
    settings_of,
    split_saved,
    unit_option,
    warn_of_inactive_sides,
    with_help,
)
from steradian._core.errors import InputError

if TYPE_CHECKING:
    from steradian._core.arrays import Floats
    from steradian._orbit.orbit import Orbit
    from steradian._orbit.result import OrbitLoads


@with_help(
    tolerance="Error allowed in each group's loads, as a fraction of the light on an open plate. "
    "With view factors, it is the absolute error allowed in those of each face.",
    method="auto traces paths for the reflections. exact and rays compute view factors that way, "
    "and take each face to reflect diffusely and uniformly.",
)
@click.command()
@mesh_options()
@orbit_options()
@optics_options(solar=True)
@conditions_option("absorptivity, emissivity, solar_specular and so on")
@track_option
@unit_option
@click.option("--by-face", is_flag=True, help="Meet the tolerance on each face, not each group.")
@tolerance_option
@run_options
@output_option("By time: .csv, SINDA .k or .png. By face: .vtu or .npz")
def command(
    mesh: MeshInput,
    orbit: "Orbit",
    optics_flags: dict[str, tuple[str, ...]],
    tables: tuple[str, ...],
    track: tuple[tuple[str, Any], ...],
    run: dict[str, Any],
    output: tuple[str, ...],
    **keywords: Any,
) -> None:
    """Compute the sunlight, albedo and planet infrared that each group absorbs round an orbit.

    Faces are black unless they are given an absorptivity and an emissivity. Each optical value is a
    fraction of the incident light, and the rest is reflected diffusely. A flag without FACES is the
    default, a table overrides it, and a flag with FACES overrides both.

    Reflections are found by tracing paths. To take them from view factors instead, name after MESH
    the .npz that `steradian viewfactors` wrote.

    \b
      steradian orbit craft.obj --altitude-km 500 --beta-deg 30 -o loads.csv
      steradian orbit craft.obj --elements 7078,0,98.2,90,0 --date 2030-06-21
    """
    from steradian._factors.result import read_view_factors
    from steradian._files.conditions import gathered
    from steradian._files.optics_columns import OPTICAL_QUANTITIES
    from steradian._files.outputs import checked_outputs
    from steradian._files.spacecraft_results import LOAD_FORMATS
    from steradian._files.writing import write
    from steradian._geometry.values import INFRARED, SOLAR
    from steradian._scene import model_of, selector_of

    geometry, saved = split_saved(mesh, allow_marks=True)
    if not geometry:
        raise InputError(f"{saved}: view factors hold no geometry; name their mesh too")
    outputs = checked_outputs(output, (*LOAD_FORMATS, "png"))
    if saved:
        warn_if_given("--method", "on saved view factors")
    scene = geometry.read_scene()
    factors = read_view_factors(saved) if saved else None
    selector = selector_of(scene)

    # Faults in the input show before anything is built.
    settings = settings_of(optics_flags)
    given = gathered(tables, settings, selector, mesh.encoding, OPTICAL_QUANTITIES, scene)
    optics, absorbed = checked_optics(given, scene, [SOLAR, INFRARED])
    refuse_what_view_factors_lack(given, scene, saved, run["method"])
    hinges = track_of(track, selector)

    echo_unit(keywords["unit"], model_of(scene).mesh, scene.areas)
    if saved:
        echo_uniform_reflection()
    warn_of_inactive_sides(scene, run["threads"])
    loads = scene.orbit_loads(
        orbit, optics=optics, track=hinges, factors=factors, **keywords, **run
    )
    write([path for path, kind in outputs.items() if kind != "png"], loads, scene)
    if pictures := [path for path, kind in outputs.items() if kind == "png"]:
        from steradian._pictures.plotting import plot

        plot(loads, output=pictures)
    _echo(loads, orbit, absorbed)


def _echo(loads: "OrbitLoads", orbit: "Orbit", absorbed: dict[str, "Floats"]) -> None:
    from steradian._cli.summary import echo_sums_by_group
    from steradian._core.labels import numbered
    from steradian._orbit.orbit import day_flux_of
    from steradian._orbit.result import SOURCES, weights_of

    weights, mean = weights_of(loads.times), loads.mean()
    light = f"sun {orbit.solar_flux @ weights:.5g} W/m2"
    if orbit.planet is not None:
        light += (
            f", albedo {orbit.albedo @ weights:.4g}, planet {orbit.planet_flux @ weights:.4g} W/m2"
        )
        if by_day := day_flux_of(orbit) @ weights:
            light += f" and {by_day:.4g} more at noon (--day-emission)"
        light += f", in eclipse for {100 * (loads.eclipsed @ weights):.1f} %"
    click.echo(f"{len(weights):,} times over {loads.times[-1] - loads.times[0]:,.0f} s; {light}")
    watts = {f"{name} (W)": getattr(mean, name) * loads.areas for name in (*SOURCES, "total")}
    # The table sums over faces, so each face gets its part of the error of its group.
    group_of = numbered(loads.groups)[1]
    watts["error (W)"] = loads.by_group().mean().error[group_of] * loads.areas
    echo_sums_by_group(loads.groups, loads.areas, watts, means=absorbed)
