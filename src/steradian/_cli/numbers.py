"""Options whose value is a few numbers, such as `--normal 0,0,1`."""

import re
from typing import Any

import click

from steradian._core.errors import InputError

_SEPARATORS = re.compile(r"[\s,;()\[\]]+")


class Numbers(click.ParamType):
    """As many finite numbers as `form`, such as "X,Y,Z", has names."""

    def __init__(self, form: str, *, nonzero: bool = False) -> None:
        self.name, self._nonzero = form, nonzero

    def convert(self, value: Any, param: click.Parameter | None, ctx: Any) -> tuple[float, ...]:
        from steradian._files.text import parse_numbers

        option = param.opts[-1] if param else self.name
        words = [word for word in _SEPARATORS.split(value) if word]
        if len(words) != len(self.name.split(",")):
            raise InputError(f"{option} must be {self.name}, not {value!r}")
        numbers = parse_numbers(words, lambda _: option)
        if self._nonzero and not numbers.any():
            raise InputError(f"{option} is zero, so it has no direction")
        return tuple(numbers.tolist())


POINT, DIRECTION = Numbers("X,Y,Z"), Numbers("X,Y,Z", nonzero=True)
