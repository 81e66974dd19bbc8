"""`steradian couplings`: radiative conductors for a thermal solver."""

from typing import TYPE_CHECKING, Any

import click

from steradian._cli.options import MeshInput, mesh_options, output_option, warn_if_given
from steradian._cli.running import run_options, tolerance_option
from steradian._cli.surfaces import (
    conditions_option,
    echo_unit,
    emissivity_option,
    read_source,
    settings_of,
    split_saved,
    unit_option,
    warn_of_inactive_sides,
)

if TYPE_CHECKING:
    from steradian._thermal.couplings import Couplings


@click.command()
@mesh_options()
@emissivity_option
@conditions_option("emissivity")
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
def command(
    mesh: MeshInput,
    emissivity: tuple[str, ...],
    tables: tuple[str, ...],
    tolerance: float,
    run: dict[str, Any],
    output: tuple[str, ...],
    **wanted: Any,
) -> None:
    """Compute Gebhart's radiative couplings between groups, in m².

    MESH is a mesh, or the .npz that `steradian viewfactors` wrote if no face is two-sided.
    Each face needs an emissivity. Space and the inactive sides are two further nodes.

    \b
      steradian couplings craft.bdf --unit mm --emissivity 0.8 -o craft.d
    """
    from steradian._factors.result import ViewFactors
    from steradian._files.conditions import gathered
    from steradian._files.outputs import checked_outputs
    from steradian._files.spacecraft_results import COUPLING_FORMATS
    from steradian._files.writing import write
    from steradian._thermal.gebhart import couplings

    geometry, saved = split_saved(mesh)
    checked_outputs(output, COUPLING_FORMATS)
    if saved:
        warn_if_given(
            "--tolerance --method --checkpoint --scheduler --contact", "on saved view factors"
        )
    source, faces, selector = read_source(geometry, saved)
    settings = settings_of({"emissivity": emissivity})
    given = gathered(tables, settings, selector, mesh.encoding, ["emissivity"])["emissivity"]
    echo_unit(wanted["unit"], faces, source.areas)
    if isinstance(source, ViewFactors):
        found = couplings(source, given, threads=run["threads"], progress=run["progress"], **wanted)
    else:
        warn_of_inactive_sides(source, run["threads"])
        found = source.couplings(given, tolerance=tolerance, **wanted, **run)
    write(output, found)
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
    echo_sums_by_group(found.groups, found.areas, columns | dropped)
    click.echo(f"nodes: {len(own):,}; couplings between them: {triu(found.matrix, 1).nnz:,}")
    if dropped:
        shares = found.dropped / np.where(emission > 0, emission, 1.0)
        overall, worst = found.dropped.sum() / emission.sum(), str(found.groups[shares.argmax()])
        click.echo(
            f"dropped {100 * overall:.3g} % of all that is emitted, and at most "
            f"{100 * shares.max():.3g} % of one node's, in {worst!r}"
        )
