"""What the commands that compute on a mesh share: how to run, and what to say meanwhile."""

import functools
import sys
from typing import TYPE_CHECKING, Any

import click

from steradian._cli.options import Command, warn_if_given
from steradian._core.defaults import DEFAULT_METHOD, DEFAULT_TOLERANCE
from steradian._core.errors import InputError, listed, warn

if TYPE_CHECKING:
    from steradian._core.arrays import Ints
    from steradian._files.sensors import Sensors
    from steradian._scene import Scene

tolerance_option = click.option(
    "--tolerance",
    type=float,
    default=DEFAULT_TOLERANCE,
    show_default=True,
    help="Absolute error allowed in each face's view factors.",
)
method_option = click.option(
    "--method",
    type=click.Choice(["auto", "exact", "rays"]),
    default=DEFAULT_METHOD,
    show_default=True,
    help="For means over faces: exact views from points, rays, or the cheaper for each face.",
)
threads_option = click.option(
    "--threads", type=click.IntRange(min=1), help="Default: one for each processor."
)
rows_option = click.option(
    "--rows",
    metavar="FACES",
    multiple=True,
    help="Only from a group, a file or faces:3,7-9. Repeatable.",
)
points_option = click.option(
    "--points",
    metavar="FILE",
    help="Table of sensors (x, y, z, nx, ny, nz) to compute for, exactly, instead of the faces.",
)


def run_options(command: Command) -> Command:
    """Add --method, --threads, --checkpoint and --scheduler, as `run`: keywords for `Scene`."""

    @method_option
    @threads_option
    @click.option("--checkpoint", metavar="DIR", help="Keep finished chunks here, and resume.")
    @click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    @functools.wraps(command)
    def gather(
        method: str,
        threads: int | None,
        checkpoint: str | None,
        scheduler: str | None,
        **others: Any,
    ) -> None:
        from steradian._runs.cluster import connected

        run: dict[str, Any] = {"threads": threads, "progress": shows_progress()}
        is_for_faces = bool(others["mesh"]) and not others.get("points")
        if not is_for_faces and (checkpoint or scheduler or method == "rays"):
            raise InputError(
                "--method rays, --checkpoint and --scheduler are for faces, not for "
                + ("--points" if others.get("points") else "a receiver in the open")
            )
        if not others["mesh"]:
            warn_if_given("--tolerance --method --threads", "in the open, where the flux is exact")
        elif others.get("points"):
            warn_if_given("--tolerance --method", "with --points, where the result is exact")
        with connected(scheduler) as client:
            for_faces = {"method": method, "checkpoint": checkpoint, "client": client}
            command(run=run | for_faces if is_for_faces else run, **others)

    return gather


def shows_progress() -> bool:
    return sys.stderr.isatty()


def selected_rows(scene: "Scene", rows: tuple[str, ...]) -> "Ints | None":
    from steradian._scene import selector_of

    return selector_of(scene).indices(rows, "--rows") if rows else None


def warn_of_backs(scene: "Scene", threads: int | None, sensors: "Sensors | None" = None) -> None:
    """Warn if the sensors, or the faces that are not covered, see much of the backs of faces."""
    from steradian._checks.covered import find_covered
    from steradian._factors.backs import MUCH_ON_BACKS, share_on_backs
    from steradian._scene import model_of

    receivers = (sensors.points, sensors.normals) if sensors else None
    model = model_of(scene)
    model.threads = threads  # as this is its first use
    share = share_on_backs(model, receivers)
    if share > MUCH_ON_BACKS and receivers is None:
        covered = find_covered(model)
        if covered.faces.size:
            share = covered.on_backs
    if share > MUCH_ON_BACKS:
        warn(
            f"about {share:.0%} of the view lands on the backs of faces: normals may be reversed "
            "(--flip), or thin parts may need --two-sided; `steradian check` says more"
        )


def echo_covered(scene: "Scene") -> None:
    """Print one line if faces are covered. The area is in m², by the command's --unit if any."""
    import numpy as np

    from steradian._checks.covered import find_covered
    from steradian._core.units import metres_in
    from steradian._geometry.values import faces_named
    from steradian._scene import model_of

    model = model_of(scene)
    covered = find_covered(model)
    if not covered.faces.size:
        return
    context = click.get_current_context(silent=True)
    unit = context.params.get("unit") if context else None
    area = covered.area_in_words(metres_in(unit, model.mesh.unit))
    faces = listed("face", covered.faces)
    names = dict.fromkeys(scene.groups[covered.faces].tolist())
    groups = listed("group", map(repr, names))
    outcome = "" if covered.leaking.size else ", and exchange no radiation"
    click.echo(f"covered: {area} m2 of {faces} in {groups} lie {covered.place}{outcome}")
    if covered.leaking.size:
        leaking = faces_named(np.isin(np.arange(len(scene)), covered.leaking), scene.groups)
        warn(
            f"{leaking}: they lie against other faces, but see past them, through a one-sided "
            "panel or a solid, and so exchange radiation that real ones would not; cut out the "
            "covered parts, or give --obstacles for faces that are wholly covered"
        )
