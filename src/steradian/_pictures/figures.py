"""What all the PNG figures share: the canvas, the colour bar, the legend and saving."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from steradian._core.atomic import PathLike, atomic_path
from steradian._pictures.colours import Field

DOTS_PER_INCH = 150
MOST_LEGEND_ENTRIES = 14
INK = "#333333"

_LONGEST_NAME = 28
_LONGEST_LINE = 90

Entry = tuple[str, Sequence[float]]  # a line of a legend, and its colour


@contextmanager
def png_figure(path: PathLike, inches: tuple[float, float]) -> Iterator[Figure]:
    """Yield a figure, and save it. No backend is chosen, and the user's styles play no part."""
    with matplotlib.style.context("default"), warnings.catch_warnings():
        # The font has no glyph for some scripts, which the picture shows clearly enough.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(inches, DOTS_PER_INCH, layout="compressed")
        yield figure
        with atomic_path(path) as temporary:
            figure.savefig(temporary, format="png", metadata={"Software": "steradian"})


def plain(text: str, longest: int = _LONGEST_LINE) -> str:
    """Text from a file, cut to length, which Matplotlib will not take for a formula."""
    text = "".join(c if c.isprintable() else "?" for c in text)
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def short_name(name: str) -> str:
    return plain(name, _LONGEST_NAME)


def add_title(figure: Figure, title: str, note: str = "") -> None:
    figure.suptitle(plain(title), color=INK)
    if note:
        figure.supxlabel(note, size="small", color=INK)


def add_colour_bar(figure: Figure, axes: Axes | list[Axes], field: Field) -> None:
    bar = figure.colorbar(field.scale, ax=axes, shrink=0.8, aspect=25, extend=field.overflow())
    bar.set_label(plain(field.label, _LONGEST_LINE // 2))


def add_legend(axes: Axes, entries: Sequence[Entry], title: str | None = None) -> None:
    """A legend to the right of `axes`. Its lines are drawn as given, even after an underscore."""
    swatches = [Patch(facecolor=(r, g, b), edgecolor=INK, lw=0.5) for _, (r, g, b) in entries]
    legend = axes.legend(
        swatches,
        ["-"] * len(entries),
        title=title,
        loc="center left",
        bbox_to_anchor=(1.02, 0.5),
        frameon=False,
        alignment="left",
    )
    for text, (line, _) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(line)
