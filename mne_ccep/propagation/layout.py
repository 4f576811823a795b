"""Which channels may share a latency for reasons other than a wave."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..io.names import bipolar_contacts, normalize_name, shaft_and_number

MIN_UNITS = 4
_MAX_PIECES = 6
_JUMP = 1.8  # times the usual step between contacts


class Layout(NamedTuple):
    """Where each channel is in the implant."""

    #: Its shaft, strip or row of a grid.
    line: np.ndarray
    #: How far along that line it is, in contacts.
    along: np.ndarray
    #: Its electrode, if that has several lines, as a grid does; else -1.
    grid: np.ndarray
    #: Metres, shape (n_channels, 3); may be NaN.
    position: np.ndarray

    def pick(self, keep: np.ndarray) -> "Layout":
        """Keep some channels."""
        return Layout(*(x[keep] for x in self))


def find_layout(names: Sequence[str], position: np.ndarray) -> Layout:
    """Read the electrodes from the names, and cut them where the numbering jumps."""
    parsed = [
        shaft_and_number(normalize_name((*bipolar_contacts(name), name)[0])) or ("", at)
        for at, name in enumerate(names)
    ]
    electrode = pd.factorize(np.array([x[0] for x in parsed], object))[0]
    number = np.array([x[1] for x in parsed])
    line, along, grid = np.full((3, len(names)), -1)
    for own in np.unique(electrode):
        members = np.flatnonzero(electrode == own)
        members = members[np.argsort(number[members], kind="stable")]
        rows = np.split(members, _jumps(number[members], position[members]))
        for row in rows:
            line[row], along[row] = line.max() + 1, number[row] - number[row[0]]
        grid[members] = own if len(rows) > 1 else -1
    return Layout(line, along, grid, position)


def _jumps(number: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Find the contacts of one electrode that start a new row."""
    known = np.flatnonzero(np.isfinite(position).all(axis=1))
    if len(known) < 2 * MIN_UNITS:
        return known[:0]
    steps = np.diff(position[known], axis=0)
    gaps = np.maximum(np.diff(number[known]), 1)
    lengths = np.linalg.norm(steps, axis=1)
    far = lengths > _JUMP * gaps * np.median(lengths / gaps)
    # A shaft with a gap between its groups of contacts runs on; a new row turns back.
    heading = steps / np.maximum(lengths, 1e-9)[:, None]
    turns = np.vecdot(heading, np.roll(heading, 1, axis=0)) < 0.5
    return known[1:][far & turns]


def patches(position: np.ndarray, n_patches: int) -> np.ndarray:
    """Group positions into compact patches, by Ward's clustering."""
    from scipy.cluster import hierarchy

    tree = hierarchy.linkage(position, "ward")
    return hierarchy.fcluster(tree, n_patches, "maxclust")


def pieces(layout: Layout) -> np.ndarray:
    """Cut a few lines into runs of neighbouring contacts."""
    order = np.lexsort((layout.along, layout.line))
    n_pieces = np.clip(len(order) // 3, MIN_UNITS, _MAX_PIECES)
    return np.argsort(order) * n_pieces // len(order)


def groupings(layout: Layout) -> list[np.ndarray]:
    """List the ways to split channels on several lines into units.

    The lines are one. On a grid, columns are as good as rows. Patches allow for
    neighbouring lines that enter the same structure.
    """
    found = [layout.line]
    if (on_grid := layout.grid >= 0).any():
        column = -1 - layout.grid - (1 + layout.grid.max()) * layout.along
        found.append(np.where(on_grid, column, layout.line))
    if np.isfinite(layout.position).all():
        found.append(patches(layout.position, MIN_UNITS))
    return [x for x in found if len(np.unique(x)) >= MIN_UNITS]
