"""Long runs of numbers between blanks, read a block at a time."""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from steradian._core.arrays import Floats
from steradian._files.text import line_at, parse_numbers

_BLOCK = 1 << 22  # characters; as a list of words, a whole file would take ten times its size
_BLANK = re.compile(r"\s")
_WORD = re.compile(r"\S+")


def read_numbers(text: str, first_line: int) -> Floats:
    """Every word of `text` as a finite number. The text starts on `first_line` of its file."""
    blocks = [
        parse_numbers(
            text[start:end].split(), partial(place_of_word, text, first_line, start=start)
        )
        for start, end in _blocks(text)
    ]
    return np.concatenate(blocks) if blocks else np.empty(0)


def place_of_word(text: str, first_line: int, index: int, start: int = 0) -> str:
    """The line of word `index`, counted from `text[start]`, or the last line if there is none."""
    word = next(islice(_WORD.finditer(text, start), index, None), None)
    position = word.start() if word else len(text.rstrip())
    return f"line {first_line - 1 + line_at(text, position)}"


def _blocks(text: str) -> Iterator[tuple[int, int]]:
    start = 0
    while start < len(text):
        blank = _BLANK.search(text, start + _BLOCK)
        end = blank.end() if blank else len(text)
        yield start, end
        start = end
