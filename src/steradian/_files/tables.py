"""The one reader of tables: CSV and its relatives, as people and spreadsheets save them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from steradian._core.arrays import Floats, Ints
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError, listed, warn
from steradian._files.numbers import LARGEST_WHOLE, are_whole, parse_numbers, to_number
from steradian._files.table_layout import Layout, find_layout
from steradian._files.text import quoted, read_text

MOST_CELLS = 100_000_000

_MISSING = frozenset({"", "nan", "NaN", "NAN"})
_BRACKETED_UNIT = re.compile(r"[(\[]((?:[^][()]|\([^][()]{0,30}\)){0,60})[)\]]\s*$")
_SUMMARY = re.compile(r"((grand )?totals?|sum|summe|mean|average):?", re.I)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def split_unit(header: str) -> tuple[str, str]:
    """A column's name and the unit in brackets after it: "x (m)" gives "x" and "m"."""
    match = _BRACKETED_UNIT.search(header)
    return (header[: match.start()].strip(), match[1].strip()) if match else (header, "")


def column_key(header: str) -> str:
    """A name without its case, unit and punctuation: "Normal_X (m)" gives "normalx"."""
    return "".join(filter(str.isalnum, split_unit(header)[0].casefold()))


def picked_columns(names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """Where each of `wanted` is in `names`: as written, or else whatever its case and unit."""
    picks = []
    for want in wanted:
        found = [n for n, name in enumerate(names) if name == want]
        found = found or [n for n, name in enumerate(names) if column_key(name) == column_key(want)]
        if len(found) != 1:
            raise InputError(
                f"{'more than one' if found else 'no'} column is named {want!r}; "
                f"there {'is' if len(names) == 1 else 'are'} {listed('column', map(repr, names))}"
            )
        picks += found
    return picks


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of cells, all of one width. Columns are counted from 0 and found with `find`."""

    path: PathLike
    headers: tuple[str, ...]  # as written, or empty if the table has no header
    width: int
    lines: list[int]  # each row's line in the file, from 1
    _rows: list[list[str]]
    _delimiter: str

    def __len__(self) -> int:
        return len(self._rows)

    def find(self, *names: str) -> int | None:
        """The column that has one of these names, compared by `column_key`."""
        keys = {column_key(name) for name in names}
        found = [n for n, header in enumerate(self.headers) if column_key(header) in keys]
        if len(found) > 1:
            both = " and ".join(f"{n + 1} ({self.headers[n]!r})" for n in found[:2])
            raise InputError(f"{self.path}: columns {both} both give {names[0]}; keep one")
        return found[0] if found else None

    def require(self, *names: str) -> int:
        """`find`, for a column that must be there."""
        column = self.find(*names)
        if column is None:
            raise InputError(f"{self.path}: there is no column {names[0]!r}; {self.contents()}")
        return column

    def contents(self) -> str:
        """What columns there are, for the end of a message."""
        if not self.headers:
            return f"the table has {self.width} columns and no header"
        return f"the table has {listed('column', map(repr, self.headers))}"

    def place(self, row: int, column: int | None = None) -> str:
        """The file, the line of `row` and the column, for the start of a message."""
        place = f"{self.path}: line {self.lines[row]}"
        if column is not None:
            named = self.headers and self.headers[column]
            place += f", column {self.headers[column]!r}" if named else f", column {column + 1}"
        return place

    def texts(self, column: int) -> list[str]:
        """A column's cells, without the blanks round them."""
        return [row[column] for row in self._rows]

    def is_numeric(self, column: int) -> bool:
        """Whether a column holds any number, so that text in it is a fault and not a label."""
        return any(to_number(cell.replace(",", ".")) is not None for cell in self.texts(column))

    def warn_of_unused(self, used: Collection[int | None]) -> None:
        """Any other column of numbers may be a quantity under a misspelt name."""
        used = {*used, self.find("source_face")}  # a label in the results of a subdivided mesh
        if unused := [c for c in range(self.width) if c not in used and self.is_numeric(c)]:
            names = (repr(self.headers[column]) for column in unused)
            warn(f"{self.path}: not used: {listed('column', names)}")

    def numbers(self, columns: int | Sequence[int], *, allow_missing: bool = False) -> Floats:
        """One column as finite numbers, shape (rows,), or several, shape (rows, columns).

        With `allow_missing`, an empty cell or "nan" gives NaN.
        """
        picks = [int(column) for column in np.atleast_1d(columns)]
        cells = [row[column] for row in self._rows for column in picks]
        cells = self._with_decimal_points(cells, picks)
        missing = [n for n, cell in enumerate(cells) if cell in _MISSING]
        if missing and not allow_missing:
            raise self._cell_error(missing[0], picks, "is not a number")
        for n in missing:
            cells[n] = "0"
        numbers = parse_numbers(cells, lambda n: self.place(n // len(picks), picks[n % len(picks)]))
        numbers[missing] = np.nan
        return numbers.reshape(len(self), *np.shape(columns))

    def integers(self, column: int) -> Ints:
        """A column of whole numbers, shape (rows,)."""
        numbers = self.numbers(column)
        if (bad := ~are_whole(numbers, -LARGEST_WHOLE, LARGEST_WHOLE)).any():
            raise self._cell_error(int(bad.argmax()), [column], "is not a whole number")
        return numbers.astype(np.int64)

    def _cell_error(self, index: int, picks: list[int], cause: str) -> InputError:
        row, column = index // len(picks), picks[index % len(picks)]
        cell = self._rows[row][column]
        fault = f"{quoted(cell)} {cause}" if cell else "the cell is empty"
        return InputError(f"{self.place(row, column)}: {fault}")

    def _with_decimal_points(self, cells: list[str], picks: list[int]) -> list[str]:
        """Turn decimal commas into points, unless a comma or a point may mark thousands."""
        commas = [n for n, cell in enumerate(cells) if _has_decimal_comma(cell)]
        if not commas:
            return cells
        if any("." in cell for cell in cells):
            cause = "has a comma, but other numbers have points; use one, and no thousands marks"
            raise self._cell_error(commas[0], picks, cause)
        if self._delimiter != ";" and not self._has_certain_decimal_comma():
            cause = "may have a decimal comma or a thousands mark; write it with a point or neither"
            raise self._cell_error(commas[0], picks, cause)
        for n in commas:
            cells[n] = cells[n].replace(",", ".")
        return cells

    def _has_certain_decimal_comma(self) -> bool:
        return any(
            _has_decimal_comma(cell) and not _MAYBE_THOUSANDS.fullmatch(cell)
            for row in self._rows
            for cell in row
        )


def _has_decimal_comma(cell: str) -> bool:
    return "," in cell and to_number(cell.replace(",", ".")) is not None


def read_table(path: PathLike, encoding: str | None = None) -> Table:
    """Read a table with any usual delimiter, and with or without a title and a header."""
    return parse_table(read_text(path, encoding), path)


def parse_table(text: str, path: PathLike) -> Table:
    """The table in `text`, which came from `path`."""
    layout = find_layout(text, path)
    width = _checked_width(layout, path)
    rows = [row.cells + [""] * (width - len(row.cells)) for row in layout.rows]
    lines = [row.line for row in layout.rows]
    if _SUMMARY.fullmatch(rows[-1][0]):
        warn(f"{path}: line {lines[-1]}: {rows[-1][0]!r} was read as one more row of data")
    return Table(path, tuple(layout.header), width, lines, rows, layout.delimiter)


def _checked_width(layout: Layout, path: PathLike) -> int:
    width = len(layout.header or layout.rows[0].cells)
    if width * len(layout.rows) > MOST_CELLS:
        raise InputError(f"{path}: the table has more than the limit of {MOST_CELLS:,} cells")
    for row in layout.rows:
        if not len(row.cells) <= width <= row.span:
            model = "the header" if layout.header else f"line {layout.rows[0].line}"
            count = max(len(row.cells), min(row.span, width))
            raise InputError(f"{path}: line {row.line}: {count} columns, but {model} has {width}")
    return width
