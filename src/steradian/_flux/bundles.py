"""Directions sorted into narrow bundles, which can be culled as one."""

from typing import NamedTuple

import numpy as np

from steradian._core.arrays import Floats, Ints, for_kernel, offsets_from_counts

_MOST_MEMBERS = 16
_WIDEST = 0.12  # along any axis


class Bundles(NamedTuple):
    """Bundle i has the `directions[offsets[i]:offsets[i + 1]]`."""

    directions: Floats  # (n, 3), of unit length
    offsets: Ints
    numbers: Ints  # (n,): where each direction stood before


def bundles_of(directions: Floats) -> Bundles:
    """They are cut in two at their widest gap near the middle, until the parts are narrow."""
    done: list[Ints] = []
    waiting = [np.arange(len(directions))] if len(directions) else []
    while waiting:
        members = waiting.pop()
        widths = np.ptp(directions[members], axis=0)
        if len(members) <= _MOST_MEMBERS and widths.max() <= _WIDEST:
            done.append(members)
            continue
        members = members[np.argsort(directions[members, widths.argmax()], kind="stable")]
        gaps, margin = np.diff(directions[members, widths.argmax()]), (len(members) - 1) // 3
        cut = 1 + margin + gaps[margin : len(gaps) - margin].argmax()
        waiting += [members[cut:], members[:cut]]
    numbers = np.concatenate([np.zeros(0, np.int64), *done])
    offsets = offsets_from_counts([len(members) for members in done])
    return Bundles(for_kernel(directions[numbers]), offsets, numbers)
