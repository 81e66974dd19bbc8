"""The short tables that commands print. Import it inside a command, as it loads NumPy."""

from collections.abc import Iterator, Mapping, Sequence

import click
import numpy as np

from steradian._core.arrays import Floats, Ints, Mask
from steradian._core.labels import Labels, numbered
from steradian._factors.result import ViewFactors
from steradian._files.columns import columns_of
from steradian._files.sensors import Sensors
from steradian._files.writing import write
from steradian._scene import Scene

_MOST_GROUPS = _MOST_SENSORS = 20
_MOST_COLUMNS = 6
_MOST_TARGETS = 10
_LONGEST_NAME = 32


def report_faces(
    output: Sequence[str], columns: Mapping[str, Floats], scene: Scene, rows: Ints | None
) -> None:
    """Write and print columns that are for `rows`, or else for every face."""
    columns = columns_of(columns, len(scene), "faces", rows)
    write(output, columns, scene)
    echo_by_group(scene.groups, scene.areas, columns, rows)


def echo_sensors(sensors: Sensors, columns: Mapping[str, Floats]) -> None:
    names = sensors.names or range(len(sensors.points))
    lines = list(zip(names, *columns.values(), strict=True))
    echo_table(["sensor", *columns], lines[:_MOST_SENSORS])
    if len(lines) > _MOST_SENSORS:
        click.echo(f"({len(lines) - _MOST_SENSORS:,} more sensors)")


def echo_by_group(
    groups: Labels, areas: Floats, columns: Mapping[str, Floats], rows: Ints | None = None
) -> None:
    """Print each group's faces among `rows`, their area and their mean of each per-face column."""
    titles = list(columns)[:_MOST_COLUMNS]
    values = np.array([columns[title] for title in titles]).reshape(len(titles), len(areas))
    if rows is not None:
        faces = np.unique(rows)
        groups, areas, values = groups[faces], areas[faces], values[:, faces]
    lines = [_line(name, members, areas, values) for name, members in _shown(groups, areas)]
    echo_table(["group", "faces", "area", *titles], lines)
    if len(columns) > len(titles):
        click.echo(f"(the first {len(titles)} of {len(columns):,} results)")


def echo_sums_by_group(
    groups: Labels, areas: Floats, sums: Mapping[str, Floats], means: Mapping[str, Floats] = {}
) -> None:
    """Print each group's area in m², the means of some columns over it, and the sums of others."""
    values = np.array(list(means.values())).reshape(len(means), len(areas))
    lines = [
        [name, *_line(name, members, areas, values)[2:], *(c[members].sum() for c in sums.values())]
        for name, members in _shown(groups, areas)
    ]
    echo_table(["group", "area (m2)", *means, *sums], lines)


def _shown(groups: Labels, areas: Floats) -> Iterator[tuple[str, Mask]]:
    """The name and the members of the largest groups, of the rest, and of all."""
    names, group_of = numbered(groups)
    largest = _largest(np.bincount(group_of, areas), _MOST_GROUPS)
    yield from ((names[g], group_of == g) for g in largest)
    if others := len(names) - len(largest):
        yield f"({others:,} smaller)", ~np.isin(group_of, largest)
    if len(names) > 1:
        yield "(all)", np.ones(len(areas), bool)


def echo_view_factors(factors: ViewFactors) -> None:
    """Print the size of a result, and the factors between its largest groups."""
    receivers, faces = factors.matrix.shape
    click.echo(
        f"{receivers:,} x {faces:,} view factors, {factors.matrix.nnz} not zero; "
        f"largest estimated error {factors.error.max(initial=0):.1e}"
    )
    sums = factors.by_group()
    if sums.rows is None:
        names, shown = [f"point {n}" for n in range(receivers)], np.arange(receivers)[:_MOST_GROUPS]
    else:
        names, shown = (
            sums.groups[sums.rows].tolist(),
            _largest(sums.areas[sums.rows], _MOST_GROUPS),
        )
    targets = _largest(sums.areas, _MOST_TARGETS)
    rows = sums.matrix[shown]
    titles, shares = sums.groups[targets].tolist(), list(rows[:, targets].toarray().T)
    if others := len(sums.groups) - len(targets):
        titles.append(f"({others:,} smaller)")
        shares.append(rows @ ~np.isin(np.arange(len(sums.groups)), targets))
    for name in ("space", "blocked", "dropped") if sums.dropped.any() else ("space", "blocked"):
        titles.append(f"({name})")
        shares.append(getattr(sums, name)[shown])
    lines = [[names[i], *(f"{share[n]:.6f}" for share in shares)] for n, i in enumerate(shown)]
    echo_table(["from \\ to", *titles], lines)
    if len(names) > len(shown):
        click.echo(f"({len(names) - len(shown):,} more rows)")


def echo_table(header: Sequence[str], lines: Sequence[Sequence[object]]) -> None:
    """Print aligned columns: the first to the left, the others to the right."""
    cells = [[_cell(value) for value in line] for line in (header, *lines)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for first, *rest in cells:
        click.echo("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]))


def _largest(areas: np.ndarray, count: int) -> Ints:
    """The indices of the `count` largest areas, in their own order."""
    return np.sort(np.argsort(-areas, kind="stable")[:count])


def _line(name: str, members: np.ndarray, areas: Floats, values: Floats) -> list[object]:
    radiating = members & (areas > 0)
    means = [_mean(column[radiating], areas[radiating]) for column in values]
    return [name, int(members.sum()), areas[radiating].sum(), *means]


def _mean(values: Floats, areas: Floats) -> float | str:
    known = ~np.isnan(values)
    return np.average(values[known], weights=areas[known]) if known.any() else "-"


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    # Names come from files, and a control character in one must not reach the terminal.
    text = "".join(c if c.isprintable() else "?" for c in str(value))
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 3] + "..."
