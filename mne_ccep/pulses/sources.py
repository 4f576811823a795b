"""Choosing what marks the pulses of a recording of which nothing is known."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd

from ..io.mne_private import is_damaged
from ..io.names import ContactIndex
from ..utils import list_some, warn
from .alignment import Check, pair_up
from .announcements import read_announcements
from .events import NO_SITE, NoPulsesError
from .location import CLEAR, Site, steps_apart
from .search import find_artifacts, name_sites, sites_from_signal, tabulate_artifacts
from .sites import contacts_of
from .table import mark_bad, parse_events
from .timeline import Timeline
from .triggers import find_edges, read_triggers

_REACH = 0.05  # s between a trigger and its artefact
_MOST = 0.8
_UNNOTED = 4  # artefacts beyond the notes; they may be a whole site


class Source(NamedTuple):
    """What the times of some pulses were taken from, and their sites."""

    times: str
    sites: str


def _marks_each_pulse(pulses: pd.DataFrame) -> bool:
    """Tell notes at each pulse from those that announce a series."""
    if pulses["contact_1"].isna().all():
        return False
    often = pulses["next_pulse"].median() <= 10
    return bool(often and pulses["stim_site"].value_counts().median() >= 4)


def _stirs(raw: mne.io.BaseRaw, picks: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Mark the channels that move at most of some samples, more than before them."""
    reach = round(_REACH * raw.info["sfreq"]) + 1
    samples = samples[samples >= 3 * reach]
    votes = [np.zeros(len(picks), dtype=bool)]
    for sample in samples[:: len(samples) // 10 + 1]:
        data = np.nan_to_num(raw.get_data(picks, sample - 3 * reach, sample + reach))
        before, during = data[:, : 2 * reach], data[:, 2 * reach - 1 :]
        votes.append(np.ptp(during, axis=1) > 3 * np.ptp(before, axis=1))
    return np.sum(votes, axis=0) > (len(votes) - 1) / 2


def _find_trigger(raw: mne.io.BaseRaw, samples: np.ndarray) -> str | None:
    """Name the input whose triggers are the artefacts; a clock's ticks are not."""
    kinds, sfreq = np.array(raw.get_channel_types()), raw.info["sfreq"]
    picks = np.r_[np.flatnonzero(kinds == "stim"), np.flatnonzero(kinds == "misc")]
    if not (len(picks) and len(samples)):
        return None
    for pick in picks[_stirs(raw, picks, samples)]:
        edges = find_edges(raw, pick)[0] / sfreq
        shared = (pair_up(edges, samples / sfreq, -_REACH, _REACH) >= 0).sum()
        if shared >= 0.95 * len(samples) and shared >= _MOST * len(edges):
            return raw.ch_names[pick]
    return None


def choose_pulses(
    raw: mne.io.BaseRaw,
    pattern: str | re.Pattern[str] | None,
    sites: Mapping[int, str] | str | None,
) -> tuple[pd.DataFrame, Timeline, Source]:
    """Take the pulses from the notes, else a trigger channel, else the signal."""
    noted, timeline, _ = parse_events(raw, raw.ch_names, pattern)
    samples, trains = find_artifacts(raw)
    if len(noted) and _marks_each_pulse(noted):
        if pattern is None and len(samples) - len(noted) >= _UNNOTED:
            warn(
                f"The notes mark {len(noted)} pulses, but the signal shows "
                f"{len(samples)} artefacts; the others are not analysed. To take all, "
                'set source = "signal" in [input].'
            )
        return noted, timeline, Source("the notes", "the notes")
    announced = any(marker for _, marker in read_announcements(raw, pattern))
    named = pattern is not None or noted["contact_1"].notna().any()
    if len(noted) and len(samples) < 1.5 * len(noted) and (named or len(noted) > 3):
        return noted, timeline, Source("the notes", "the notes")
    naming = sites or ("annotations" if announced else "signal")
    by = "the notes" if naming == "annotations" else "the artefact"
    if isinstance(naming, Mapping):
        channel, by = None, "the codes"
    if isinstance(naming, Mapping) or (channel := _find_trigger(raw, samples)):
        found = read_triggers(raw, channel, sites=naming, pattern=pattern)
        source = Source(f"the trigger channel {channel or ''}".strip(), by)
    else:
        found = tabulate_artifacts(raw, samples, trains, naming, pattern)
        source = Source("the signal", by)
    pulses, own, _ = parse_events(found, raw.ch_names)
    if pulses.empty:
        raise NoPulsesError(
            "No single pulses: no note marks one, and the signal shows no artefact of "
            "one. If there was stimulation, give a table of its pulses with --pulses, "
            "or a trigger channel with --stim-channel."
        )
    own.spans += timeline.spans
    return pulses, own, source


def locate_unnamed(
    raw: mne.io.BaseRaw, pulses: pd.DataFrame, timeline: Timeline, relabel: bool = False
) -> pd.DataFrame:
    """Where no site names its contacts, take those that the artefact points to.

    With ``relabel``, pulses that all have one label get that of their contacts.
    """
    if pulses["contact_1"].notna().any():
        return pulses
    times = pulses["onset"].to_numpy() + timeline.offset(raw.first_time)
    samples = np.round(times * raw.info["sfreq"]).astype(int)
    located = sites_from_signal(raw, samples)
    table = pulses.assign(site_evidence=[x.evidence for x in located])
    if relabel and pulses["stim_site"].nunique() == 1:
        table["stim_site"] = [x.label for x in name_sites(located)]
        mark_bad(table, (table["stim_site"] == NO_SITE).to_numpy(), "no site")
        contacts = [x.contacts for x in located]
    else:
        contacts = _usual_contacts(pulses["stim_site"].tolist(), located)
    if not any(contacts):
        table = pulses
    else:
        table["contact_1"] = [(*x, None)[0] for x in contacts]
        table["contact_2"] = [(*x, None, None)[1] for x in contacts]
    unknown = table["contact_1"].isna() & (table["status"] == "good")
    if labels := list(table["stim_site"][unknown].unique()):
        warn(
            f"The sites {list_some(map(repr, labels), 4)} name no contacts, and the "
            "artefact shows no one pair, so stimulated contacts are scored as any "
            "other. Name the sites as in 'LA1-LA2', or add contact_1 and contact_2."
        )
    return table


def _usual_contacts(labels: list[str], located: list[Site]) -> list[tuple[str, ...]]:
    """Give each pulse the pair that most pulses of its label clearly have."""
    votes: dict[str, Counter[frozenset[str]]] = defaultdict(Counter)
    for label, site in zip(labels, located, strict=True):
        votes[label][frozenset(site.contacts if site.evidence in CLEAR else ())] += 1
    contacts = []
    for label, site in zip(labels, located, strict=True):
        pair, count = votes[label].most_common(1)[0]
        pair = pair if count >= _MOST * votes[label].total() else frozenset()
        own = site.contacts if set(site.contacts) == pair else sorted(pair)
        contacts.append(tuple(own))
    return contacts


def _elsewhere(raw: mne.io.BaseRaw, good: pd.DataFrame, shift: float) -> list[str]:
    """List the sites whose first or last artefact is clearly at other contacts."""
    sites = good["stim_site"]
    ends = good[(sites != sites.shift()) | (sites != sites.shift(-1))]
    ends = ends[:: len(ends) // 400 + 1]
    samples = np.round((ends["onset"] + shift) * raw.info["sfreq"]).to_numpy(int)
    index, found = ContactIndex(raw.ch_names), []
    for row, site in enumerate(sites_from_signal(raw, samples)):
        named = contacts_of(ends[row : row + 1])
        recorded = named and all(map(index.candidates, named))
        seen = recorded and site.evidence in CLEAR and not {*named} & {*site.contacts}
        # A stimulated contact that clips may leave the largest artefact to a neighbour.
        if seen and all(steps_apart(x, y) > 2 for x in named for y in site.contacts):
            found.append(ends["stim_site"].iloc[row])
    return list(dict.fromkeys(found))


def describe_source(
    raw: mne.io.BaseRaw,
    timeline: Timeline,
    pulses: pd.DataFrame,
    source: Source,
    check: Check | None,
) -> tuple[str, bool]:
    """Say where the pulses are from, and how sure that is; and whether it is."""
    good = pulses[pulses["status"] == "good"]
    text = (
        f"{len(good)} pulses at {good['stim_site'].nunique()} sites, with times from "
        f"{source.times} and sites from {source.sites}."
    )
    index, firsts = ContactIndex(raw.ch_names), good["contact_1"].dropna()
    known = firsts.isin([x for x in set(firsts) if index.has_shaft([x])]).sum()
    facts, sure = [], known == len(good)
    if not sure:
        facts.append(f"{len(good) - known} pulses name no recorded shaft")
    onsets = good["onset"] + timeline.offset(raw.first_time)
    if late := (onsets * raw.info["sfreq"] > raw.n_times).sum():
        facts.append(f"{late} pulses lie past the end of the signal")
        sure = False
    elif is_damaged(raw):
        facts.append("the recording is not whole, so pulses may be missing")
        sure = False
    if source.times == "the signal":
        counts = good["stim_site"].value_counts()
        repeating = int(counts[counts >= 4].sum())
        facts.append(f"{repeating} of {len(good)} artefacts repeat at their site")
        sure &= repeating >= 0.9 * len(good)
    elif check is None:
        facts.append("the markers were not checked against the artefact")
        sure = False
    elif not check.checked:
        facts.append("the signal shows no artefact to check the markers against")
        sure = False
    else:
        moved = f", {check.moved} after being moved" if check.moved else ""
        facts.append(
            f"{check.on_artifact} of {check.checked} markers checked lie on an "
            f"artefact{moved}"
        )
        sure &= check.on_artifact >= 0.9 * check.checked
    if source.sites == "the artefact" and "site_evidence" in good:
        clear = good["site_evidence"].isin(CLEAR).sum()
        facts.append(f"{clear} of {len(good)} single out their pair")
        sure &= clear == len(good)
    elif check and check.on_artifact:
        wrong = _elsewhere(raw, good, timeline.offset(raw.first_time))
        if wrong:
            facts.append(f"artefacts of {list_some(wrong, 4)} are at other contacts")
            sure = False
    text += f" Confidence is {'high' if sure else 'low'}: {'; '.join(facts)}."
    return text, bool(sure)
