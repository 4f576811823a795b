"""Which contacts an artefact points to."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..io.names import bipolar_contacts, natural_key, shaft_and_number
from .artifacts import SILENT, Artifacts

#: The kinds of evidence that single out a pair.
CLEAR = ("disconnected", "largest artefact")


def steps_apart(first: str, second: str) -> float:
    """Count the contacts from one to another along a shaft; infinite across shafts."""
    a, b = shaft_and_number(first), shaft_and_number(second)
    return abs(a[1] - b[1]) if a and b and a[0] == b[0] else np.inf


def _spans_a_hole(first: str, second: str, names: Sequence[str]) -> bool:
    """Say whether two contacts of a shaft have only unrecorded ones between them."""
    steps = steps_apart(first, second)
    return 1 < steps < np.inf and not any(
        max(steps_apart(first, x), steps_apart(second, x)) < steps for x in names
    )


class Site(NamedTuple):
    """The contacts that an artefact points to."""

    contacts: tuple[str, ...]
    #: "disconnected", "largest artefact", "uncertain", "switching" or "none".
    evidence: str


def _locate(
    size: np.ndarray,
    sign: np.ndarray,
    cut_off: Sequence[str],
    dead: Sequence[str],
    names: Sequence[str],
) -> Site:
    """Name the pair behind one artefact."""
    order = np.argsort(size)[::-1]
    largest = names[order[0]]
    if size[order[0]] <= 0:
        return Site((), "none")
    # Many stimulators take the pair off the amplifier, which leaves it silent.
    near = [name for name in dead if steps_apart(name, largest) <= 2]
    for pair in (cut_off, [] if cut_off else near):
        if len(pair) == 2 and (pair is cut_off or steps_apart(*pair) == 1):
            return Site(tuple(sorted(pair, key=natural_key)), "disconnected")
    if contacts := bipolar_contacts(largest):
        return Site(contacts, "largest artefact")
    if len(names) < 3:
        return Site((), "none")
    second, third = order[1:3]
    clear = size[second] > 1.25 * size[third]
    if not clear:  # as when several channels clip: a neighbour is the likeliest
        rivals = order[1:][size[order[1:]] * 1.25 >= size[second]]
        second = min(rivals, key=lambda x: steps_apart(names[x], largest))
    both = sorted((order[0], second), key=lambda x: (-sign[x], x))
    # Where a stimulated contact was not recorded, a neighbour takes its place.
    partial = size[second] < size[order[0]] / 3 or _spans_a_hole(
        largest, names[second], names
    )
    evidence = "largest artefact" if clear and not partial else "uncertain"
    return Site(tuple(names[x] for x in both), evidence)


def locate_sites(found: Artifacts, names: Sequence[str]) -> list[Site]:
    """Name the stimulated pair of each pulse, the one that swings positive first."""
    if not len(found.size):
        return []
    size = np.maximum(found.size - 5 * found.activity, 0)
    usual = np.quantile(found.activity, 0.8, axis=0)
    dead = usual < SILENT * np.median(usual)
    silent = (found.activity < SILENT * usual) & (size < usual) & ~dead
    labels = np.array(names, dtype=object)
    for channel in np.flatnonzero(dead).tolist():  # without a live shaft, a marker
        if not any(steps_apart(names[channel], x) < np.inf for x in labels[~dead]):
            size[:, channel] = 0
    sites = [
        _locate(x, sign, list(labels[off]), list(labels[dead]), names)
        if off.sum() < len(names) / 2
        else _locate(x, sign, [], [], names)
        for x, sign, off in zip(size, found.sign, silent, strict=True)
    ]
    # The relay that disconnects a pair leaves a transient on it, at either end.
    for row, site in enumerate(sites):
        nearby = sites[max(row - 3, 0) : row + 4]
        pairs = [x.contacts for x in nearby if x.evidence == "disconnected"]
        largest = names[size[row].argmax()]
        if site.evidence != "disconnected" and any(largest in x for x in pairs):
            sites[row] = Site((), "switching")
    return _adopt_strays(sites, size)


def _adopt_strays(sites: list[Site], size: np.ndarray) -> list[Site]:
    """Give a pulse that is alone at its site that of a neighbour with its pattern."""
    counts = Counter(frozenset(site.contacts) for site in sites)
    patterns = size - size.mean(axis=1, keepdims=True)
    patterns /= np.maximum(np.linalg.norm(patterns, axis=1, keepdims=True), 1e-30)
    mended = list(sites)
    for row, site in enumerate(sites):
        if site.contacts and counts[frozenset(site.contacts)] == 1:
            for other in {max(row - 1, 0), min(row + 1, len(sites) - 1)}:
                repeated = counts[frozenset(sites[other].contacts)] > 1
                alike = patterns[row] @ patterns[other] > 0.9
                if repeated and alike and sites[other].contacts:
                    mended[row] = sites[other]
    return mended
