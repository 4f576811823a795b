"""One reference for sites whose own were chosen apart."""

from dataclasses import replace

import numpy as np

from ..stats.projections import divide
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.model import Site, Trials

_CHOSEN = ("silent", "adjusted_car", "carla")

#: For each group of channels, their names and what to subtract, (trials, times).
Offsets = list[tuple[tuple[str, ...], np.ndarray]]


def reference_offsets(
    trials: Trials,
    site: Site,
    row: int,
    span: tuple[float, float],
    fit: tuple[bool, bool],
) -> Offsets:
    """Find what gives all of a site's trials the reference of the trial at ``row``.

    Subtracting the mean of fixed channels cancels any common reference before it.
    """
    steps = trials.steps("set_reference")
    differ = len({trials.references[at] for at in site.rows}) > 1
    if not (differ and steps and steps[-1]["method"] in _CHOSEN):
        return []
    offsets = []
    for group in trials.references[row] or ():
        if names := [x for x in group.sources if x in trials.info["ch_names"]]:
            (own,) = iter_trials(
                trials, names, span, sites=[site.name], check_neighbours=False, fit=fit
            )
            total = own.data.sum(axis=1, where=own.good[..., None])
            offsets.append(
                (group.channels, divide(total, own.good.sum(axis=1)[:, None]))
            )
    return offsets


def without_offsets(site: SiteTrials, offsets: Offsets) -> SiteTrials:
    """Subtract them, from a copy."""
    if not offsets:
        return site
    data = site.data.copy()
    for channels, offset in offsets:
        for at in np.flatnonzero(np.isin(site.ch_names, channels)):
            data[:, at] -= offset
    return replace(site, data=data)
