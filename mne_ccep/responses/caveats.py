"""What qualifies a scored connection: its cleaning, its place and its trials."""

import numpy as np

from ..io.channels import channel_positions
from ..io.names import shaft_and_number
from ..preprocessing.artifact import artifact_span
from ..trials.caveats import FEW, NEAR, join_caveats
from ..trials.model import Site, Trials
from ..trials.notes import table_positions

_NEAR = 0.013  # m; volume conduction is negligible beyond (Prime et al., 2020)
_NEAR_CONTACTS = 3  # along the shaft, where positions are unknown
_FEW = 5
#: What preprocessing removed from each connection, as results name and describe it.
REMOVED_AMOUNTS = {
    "artifact_end": ("s", "Last time that was replaced as artefact"),
    "ringing": ("V", "Amplitude of a filter's ringing that was removed"),
    "n_reference": ("", "Number of channels in its common reference; 0 without one"),
    "line_noise": ("V", "RMS of the line noise that was removed"),
    "decay": ("V", "Amplitude of the artefact's decay that was removed"),
    "decay_share": ("", "That decay's share of the mean's energy, 15 to 500 ms"),
}


def find_caveats(
    trials: Trials, channels: np.ndarray, n_trials: np.ndarray, min_trials: int
) -> np.ndarray:
    """Get the caveat of each site and channel."""
    caveats = np.full(n_trials.shape, "", dtype=object)
    positions = _positions(trials)
    for row, site in enumerate(trials.sites.values()):
        removed = trials.removed_from(site)
        near = _near(trials, site, channels, positions)
        # A detector asks for one trial, and may be given an average.
        few = (n_trials[row] < _FEW) & ((min_trials > 1) | (len(site.rows) > 1))
        cells = zip(channels.tolist(), near.tolist(), few.tolist(), strict=True)
        caveats[row] = [
            join_caveats(removed[at].get("caveat", ""), NEAR * close, FEW * scarce)
            for at, close, scarce in cells
        ]
    return caveats


def removed_amounts(trials: Trials, channels: np.ndarray) -> dict[str, np.ndarray]:
    """Tabulate, by site and channel, what the steps in the history removed."""
    sites = list(trials.sites.values())
    removed = [trials.removed_from(site) for site in sites]
    steps = {x: f"remove_{x}" for x in ("line_noise", "decay")}
    steps |= {"decay_share": "remove_decay", "ringing": "repair_artifact"}
    amounts = {
        key: np.array([[own[at].get(key, 0.0) for at in channels] for own in removed])
        for key, step in steps.items()
        if trials.steps(step)
    }
    if trials.steps("repair_artifact"):
        ends = [[artifact_span(trials, site)[1]] for site in sites]
        amounts["artifact_end"] = np.repeat(ends, len(channels), axis=1)
    if trials.steps("set_reference") and any(x is not None for x in trials.references):
        names = [trials.info["ch_names"][at] for at in channels]
        groups = (trials.references[site.rows[0]] or () for site in sites)
        counts = [{x: len(y) for own, y in group for x in own} for group in groups]
        amounts["n_reference"] = np.array(
            [[x.get(y, 0) for y in names] for x in counts]
        )
    if trials.steps("drop_bad_trials"):
        mask = trials.mask[:, channels]
        rejected = np.isin(
            mask, [x for x in set(mask.flat) if x.startswith("rejected")]
        )
        amounts["n_rejected"] = np.array([rejected[x.rows].sum(axis=0) for x in sites])
    return amounts


def _positions(trials: Trials) -> np.ndarray:
    """Place each channel by the montage, or else by the table that was read with it."""
    placed = channel_positions(trials.info)
    if not np.isnan(placed).any():
        return placed
    read = table_positions(trials.channel_table.reindex(trials.info["ch_names"]))
    return np.where(np.isnan(placed), read, placed)


def _near(
    trials: Trials, site: Site, channels: np.ndarray, positions: np.ndarray
) -> np.ndarray:
    """Say which channels lie near a stimulated contact, by position or else by name."""
    numbered = filter(None, map(shaft_and_number, site.contacts))
    steps = range(-_NEAR_CONTACTS, _NEAR_CONTACTS + 1)
    beside = [f"{shaft}{number + step}" for shaft, number in numbered for step in steps]
    by_name = np.isin(channels, trials.index.channels_with(beside))
    stimulated = positions[trials.index.channels_with(site.contacts)]
    if not np.isfinite(stimulated).all() or not len(stimulated):
        return by_name
    distance = np.linalg.norm(positions[channels] - stimulated.mean(axis=0), axis=1)
    return np.where(np.isnan(distance), by_name, distance < _NEAR)
