"""CSV output: one header line, floats that read back exactly, and names that stay text."""

import re
from collections.abc import Iterable, Mapping
from functools import cache

from numpy.typing import NDArray

from steradian._core.atomic import PathLike
from steradian._files.outputs import text_output

_CELLS_AT_ONCE = 200_000
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')

Columns = Mapping[str, NDArray]


def spreadsheet_text(name: str) -> str:
    """`name`, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{name}" if _FORMULA.match(name) else name


def write_csv(path: PathLike, columns: Columns) -> None:
    """Write columns of equal length."""
    write_csv_parts(path, list(columns), [columns])


def write_csv_parts(path: PathLike, names: list[str], parts: Iterable[Columns]) -> None:
    """Write the columns `names` of each part in turn, under one header."""
    field = cache(_field)
    step = max(1, _CELLS_AT_ONCE // len(names))
    with text_output(path) as file:
        file.write(",".join(map(field, names)) + "\n")
        for part in parts:
            for start in range(0, len(part[names[0]]), step):
                pieces = (part[name][start : start + step] for name in names)
                cells = [map(field if p.dtype.kind == "U" else repr, p.tolist()) for p in pieces]
                file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def _field(name: str) -> str:
    text = spreadsheet_text(name)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
