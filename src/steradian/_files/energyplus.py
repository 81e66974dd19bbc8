"""EnergyPlus's object `ZoneProperty:UserViewFactors:BySurfaceName`."""

import re
from pathlib import Path

import numpy as np

from steradian._core.atomic import PathLike
from steradian._core.errors import InputError, listed, warn
from steradian._factors.result import ViewFactors
from steradian._files.outputs import text_output

_MOST_SURFACES = 2_000
_LONGEST_NAME = 100
_LARGEST_LEAK = 0.01
# IDF has no quoting: these end a field, end an object, or start a comment or a macro.
_SYNTAX = re.compile(r"[,;!]|^#")


def write_idf(path: PathLike, factors: ViewFactors) -> None:
    """Write every pair of surfaces, zeros too, for the zone that the file is named after.

    Each group is a surface, or each face if there is only one group. Obstacles are left out.
    """
    if len(set(factors.groups[factors.areas > 0])) > 1 or len(factors.groups) == 1:
        factors = factors.by_group()
        labels = factors.groups.tolist()
    else:
        labels = [f"{group}_{face}" for face, group in enumerate(factors.groups)]
    kept = np.flatnonzero(factors.areas > 0)
    if not 0 < len(kept) <= _MOST_SURFACES:
        raise InputError(
            f"an IDF lists every pair of 1 to {_MOST_SURFACES:,} surfaces, not of {len(kept):,}: "
            "put the faces of each surface of the zone in one group"
        )
    names = _fields([labels[i] for i in kept], "surface")
    zone = _fields([Path(path).stem], "zone")[0]
    _warn_of_leaks(names, (factors.space + factors.blocked)[kept])
    matrix = np.clip(factors.matrix[kept][:, kept].toarray(), 0, 1)
    with text_output(path) as file:
        file.write(f"ZoneProperty:UserViewFactors:BySurfaceName,\n  {zone}")
        for source, row in zip(names, matrix, strict=True):
            file.writelines(
                f",\n  {source}, {target}, {share:.12f}"
                for target, share in zip(names, row.tolist(), strict=True)
            )
        file.write(";\n")


def _fields(labels: list[str], noun: str) -> list[str]:
    """Each label as one field, and no two the same to EnergyPlus, which ignores case."""
    fields = [_field(label) for label in labels]
    seen: dict[str, str] = {}
    for label, field in zip(labels, fields, strict=True):
        if (other := seen.setdefault(field.upper(), label)) != label:
            raise InputError(f"EnergyPlus cannot tell {other!r} from {label!r}: rename one")
    if changed := [f"{a!r} as {b!r}" for a, b in zip(labels, fields, strict=True) if a != b]:
        warn(f"an IDF cannot hold every name, so it has {listed(noun, changed)}")
    return fields


def _field(label: str) -> str:
    text = "".join(c if c.isprintable() else "_" for c in label).strip()
    return _SYNTAX.sub("_", text)[:_LONGEST_NAME].rstrip() or "_"


def _warn_of_leaks(names: list[str], leaks: np.ndarray) -> None:
    if leaking := [repr(names[i]) for i in np.flatnonzero(leaks > _LARGEST_LEAK)]:
        warn(
            f"{listed('surface', leaking)}: up to {leaks.max():.0%} of the view reaches no "
            "surface, and EnergyPlus will rescale the factors as if the zone were closed"
        )
