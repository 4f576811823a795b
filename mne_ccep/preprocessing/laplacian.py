"""The Laplacian reference: each contact less the mean of its neighbours."""

from dataclasses import replace

import mne
import numpy as np

from ..io.channels import channel_positions
from ..io.names import shaft_and_number, without_reference
from ..stats.projections import divide
from ..trials.caveats import COPY, join_caveats
from ..trials.metadata import add_marks, add_removed
from ..trials.model import Reference, Trials
from .bipolar import bipolar_pairs
from .copies import CopyWatch
from .inplace import read_sites

_ADJACENT = 1.25  # times a grid's spacing; its diagonal is 1.41


def find_neighbours(info: mne.Info, channels: np.ndarray) -> np.ndarray:
    """Say which of some channels are adjacent: along a shaft, or on a placed grid."""
    names = without_reference([info["ch_names"][channel] for channel in channels])
    positions = channel_positions(info)[channels]
    adjacent = np.zeros((len(names), len(names)), dtype=bool)
    adjacent[tuple(np.transpose(bipolar_pairs(names, positions)))] = True
    distance = np.linalg.norm(positions[:, None] - positions, axis=-1)
    shafts = np.array([(shaft_and_number(x) or ("",))[0].casefold() for x in names])
    on_grid = np.equal(info.get_channel_types(channels), "ecog")
    for shaft in set(shafts[on_grid]) - {""}:
        within = np.outer(shafts == shaft, shafts == shaft)
        gaps = distance[within & adjacent]
        if np.isfinite(gaps).any():
            adjacent |= within & (distance < _ADJACENT * np.nanmedian(gaps))
    return (adjacent | adjacent.T) & ~np.eye(len(names), dtype=bool)


def subtract_neighbours(trials: Trials, channels: np.ndarray) -> Trials:
    """Re-reference in place, to the neighbours that are neither stimulated nor bad."""
    data = trials.epochs.get_data(copy=False)
    adjacent = find_neighbours(trials.info, channels)
    marks: dict[int, dict[str, str]] = {}
    used, records = {}, {}
    for site in read_sites(trials, channels):
        names = np.array(site.ch_names, dtype=object)
        sound = site.good.any(axis=0) & ~np.isin(names, trials.info["bads"])
        sources = adjacent & sound
        watch = CopyWatch(site, trials.times)
        weights = divide(sources, sources.sum(axis=1, keepdims=True))
        for row in site.rows:
            data[row, channels] -= weights @ np.nan_to_num(
                data[row, channels], posinf=0, neginf=0
            )
        # Leaving a neighbour out of some trials would change what the channel measures.
        reasons = np.where(~site.good @ sources.T, "bad neighbour", "").astype(object)
        reasons[:, ~sources.any(axis=1)] = "no reference channel"
        marks.update(site.marks(reasons))
        used[site.name] = tuple(
            Reference((name,), tuple(names[own]))
            for name, own in zip(names, sources, strict=True)
            if own.any()
        )
        removed = trials.removed_from(trials.sites[site.name])
        caveats = np.array([removed[at].get("caveat", "") for at in channels], object)
        copies = watch.caveats(data, channels)
        records[site.name] = {
            name: {"caveat": cell}
            for name, own in zip(names, sources, strict=True)
            if (cell := join_caveats(*caveats[own], COPY * (name in copies)))
        }
    references = tuple(used[label] for label in trials.labels)
    return replace(
        add_removed(add_marks(trials, marks), records), references=references
    )
