"""What the commands that compute on a mesh share: how to run, and what to say meanwhile."""

import functools
import sys
from typing import TYPE_CHECKING, Any

import click

from steradian._cli.options import Command
from steradian._core.errors import InputError, warn

if TYPE_CHECKING:
    from steradian._files.sensors import Sensors
    from steradian._scene import Scene

MUCH_ON_BACKS = 0.1

tolerance_option = click.option(
    "--tolerance",
    type=float,
    default=1e-3,
    show_default=True,
    help="Absolute error allowed in each face's view factors.",
)
threads_option = click.option(
    "--threads", type=click.IntRange(min=1), help="Default: one for each processor."
)
points_option = click.option(
    "--points",
    metavar="FILE",
    help="Table of sensors (x, y, z, nx, ny, nz) to compute for, exactly, instead of the faces.",
)


def run_options(command: Command) -> Command:
    """Add --threads, --checkpoint and --scheduler. The command gets `run`, keywords for `Scene`."""

    @threads_option
    @click.option("--checkpoint", metavar="DIR", help="Keep finished chunks here, and resume.")
    @click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    @functools.wraps(command)
    def gather(
        threads: int | None, checkpoint: str | None, scheduler: str | None, **others: Any
    ) -> None:
        from steradian._runs.cluster import connected

        run: dict[str, Any] = {"threads": threads, "progress": shows_progress()}
        if others["points"] and (checkpoint or scheduler):
            raise InputError("--checkpoint and --scheduler are for faces, not for --points")
        with connected(scheduler) as client:
            for_faces = {} if others["points"] else {"checkpoint": checkpoint, "client": client}
            command(run=run | for_faces, **others)

    return gather


def shows_progress() -> bool:
    return sys.stderr.isatty()


def warn_of_backs(scene: "Scene", sensors: "Sensors | None" = None) -> None:
    """Warn if the faces, or the sensors, see much of the backs of faces."""
    from steradian._factors.backs import share_on_backs
    from steradian._factors.points import receivers_of

    receivers = receivers_of(scene._tiles, sensors.points, sensors.normals) if sensors else None
    if (share := share_on_backs(scene._model, receivers)) > MUCH_ON_BACKS:
        warn(
            f"about {share:.0%} of the view lands on the backs of faces: normals may be reversed "
            "(--flip), or thin parts may need --two-sided; `steradian check` says more"
        )
