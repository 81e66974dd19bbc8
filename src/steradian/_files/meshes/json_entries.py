"""JSON as objects that know their place and check what they give."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from steradian._core.arrays import Floats
from steradian._core.errors import InputError
from steradian._files.text import quoted

_KINDS = {dict: "an object", list: "a list", str: "text", bool: "true or false"}


class Entry:
    """An object of the JSON, at a `place` such as "meshes[2].primitives[0]"."""

    def __init__(self, fields: Any, place: str = "", root: "Entry | None" = None) -> None:
        self.place, self.root = place, root or self
        if not isinstance(fields, dict):
            raise self.error("is not a JSON object")
        self._fields = fields

    def __contains__(self, key: str) -> bool:
        return self._fields.get(key) is not None

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}" if self.place else cause)

    def get(self, key: str, kind: type, default: Any = None) -> Any:
        """The value of a key, which must be there unless it has a default."""
        if (value := self._fields.get(key)) is None:
            if default is None:
                raise self.error(f"{key} is missing")
            return default
        if not isinstance(value, kind):
            raise self.error(f"{key} must be {_KINDS[kind]}, not {quoted(str(value))}")
        return value

    def whole(self, key: str, default: int | None = None) -> int:
        return self._whole(key, self.get(key, object, default))

    def numbers(self, key: str, default: Sequence[float]) -> Floats:
        """As many finite numbers as the default has."""
        values = self.get(key, list, default)
        if len(values) == len(default) and all(type(value) in (int, float) for value in values):
            with suppress(OverflowError):
                if np.isfinite(array := np.array(values, float)).all():
                    return array
        raise self.error(f"{key} must be {len(default)} finite numbers")

    def vector(self, key: str, length: int) -> Floats:
        """As `numbers`, for a key that must be there."""
        self.get(key, list)
        return self.numbers(key, [0.0] * length)

    def name(self) -> str:
        return str(self.get("name", object, "")).strip()

    def part(self, key: str) -> "Entry":
        return Entry(self.get(key, dict), self._place_of(key), self.root)

    def parts(self, key: str) -> list["Entry"]:
        items = enumerate(self.get(key, list, []))
        return [Entry(item, f"{self._place_of(key)}[{n}]", self.root) for n, item in items]

    def extension(self, *names: str) -> "Entry | None":
        held = self.get("extensions", dict, {})
        return next((self.part("extensions").part(name) for name in names if name in held), None)

    def target(self, key: str, table: str) -> "Entry":
        """The entry of a table such as "accessors" whose index `key` holds."""
        return self._row(key, table, self.whole(key))

    def targets(self, key: str, table: str) -> list["Entry"]:
        return [self._row(key, table, self._whole(key, n)) for n in self.get(key, list, [])]

    def _row(self, key: str, table: str, index: int) -> "Entry":
        if index >= len(rows := self.root.get(table, list, [])):
            raise self.error(f"{key} names {table}[{index}], but there are {len(rows):,}")
        return Entry(rows[index], f"{table}[{index}]", self.root)

    def _whole(self, key: str, value: Any) -> int:
        if type(value) not in (int, float) or not 0 <= value < 2**63 or value % 1:
            raise self.error(f"{key} must be a whole number from 0, not {quoted(str(value))}")
        return int(value)

    def _place_of(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key


@contextmanager
def parsing_json(text: str) -> Iterator[None]:
    """Within this, a failure to parse `text` is an `InputError` with the place."""
    try:
        yield
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cause = "damaged JSON" if text.rstrip().endswith("}") else "cut short, or damaged JSON"
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: {cause}: {error.msg.removesuffix(' at').lower()}") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or has too long a number") from None
