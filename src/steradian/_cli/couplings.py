"""`steradian couplings`: radiative conductors for a thermal solver."""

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
    echo_unit,
    read_source,
    scene_to_measure_on,
    settings_of,
    split_saved,
    unit_option,
    warn_of_inactive_sides,
    with_help,
)
from steradian._core.errors import InputError

if TYPE_CHECKING:
    from steradian._orbit.orbit import Orbit
    from steradian._thermal.couplings import Couplings


@with_help(
    tolerance="Error allowed in each coupling, as a fraction of what its node emits. "
    "With view factors, it is the absolute error allowed in those of each face.",
    method="auto traces paths. exact and rays compute view factors that way, and take each face "
    "to reflect diffusely and uniformly.",
)
@click.command()
@mesh_options()
@optics_options(solar=False)
@conditions_option("emissivity, infrared_specular and so on")
@unit_option
@click.option("--by-face", is_flag=True, help="Make each face a node, and not each group.")
@click.option(
    "--threshold",
    type=float,
    default=0.0,
    help="Leave out a pair if each absorbs less than this share of what the other emits.",
)
@tolerance_option
@run_options
@output_option("ESATAN .d, SINDA .k, .csv or .npz")
@track_option
@click.option(
    "--each-pose",
    is_flag=True,
    help="With --track, also write NAME-000.EXT and so on, one for each time, for each output.",
)
@orbit_options(only_for_track=True)
def command(
    mesh: MeshInput,
    optics_flags: dict[str, tuple[str, ...]],
    tables: tuple[str, ...],
    tolerance: float,
    run: dict[str, Any],
    output: tuple[str, ...],
    track: tuple[tuple[str, Any], ...],
    each_pose: bool,
    orbit: "Orbit | None",
    **wanted: Any,
) -> None:
    """Compute Gebhart's radiative couplings between groups, in m².

    Each face needs an emissivity. Each optical value is a fraction of the incident light, and the
    rest is reflected diffusely. A flag without FACES is the default, a table overrides it, and a
    flag with FACES overrides both. Space is one further node.

    MESH is a mesh, or the .npz that `steradian viewfactors` wrote if all faces are diffuse, opaque
    and one-sided. With --track and the flags of an orbit, the result is the mean over that orbit.

    \b
      steradian couplings craft.bdf --unit mm --emissivity 0.8 -o craft.d
      steradian couplings craft.obj --emissivity 0.8 --altitude-km 500 --track wing=+y
    """
    from steradian._factors.result import ViewFactors
    from steradian._files.conditions import gathered
    from steradian._files.optics_columns import INFRARED_QUANTITIES
    from steradian._files.spacecraft_results import checked_coupling_outputs
    from steradian._files.writing import write
    from steradian._geometry.values import INFRARED, on_every_face
    from steradian._thermal.gebhart import couplings

    geometry, saved = split_saved(mesh)
    if each_pose and orbit is None:
        raise InputError("--each-pose needs --track and an orbit")
    if saved and track:
        raise InputError(f"{saved}: saved view factors cannot follow --track; give the mesh alone")
    checked_coupling_outputs(output, len(orbit.times) if orbit and each_pose else 0)
    if not output:
        warn_if_given("--each-pose", "without -o")
    if saved:
        warn_if_given(
            "--tolerance --method --checkpoint --scheduler --contact", "on saved view factors"
        )
    source, faces, selector = read_source(geometry, saved)
    scene = None if isinstance(source, ViewFactors) else source

    # Faults in the input show before anything is built.
    settings = settings_of(optics_flags)
    given = gathered(tables, settings, selector, mesh.encoding, INFRARED_QUANTITIES, scene)
    on_every_face(given["emissivity"], "emissivity", source.areas, source.groups, selector)
    refuse_what_view_factors_lack(given, source, saved, run["method"])

    if isinstance(source, ViewFactors):
        echo_unit(wanted["unit"], faces, source.areas)
        wanted |= {"threads": run["threads"], "progress": run["progress"]}
        if scene := scene_to_measure_on(source, faces, run["threads"]):
            found = scene.couplings(given["emissivity"], factors=source, **wanted)
        else:
            found = couplings(source, given["emissivity"], **wanted)
    else:
        optics, _ = checked_optics(given, source, [INFRARED])
        hinges = track_of(track, selector) or None
        echo_unit(wanted["unit"], faces, source.areas)
        warn_of_inactive_sides(source, run["threads"])
        found = source.couplings(
            optics=optics, orbit=orbit, track=hinges, tolerance=tolerance, **wanted, **run
        )
    write(output, found, each_pose=each_pose)
    _echo(found)


def _echo(found: "Couplings") -> None:
    import numpy as np
    from scipy.sparse import diags_array, triu

    from steradian._cli.summary import echo_sums_by_group
    from steradian._thermal.couplings import emission_of

    own, emission = found.matrix.diagonal(), emission_of(found)
    columns = {
        "emitting (m2)": emission,
        "to itself": own,
        "to other nodes": (found.matrix - diags_array(own)).sum(axis=1),
        "to space": found.space,
        "to inactive": found.blocked,
    }
    dropped = {"dropped": found.dropped} if found.dropped.any() else {}
    if found.times is not None:
        duration = found.times[-1] - found.times[0]
        click.echo(f"the mean of {len(found.times):,} times over {duration:,.0f} s")
    echo_sums_by_group(found.groups, found.areas, columns | dropped | {"error": found.error})
    click.echo(f"nodes: {len(own):,}; couplings between them: {triu(found.matrix, 1).nnz:,}")
    if dropped:
        shares = found.dropped / np.where(emission > 0, emission, 1.0)
        overall, worst = found.dropped.sum() / emission.sum(), str(found.groups[shares.argmax()])
        click.echo(
            f"dropped {100 * overall:.3g} % of all that is emitted, and at most "
            f"{100 * shares.max():.3g} % of one node's, in {worst!r}"
        )
