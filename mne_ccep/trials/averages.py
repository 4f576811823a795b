"""Stored averages: each is a site with one trial, and is read as any other."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd

from ..io.channels import pick_channels
from ..io.evoked import encode_average, open_encoded
from ..io.names import ContactIndex
from ..pulses.markers import read_site
from ..pulses.marks import marks_column
from ..pulses.sites import label_site
from ..utils import list_some, warn
from .arrays import SiteTrials, iter_trials
from .identity import Renames, take_roster
from .metadata import read_trials
from .model import Trials
from .notes import (
    CHANNEL_TABLE,
    PULSES,
    ROSTER,
    follow_table,
    read_notes,
    roster_of,
    write_notes,
)


def _noted_contacts(info: mne.Info) -> dict[str, list[str]]:
    """Get the contacts of each site, which a label such as "insula" does not name."""
    notes = read_notes(info)
    follow = Renames(info, roster_of(notes))
    noted = notes.get(PULSES, {}).get("contacts", {})
    return {site: [follow(name) for name in names] for site, names in noted.items()}


def _note_contacts(info: mne.Info, contacts: Mapping[str, list[str]]) -> None:
    notes = read_notes(info)
    kept = {CHANNEL_TABLE: follow_table(info, notes)} if CHANNEL_TABLE in notes else {}
    pulses = {"sites": [], "rows": [], "left_out": {}, "contacts": contacts}
    write_notes(info, kept | {PULSES: pulses, ROSTER: take_roster(info)})


def _site_contacts(site: str, evoked: mne.Evoked) -> tuple[str, ...]:
    noted = _noted_contacts(evoked.info)
    named = read_site(site, ContactIndex(evoked.ch_names)).contacts
    return tuple(noted.get(site) or named or noted.get(evoked.comment, ()))


def _check_contacts(evokeds: Mapping[str, mne.Evoked], table: pd.DataFrame) -> None:
    """Warn of averages in which nothing shows the stimulated contacts."""
    pairs = zip(table["contact_1"], table["contact_2"], strict=True)
    unknown = [
        site
        for (site, evoked), pair in zip(evokeds.items(), pairs, strict=True)
        # Averages of our own Epochs have a note, and may lack a shaft that was bad.
        if not _noted_contacts(evoked.info).get(site)
        and not ContactIndex(evoked.ch_names).has_shaft(filter(None, pair))
        and not (evoked.info["bads"] or np.isnan(evoked.data[:, 0]).any())
    ]
    if unknown:
        warn(
            f"The sites {list_some(map(repr, unknown), 4)} name no recorded contacts, "
            "so any that were stimulated are scored as a response. Name the sites as "
            "in 'LA1-LA2', or put their contacts in info['bads']."
        )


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
    if site.contacts:
        _note_contacts(evoked.info, {site.name: list(site.contacts)})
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
    contacts = [_site_contacts(str(site), x) for site, x in evokeds.items()]
    table = pd.DataFrame(
        {
            "stim_site": list(map(label_site, map(str, evokeds), contacts)),
            "contact_1": pd.Series([(*x, None)[0] for x in contacts], dtype=object),
            "contact_2": pd.Series(
                [(*x, None, None)[1] for x in contacts], dtype=object
            ),
            "bad_channels": marks,
        }
    )
    _check_contacts(evokeds, table)
    # The contacts have their present names, which the notes must not rename again.
    _note_contacts(info, {})
    epochs = mne.EpochsArray(
        np.array([x.get_data(first.ch_names) for x in evokeds.values()]),
        info,
        tmin=first.times[0],
        metadata=table,
        proj=False,
        verbose="error",
    )
    return read_trials(epochs)


def _without_patient(info: mne.Info) -> mne.Info:
    """Copy an Info without who was recorded, when, by whom, or any free text."""
    notes, info = read_notes(info), info.copy()
    info["subject_info"] = None
    info.set_meas_date(None).anonymize(verbose="error")
    info["description"] = None
    write_notes(info, {x: notes[x] for x in (CHANNEL_TABLE, ROSTER) if x in notes})
    return info


class PackedAverage(NamedTuple):
    """One site's average, ready for the file."""

    block: bytes
    #: The file takes that of the first site, so the others need none.
    info: mne.Info | None


def pack_average(
    trials: Trials, span: tuple[float, float], first: bool = True
) -> PackedAverage:
    """Average the only site. One file has one list of bad channels, so they are NaN."""
    (site,) = iter_trials(trials, None, span)
    chs = [trials.info["chs"][at] for at in pick_channels(trials.info)]
    nave = max(1, site.good.sum(axis=0).max())
    block = encode_average(site.mean(), chs, site.times, site.name, nave)
    return PackedAverage(block, trials.info if first else None)


@contextmanager
def write_averages(
    path: Path, trials: Trials
) -> Iterator[Callable[[PackedAverage], None]]:
    """Give a function that takes each site's average; they become a FIF file."""
    contacts = {x.name: list(x.contacts) for x in trials.sites.values() if x.contacts}
    file = None

    def add(average: PackedAverage) -> None:
        nonlocal file
        if file is None:
            info = average.info
            info = mne.pick_info(info, pick_channels(info), verbose=False)
            info = _without_patient(info)
            info["bads"] = []
            _note_contacts(info, contacts)
            file = stack.enter_context(open_encoded(path, info))
        file.write(average.block)

    with ExitStack() as stack:
        yield add
