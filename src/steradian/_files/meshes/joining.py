"""Several meshes as one, with a group for each."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from steradian._core.arrays import offsets_from_counts
from steradian._core.atomic import PathLike
from steradian._core.errors import InputError
from steradian._files.meshes.building import grouped
from steradian._geometry.mesh import Mesh
from steradian._geometry.selection import SEPARATOR


def part_names(paths: Sequence[PathLike]) -> list[str]:
    """A name for each file: its stem, or as much more of its path as tells it from the others."""
    choices = [(Path(path).stem, Path(path).name, os.fspath(path)) for path in paths]
    names = []
    for mine in choices:
        for level, name in enumerate(mine):
            if sum(other[level] == name for other in choices) == 1:
                names.append(name)
                break
        else:
            raise InputError(f"{mine[-1]}: the file is given twice")
    return names


def joined(parts: Sequence[Mesh], names: Sequence[str]) -> Mesh:
    """One mesh. A part is the group "name", or "name/group" where it has several of its own."""
    group_names = [
        name if len(part.group_names) == 1 else f"{name}{SEPARATOR}{group}"
        for name, part in zip(names, parts, strict=True)
        for group in part.group_names
    ]
    return side_by_side(parts, group_names)


def side_by_side(parts: Sequence[Mesh], group_names: Sequence[str] | None = None) -> Mesh:
    """One mesh. The groups of all the parts keep their names, or take `group_names` in turn."""
    if not parts:
        raise InputError("there are no faces")
    first_vertex = offsets_from_counts([len(part.vertices) for part in parts])
    first_group = offsets_from_counts([len(part.group_names) for part in parts])
    whole = Mesh.from_flat(
        np.concatenate([part.vertices for part in parts]),
        np.concatenate([part.corners + first_vertex[i] for i, part in enumerate(parts)]),
        offsets_from_counts(np.concatenate([np.diff(part.offsets) for part in parts])),
    ).marked(
        obstacles=np.concatenate([part.obstacles for part in parts]),
        two_sided=np.concatenate([part.two_sided for part in parts]),
    )
    labels = np.concatenate([part.group_of + first_group[i] for i, part in enumerate(parts)])
    group_names = group_names or [name for part in parts for name in part.group_names]
    units = {part.unit for part in parts}
    lattices = tuple(dict.fromkeys(lattice for part in parts for lattice in part.lattices))
    whole = replace(whole, unit=units.pop() if len(units) == 1 else None, lattices=lattices)
    return grouped(whole, labels, group_names)
