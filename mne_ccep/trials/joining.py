"""Putting the runs of one patient end to end, without reading them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd

from ..io.channels import channel_positions
from ..io.layout import entities
from ..io.mne_private import ReaderRaw
from ..io.samples import Chain, Decoded
from ..pulses.marks import add_bad_channels
from ..utils import list_some, warn

_SAME_RATE = 1e-4  # the share by which the clocks of one system may differ


class Run(NamedTuple):
    """The pulses of one recording, judged for an epoch window."""

    pulses: pd.DataFrame
    samples: np.ndarray  # of the pulses, from the recording's first
    left_out: dict[str, int]


def _check_joinable(raws: Sequence[mne.io.BaseRaw]) -> list[str]:
    """Refuse runs that do not belong together; give the channels that all have."""
    sfreqs = np.array([raw.info["sfreq"] for raw in raws])
    sfreqs[np.isclose(sfreqs, sfreqs[0], _SAME_RATE)] = sfreqs[0]
    rates = [f"{x:.8g} Hz" for x in sfreqs]
    paths = filter(None, (raw.filenames[0] for raw in raws))
    subjects = [entities(Path(path)).get("sub", "") for path in paths]
    for what, values in (("subject", subjects), ("sampling rate", rates)):
        if len(set(values)) > 1:
            raise ValueError(
                f"These runs differ in {what} ({list_some(dict.fromkeys(values))}), so "
                "they cannot be joined. Read them separately."
            )
    patients = [dict(raw.info["subject_info"] or {}) for raw in raws]
    for key in ("his_id", "last_name", "birthday"):
        if len({str(x.get(key, "X")).casefold() for x in patients} - {"x", ""}) > 1:
            raise ValueError(
                "The headers of these runs name different patients, so they cannot be "
                "joined. Read them separately."
            )
    every = [set(raw.ch_names) for raw in raws]
    shared = [x for x in raws[0].ch_names if all(x in names for names in every)]
    positions = np.array(
        [channel_positions(x.info)[[x.ch_names.index(y) for y in shared]] for x in raws]
    )
    moved = (np.abs(positions - positions[0]) > 1e-3).any()
    if moved or len(shared) < max(map(len, every)) / 2:
        raise ValueError(
            f"These runs differ in {'the positions' if moved else 'most'} of their "
            "channels, as two implantations do. Read them separately."
        )
    if lost := sorted(set.union(*every) - set(shared)):
        warn(f"Channels {list_some(lost)} are not in every run, and are left out.")
    return shared


def join_runs(
    labels: Sequence[str], raws: Sequence[mne.io.BaseRaw], runs: Sequence[Run]
) -> tuple[mne.io.BaseRaw, list[Run]]:
    """Put runs end to end. A channel that is bad in some is bad in their trials."""
    shared = _check_joinable(raws)
    picks = [mne.pick_channels(raw.ch_names, shared, ordered=True) for raw in raws]
    info = mne.pick_info(raws[0].info, picks[0])
    info["bads"] = [x for x in shared if all(x in raw.info["bads"] for raw in raws)]
    counts = [raw.n_times for raw in raws]
    read = Chain(list(map(Decoded, raws, picks)), counts)
    joined = ReaderRaw(info, sum(counts), read, raws[0].filenames[0])
    shifted, start = [], 0
    for label, raw, run in zip(labels, raws, runs, strict=True):
        bads = [x for x in raw.info["bads"] if x not in info["bads"]]
        marks = dict.fromkeys(bads, "bad channel in this run")
        add_bad_channels(run.pulses, [marks] * len(run.pulses))
        run.pulses["recording"] = label
        shifted.append(run._replace(samples=run.samples + start))
        notes = raw.annotations
        joined.annotations.append(
            ((notes.onset - raw.first_time) * raw.info["sfreq"] + start)
            / info["sfreq"],
            notes.duration,
            notes.description,
            [[x for x in names if x in shared] for names in notes.ch_names],
            extras=[dict(extras) for extras in notes.extras],
        )
        start += raw.n_times
    return joined, shifted
