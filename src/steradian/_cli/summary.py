"""The short tables that commands print. Import it inside a command, as it loads NumPy."""

from collections.abc import Mapping, Sequence

import click
import numpy as np

from steradian._core.arrays import Floats
from steradian._core.labels import Labels, numbered

_MOST_GROUPS = 20
_MOST_COLUMNS = 6
_LONGEST_NAME = 32


def echo_by_group(groups: Labels, areas: Floats, columns: Mapping[str, Floats]) -> None:
    """Print each group's faces, its area and the area-weighted mean of each per-face column."""
    names, group_of = numbered(groups)
    titles = list(columns)[:_MOST_COLUMNS]
    values = np.array([columns[title] for title in titles]).reshape(len(titles), len(areas))
    largest = np.argsort(-np.bincount(group_of, areas), kind="stable")[:_MOST_GROUPS]
    lines = [_line(names[g], group_of == g, areas, values) for g in np.sort(largest)]
    if others := len(names) - len(largest):
        lines.append(_line(f"({others:,} smaller)", ~np.isin(group_of, largest), areas, values))
    if len(names) > 1:
        lines.append(_line("(all)", np.ones(len(areas), bool), areas, values))
    echo_table(["group", "faces", "area", *titles], lines)
    if len(columns) > len(titles):
        click.echo(f"(the first {len(titles)} of {len(columns):,} results)")


def echo_table(header: Sequence[str], lines: Sequence[Sequence[object]]) -> None:
    """Print aligned columns: the first to the left, the others to the right."""
    cells = [[_cell(value) for value in line] for line in (header, *lines)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for first, *rest in cells:
        click.echo("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]))


def _line(name: str, members: np.ndarray, areas: Floats, values: Floats) -> list[object]:
    radiating = members & (areas > 0)
    area = areas[radiating].sum()
    means = values[:, radiating] @ areas[radiating] / area if area else ["-"] * len(values)
    return [name, int(members.sum()), area, *means]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    # Names come from files, and a control character in one must not reach the terminal.
    text = "".join(c if c.isprintable() else "?" for c in str(value))
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 3] + "..."
