"""`steradian view3d`: View3D's input in, View3D's output out."""

import click

from steradian._cli.options import encoding_option


@click.command()
@click.argument("source", metavar="IN")
@click.argument("output", metavar="OUT")
@click.option("--threads", type=click.IntRange(min=1), help="Default: all cores.")
@encoding_option
def command(source: str, output: str, threads: int | None, encoding: str | None) -> None:
    """Stand in for View3D: read its input file IN, and write its output file OUT.

    The C line of IN gives the settings: eps, encl, emit, out, row and col.
    """
    from pathlib import Path

    from steradian._core.errors import InputError
    from steradian._files.outputs import check_writable
    from steradian._files.text import in_file
    from steradian._files.view3d.calculation import calculate
    from steradian._files.view3d.case import read_case
    from steradian._files.view3d.output import write_report

    check_writable(output)
    case = read_case(source, encoding)
    if Path(output).exists() and Path(output).samefile(source):
        raise InputError(f"{output}: the output would overwrite the input")
    with in_file(source):
        report = calculate(case, threads)
    write_report(output, case, report)
    rows, columns = report.matrix.shape
    click.echo(f"{rows:,} x {columns:,} view factors written to {output}")
