"""`steradian check`: what is wrong with a mesh, and what to do about it."""

import click

from steradian._cli.options import MeshInput, mesh_options

_EXIT_PROBLEMS = 1


@click.command()
@mesh_options()
@click.option("--all", "in_full", is_flag=True, help="List every face, however many there are.")
def command(mesh: MeshInput, in_full: bool) -> None:
    """Find reversed, hidden and misshapen faces, leaks, and gaps that are ambiguous.

    Each is named, with its remedy. The exit status is 1 if there is a problem, and 0 if there are
    only notes or nothing.
    """
    from steradian._checks.report import check

    if mesh.max_edge is None:
        report = check(mesh.paths, all=in_full, **mesh.options)
    else:
        report = check(mesh.read_scene(), all=in_full)
    click.echo(report)
    if report.problems:
        click.get_current_context().exit(_EXIT_PROBLEMS)
