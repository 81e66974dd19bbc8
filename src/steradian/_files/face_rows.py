"""Which faces each row of a table is for: by a column `face` or `group`, or else by its order."""

from collections.abc import Iterator

import numpy as np

from steradian._core.arrays import Ints
from steradian._core.errors import InputError
from steradian._core.spelling import option
from steradian._files.csv_writer import spreadsheet_text
from steradian._files.tables import Table
from steradian._geometry.selection import Selector

GROUP_COLUMNS = ("group", "name", "surface")


def rows_for_faces(table: Table, selector: Selector) -> Iterator[tuple[Ints, Ints]]:
    """Runs of rows, and the face that each row of the run is for. A later run wins."""
    faces, column = _face_numbers(table, len(selector)), table.find(*GROUP_COLUMNS)
    names = [] if column is None else table.texts(column)
    by_word = np.flatnonzero(faces < 0).tolist()
    words = ((_as_typed(names[row], selector), table.place(row)) for row in by_word)
    members = selector.broad_to_narrow(words)
    _refuse_repeats(table, {row: f"group {names[row]!r}" for row in by_word})
    for n, selected in members:
        yield np.full(len(selected), by_word[n]), selected
    rows = np.flatnonzero(faces >= 0)
    _refuse_repeats(table, {row: f"face {faces[row]}" for row in rows.tolist()})
    yield rows, faces[rows]


def _as_typed(name: str, selector: Selector) -> str:
    """Without the apostrophe that our own CSV files put in front of a formula."""
    is_guarded = name == spreadsheet_text(name[1:]) and not selector.is_group(name)
    return name[1:] if is_guarded else name


def _face_numbers(table: Table, count: int) -> Ints:
    """Each row's face, or -1 if the row is for a group."""
    column, has_groups = table.find("face"), table.find(*GROUP_COLUMNS) is not None
    if column is None:
        if not has_groups and len(table) != count:
            raise InputError(
                f"{table.path}: {len(table):,} rows for {count:,} faces, and no column "
                "'group' or 'face' to say which they are for"
            )
        return np.full(len(table), -1) if has_groups else np.arange(count)
    numbers = table.numbers(column, allow_missing=has_groups)
    if (wild := (numbers < 0) | (numbers >= count) | (numbers % 1 > 0)).any():
        row = int(wild.argmax())
        advice = ""
        if table.find("source_face") is not None:
            advice = f"; the table is for a subdivided mesh, so give the same {option('max_edge')}"
        raise InputError(
            f"{table.place(row, column)}: there is no face {numbers[row]:.10g}; "
            f"they are counted from 0 to {count - 1}{advice}"
        )
    return np.nan_to_num(numbers, nan=-1).astype(np.int64)


def _refuse_repeats(table: Table, subjects: dict[int, str]) -> None:
    first: dict[str, int] = {}
    for row, subject in subjects.items():
        if (earlier := first.setdefault(subject, row)) != row:
            raise InputError(f"{table.place(row)}: {subject} is on line {table.lines[earlier]} too")
