"""Stored averages: each is a site with one trial, and is read as any other."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..pulses.marks import marks_column
from .arrays import SiteTrials
from .metadata import read_trials
from .model import Trials


def to_evoked(site: SiteTrials, info: mne.Info) -> mne.Evoked:
    """Average a site's good trials; a channel without any is bad, and averages all."""
    counts = site.good.sum(axis=0)
    data = site.mean()
    if len(site.data):
        with np.errstate(invalid="ignore"):
            data[counts == 0] = site.data[:, counts == 0].mean(axis=0)
    evoked = mne.EvokedArray(
        data, info, site.times[0], site.name, max(1, counts.max()), verbose="warning"
    )
    unusable = [site.ch_names[channel] for channel in np.flatnonzero(counts == 0)]
    evoked.info["bads"] = list(dict.fromkeys([*info["bads"], *unusable]))
    return evoked


def read_averages(evokeds: mne.Evoked | Mapping[str, mne.Evoked] | Path) -> Trials:
    """Describe one average, a dict of them by site, or a FIF file of them."""
    if isinstance(evokeds, Path):
        evokeds = {x.comment: x for x in mne.read_evokeds(evokeds, verbose="error")}
    if isinstance(evokeds, mne.Evoked):
        evokeds = {evokeds.comment or "stim": evokeds}
    if not evokeds or not all(isinstance(x, mne.Evoked) for x in evokeds.values()):
        raise TypeError("Expected an mne.Evoked, or a dict from each site to one.")
    first = next(iter(evokeds.values()))
    for site, evoked in evokeds.items():
        alike = len(evoked.times) == len(first.times)
        if not (alike and np.allclose(evoked.times, first.times, atol=1e-6)) or set(
            evoked.ch_names
        ) != set(first.ch_names):
            raise ValueError(
                f"The average of {site} has other channels or times than the first. "
                "Make them alike, or pass one at a time."
            )
    info = first.info.copy()
    bads = [x.info["bads"] for x in evokeds.values()]
    info["bads"] = [x for x in info["bads"] if all(x in own for own in bads)]
    marks = marks_column(dict.fromkeys(own, "bad channel") for own in bads)
    epochs = mne.EpochsArray(
        np.array([x.get_data(first.ch_names) for x in evokeds.values()]),
        info,
        tmin=first.times[0],
        metadata=pd.DataFrame({"stim_site": list(evokeds), "bad_channels": marks}),
        proj=False,
        verbose="error",
    )
    return read_trials(epochs)


class _Spool(list[mne.Evoked]):
    """Averages that wait on disk. It is a list because MNE writes nothing else."""

    def __init__(self, file: Any) -> None:
        self._file = file
        self._notes: list[tuple[str, int, int]] = []

    def append(self, evoked: mne.Evoked) -> None:
        # One file has one list of bad channels, so NaN marks those of each site.
        data = evoked.data.astype(np.float32)
        data[np.isin(evoked.ch_names, evoked.info["bads"])] = np.nan
        if not self._notes:
            self._info, self._tmin = evoked.info.copy(), evoked.times[0]
            self._info["bads"] = []
        self._notes.append((evoked.comment, evoked.nave, self._file.tell()))
        np.save(self._file, data)

    def __len__(self) -> int:
        return len(self._notes)

    def __getitem__(self, index: Any) -> mne.Evoked:
        comment, nave, position = self._notes[index]
        self._file.seek(position)
        data = np.load(self._file).astype(float)
        return mne.EvokedArray(
            data, self._info, self._tmin, comment, nave, verbose=False
        )

    def __iter__(self) -> Iterator[mne.Evoked]:
        return map(self.__getitem__, range(len(self)))


@contextmanager
def write_averages(path: Path) -> Iterator[list[mne.Evoked]]:
    """Give a list to append averages to, which then becomes a FIF file."""
    with tempfile.TemporaryFile(dir=path.parent) as file:
        evokeds = _Spool(file)
        yield evokeds
        mne.write_evokeds(path, evokeds, verbose="warning")
