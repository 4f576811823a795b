"""Finding pulses from their artefact, and moving markers onto it."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.channels import pick_channels, true_types
from ..io.foreign import readable
from ..io.names import ContactIndex, bare_name, contact_names
from ..io.tables import TableLike
from ..utils import check_option, check_positive, list_some, progress, verbose, warn
from .annotations import annotated_spans
from .announcements import announced_sites
from .artifacts import (
    IN_BURST,
    MARGIN,
    PLAIN,
    blank_start,
    find_transients,
    in_series,
    is_held,
    measure_artifacts,
    paced,
)
from .events import COLUMNS, NO_SITE, no_pulses
from .location import Site, locate_sites
from .markers import Marker, read_site
from .sites import label_currents, site_label
from .table import mark_bad, parse_events
from .timeline import CUT, TRAIN, Span, Timeline, add_neighbours, neighbour_times

CHUNK_VALUES = 2**21
_TRAIN_LENGTH = 4  # artefacts of one size in quick succession
_SERIES = 10


def check_raw(raw: Any) -> None:
    """Refuse anything but a continuous recording."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"Expected mne.io.Raw, got {type(raw).__name__}. Open a file with "
            "mne_ccep.io.read_raw."
        )


def pick_contacts(raw: mne.io.BaseRaw, picks: Any, *, bads: bool = False) -> np.ndarray:
    """Pick channels; by default not ECG or DC inputs that an export types as EEG."""
    found = pick_channels(raw.info, picks, bads=bads)
    others = true_types(raw) if picks is None else {}
    brain = [x for x in found if raw.ch_names[x] not in others]
    return np.array(brain) if picks is None and brain else found


def _stretches(raw: mne.io.BaseRaw) -> list[tuple[int, int]]:
    """Divide the samples where recordings were joined or paused; the signal jumps."""
    sfreq = raw.info["sfreq"]
    slack, start, found = round(0.002 * sfreq) + 2, 0, []
    for cut in sorted(x[:2] for x in annotated_spans(raw) if CUT.search(x.reason)):
        found.append((start, min(round(cut[0] * sfreq) - slack, raw.n_times)))
        start = max(start, round(cut[1] * sfreq) + slack)
    return [(a, b) for a, b in [*found, (start, raw.n_times)] if b - a > 8]


def _scan(
    raw: mne.io.BaseRaw, picks: np.ndarray, threshold: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find the transients of a whole recording, a chunk at a time."""
    sfreq = raw.info["sfreq"]
    margin = round(MARGIN * sfreq) + 4
    length = int(np.clip(CHUNK_VALUES // len(picks), 2 * sfreq, 30 * sfreq))
    chunks = [
        (first, last, start, stop)
        for first, last in _stretches(raw)
        for start, stop in pairwise(
            np.linspace(first, last, -((first - last) // length) + 1).astype(int)
        )
    ]
    found = [np.empty((3, 0))]
    for first, last, start, stop in progress(chunks, "Finding pulses", len(chunks)):
        begin = max(start - margin, first)
        data = raw.get_data(picks, begin, min(stop + margin, last))
        own = np.array(find_transients(data, sfreq, threshold), dtype=float)
        own[0] += begin
        # Both chunks report what lies near their border; the copies are merged later.
        found.append(
            own[:, np.abs(np.clip(own[0], start, stop) - own[0]) <= margin // 4]
        )
    every = np.concatenate(found, axis=1)
    every = every[:, np.argsort(every[0], kind="stable")]
    onsets, sizes, grades = every[:, np.diff(every[0], prepend=-np.inf) > 0.002 * sfreq]
    return onsets.astype(int), sizes, grades


def _group(
    onsets: np.ndarray, sizes: np.ndarray, gap: float
) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """Reduce each burst of transients to one pulse, or to the ends of a train."""
    pulses, trains = [], []
    for rows in np.split(
        np.arange(len(onsets)), np.flatnonzero(np.diff(onsets) > gap) + 1
    ):
        strong = onsets[rows][sizes[rows] >= sizes[rows].max(initial=0) / 3]
        if len(strong) >= _TRAIN_LENGTH:
            trains.append((strong[0], strong[-1]))
        elif len(strong):
            pulses.append(strong[0])
    return np.array(pulses, dtype=int), trains


def find_artifacts(
    raw: mne.io.BaseRaw,
    picks: Any = None,
    threshold: float = 8.0,
    min_interval: float = 0.2,
) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """Find the first sample of each single pulse, and the ends of each train."""
    picks = pick_contacts(raw, picks)
    onsets, sizes, grades = _scan(raw, picks, threshold)
    samples, trains = _group(onsets, sizes, min_interval * raw.info["sfreq"])
    sudden = np.isin(samples, onsets[grades != IN_BURST])
    sure = np.isin(samples, onsets[grades == PLAIN])
    if 2 * sure.sum() < sudden.sum():
        even = np.zeros(len(samples), dtype=bool)
        even[sudden] = paced(samples[sudden], raw.info["sfreq"])
        if even.any():
            series = in_series(measure_artifacts(raw, samples, picks), even)
            # At a low rate spikes are abrupt, and a handful may be roughly even.
            fewest = max(sudden.sum() / 2, 8 if raw.info["sfreq"] < 500 else 0)
            sure |= series & (series.sum() >= min(_SERIES, fewest))
    # Where most artefacts are a stimulator's, the others may be too; where most are
    # not, one alone is more likely of their kind.
    kept = sudden if 2 * sure.sum() >= sudden.sum() else sure & (sure.sum() > 1)
    return samples[kept], trains


def sites_from_signal(
    raw: mne.io.BaseRaw, samples: np.ndarray, picks: Any = None
) -> list[Site]:
    """Locate the artefact at each sample; a stimulated contact may be marked bad."""
    picks = pick_contacts(raw, picks, bads=True)
    plain = contact_names(raw.ch_names)
    # A name that says more than the contact would label the site with its reference.
    names = [
        name if bare_name(name := raw.ch_names[pick]) == plain[pick] else plain[pick]
        for pick in picks
    ]
    return locate_sites(measure_artifacts(raw, samples, picks), names)


def tabulate_pulses(
    raw: mne.io.BaseRaw,
    table: pd.DataFrame,
    sites: Mapping[int, str] | str,
    pattern: str | re.Pattern[str] | None,
    timeline: Timeline,
    located: list[Site] | None = None,
) -> pd.DataFrame:
    """Complete a table of onsets, and of trigger values, to a pulse table."""
    if isinstance(sites, Mapping):
        index = ContactIndex(raw.ch_names)
        named = {int(code): read_site(str(text), index) for code, text in sites.items()}
        markers = [named[code] for code in table["value"]]
    else:
        onsets = table["onset"].to_numpy()
        if located is None:
            samples = np.round(onsets * raw.info["sfreq"]).astype(int)
            located = sites_from_signal(raw, samples)
        if sites == "annotations":
            markers = announced_sites(raw, onsets, located, pattern)
        else:
            markers = name_sites(located)
            table = table.assign(site_evidence=[site.evidence for site in located])
    table = table.assign(
        stim_site=[marker.label for marker in markers],
        contact_1=[(*marker.contacts, "")[0] for marker in markers],
        contact_2=[(*marker.contacts, "", "")[1] for marker in markers],
        current=[marker.current for marker in markers],
        pulse_width=[marker.pulse_width for marker in markers],
    )
    timeline.first_time = float(raw.first_time)
    pulses, timeline, _ = parse_events(timeline.attach(table), raw.ch_names)
    pulses["stim_site"] = label_currents(pulses["stim_site"], pulses["current"])
    return timeline.attach(pulses)


def name_sites(located: list[Site]) -> list[Marker]:
    """Label the sites that the artefacts point to, and warn of the doubtful ones."""
    other = NO_SITE if any(site.contacts for site in located) else "stim"
    markers = [Marker(site_label(x.contacts) or other, x.contacts) for x in located]
    pairs = zip(markers, located, strict=True)
    if doubts := [x.label for x, y in pairs if y.evidence == "uncertain"]:
        warn(
            f"The artefact does not single out a pair for {len(doubts)} pulses "
            f"({list_some(dict.fromkeys(doubts), 4)}). Check these sites with "
            "mne_ccep.viz.plot_pulses, and against the stimulation protocol."
        )
    return markers


def tabulate_artifacts(
    raw: mne.io.BaseRaw,
    samples: np.ndarray,
    trains: list[tuple[int, int]],
    sites: str,
    pattern: str | re.Pattern[str] | None = None,
    picks: Any = None,
) -> pd.DataFrame:
    """Make the pulse table of what :func:`find_artifacts` found."""
    sfreq = raw.info["sfreq"]
    timeline = Timeline(trains=[Span(a / sfreq, b / sfreq, TRAIN) for a, b in trains])
    timeline.count(TRAIN, len(trains))
    located = sites_from_signal(raw, samples, picks)
    switching = np.array([x.evidence == "switching" for x in located], dtype=bool)
    timeline.count("relay switching", switching.sum())
    timeline.spans = [
        Span(x, x, "artefact of the relay") for x in samples[switching] / sfreq
    ]
    located = [site for site in located if site.evidence != "switching"]
    table = pd.DataFrame({"onset": samples[~switching] / sfreq})
    if sfreq < 500 and len(table):
        warn(
            f"At {sfreq:g} Hz an artefact is hard to tell from a sharp wave, so pulses "
            "may be missed or invented. Review them with mne_ccep.viz.plot_pulses."
        )
    pulses = tabulate_pulses(raw, table, sites, pattern, timeline, located)
    counts = Counter(pulses["stim_site"])
    repeats = np.array([counts[site] for site in pulses["stim_site"]])
    if sites == "signal" and len(pulses) and np.median(repeats) >= 4:
        mark_bad(pulses, repeats == 1, "artefact that does not repeat")
    return pulses


def artifact_near(
    raw: mne.io.BaseRaw, picks: np.ndarray, time: float, reach: float, threshold: float
) -> float:
    """Get the seconds from a time to the first strong artefact in reach, or NaN."""
    sfreq = raw.info["sfreq"]
    if not 0 <= (centre := round(time * sfreq)) < raw.n_times:
        return np.nan
    # The margin also supplies the background against which an artefact stands out.
    half = round((reach + 2 * MARGIN) * sfreq) + 20
    start = max(centre - half, 0)
    data = raw.get_data(picks, start, centre + half)
    inside = centre - start + round(0.004 * sfreq) + 1
    if blank_start(data, inside, sfreq) < inside - 1 and reach <= MARGIN:
        return 0.0  # a blank may begin before its pulse, and the marker knows better
    onsets, sizes, _ = find_transients(data, sfreq, threshold, expected=True)
    moves = (onsets + start) / sfreq - time
    near = np.abs(moves) <= reach + 0.5 / sfreq
    released = reach <= MARGIN and not near.any() and (moves > 0).any()
    if released and is_held(data, centre - start, sfreq):
        return 0.0
    return moves[near & (sizes >= sizes[near].max() / 3)][0] if near.any() else np.nan


def shift_pulses(
    table: pd.DataFrame, shifts: np.ndarray, timeline: Timeline
) -> pd.DataFrame:
    """Add to the onsets of a pulse table; those with a NaN shift stay."""
    old, table = table["onset"].to_numpy(), table.copy()
    # Times to pulses that are no longer in the table cannot be worked out again.
    sides = zip(("previous_pulse", "next_pulse"), neighbour_times(old), strict=True)
    for column, implied in sides:
        table[column] = table[column].mask(np.isclose(table[column], implied))
    table = table.assign(onset=old + np.nan_to_num(shifts), onset_shift=shifts)
    table = table.drop(columns=[*COLUMNS["sample"], "sample_end"], errors="ignore")
    add_neighbours(table, timeline.trains)
    return table


@verbose
def find_pulses(
    raw: mne.io.BaseRaw,
    *,
    threshold: float = 8.0,
    min_interval: float = 0.2,
    sites: str = "signal",
    pattern: str | re.Pattern[str] | None = None,
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> pd.DataFrame:
    """Find the pulses, and the stimulated pairs, from the signal alone.

    The recording is read a few seconds at a time. Review the result with
    :func:`mne_ccep.viz.plot_pulses`; :doc:`/methods/pulses` gives the rules.

    Parameters
    ----------
    raw : instance of mne.io.Raw
        The recording, loaded or not, before any filtering or re-referencing.
    threshold : float
        How abrupt an artefact must be on two channels at once, in robust standard
        deviations of the signal's second difference.
    min_interval : float
        Artefacts closer than this, in seconds, are one pulse or, from four on, a train.
    sites : 'signal' | 'annotations'
        Take each pulse's site from its artefact, or from the last annotation before it
        that names one, such as ``Closed relay to LA1 and LA2``, unless the artefact
        shows that the site has changed since.
    pattern : str | re.Pattern | None
        A regular expression for those annotations; see :func:`read_pulses`.
    %(picks)s
    %(verbose)s

    Returns
    -------
    pulses : pandas.DataFrame
        The pulse table, as from :func:`read_pulses`; empty if there are no pulses.
        With sites from the signal, ``site_evidence`` says what each rests on.

    Notes
    -----
    An artefact with two poles needs an abruptness of 0.3, or of 0.15 if it reaches half
    the threshold on over a quarter of the channels. A more focal one also needs a
    second difference of 150 µV if its two channels swing in opposite directions, and
    otherwise 1 mV and a third channel; and not all of its channels may hold their new
    level. One under three times the size of what came in the 30 ms before it is
    ignored. Where a marker is checked, it is asked only what one with two poles is.

    The artefacts of a series correlate above 0.9 over the channels, and their intervals
    agree to two samples if they are under 1.2 s. Below 500 Hz, longer intervals must
    agree to 35 %, and below 1 kHz none may be under 0.45 s. Of all artefacts with that
    pattern, 70 % must be so spaced, and below 500 Hz a series needs eight.

    A site from the annotations ends at a note on stimulation that cannot be read, or
    where three artefacts clearly point to another pair. Later pulses get the site of
    their artefact, or are left out, with a warning. A note that was typed up to five
    pulses late or early keeps those whose artefact shows its pair.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, _, _ = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> pulses = mne_ccep.find_pulses(raw.set_annotations(None))
    >>> pulses.groupby("stim_site").size().to_dict()
    {'LA1-LA2': 10, 'LB1-LB2': 10}
    >>> epochs = mne_ccep.make_epochs(raw, pulses)
    """
    check_raw(raw)
    check_positive("threshold", threshold)
    check_positive("min_interval", min_interval)
    check_option("sites", sites, ("signal", "annotations"))
    raw = readable(raw)
    samples, trains = find_artifacts(raw, picks, threshold, min_interval)
    return tabulate_artifacts(raw, samples, trains, sites, pattern, picks)


@verbose
def realign_pulses(
    raw: mne.io.BaseRaw,
    pulses: TableLike | None = None,
    *,
    max_shift: float = 0.05,
    threshold: float = 6.0,
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> pd.DataFrame:
    """Move markers that jitter or lag onto the start of their artefact.

    That is the first one in reach that has a third of the size of the largest.

    Parameters
    ----------
    raw : instance of mne.io.Raw
        The recording, loaded or not.
    pulses : pandas.DataFrame | path-like | None
        The pulse table, or any table that :func:`read_pulses` reads. ``None`` reads the
        annotations.
    max_shift : float
        How far to look on either side of each marker, in seconds.
    threshold : float
        As in :func:`find_pulses`; lower, since a pulse is known to be near.
    %(picks)s
    %(verbose)s

    Returns
    -------
    pulses : pandas.DataFrame
        A new table with the corrected ``onset``, and the ``onset_shift`` (s) that was
        added. A marker without an artefact in reach stays, with a NaN shift and a
        warning.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> late = pulses.assign(onset=pulses["onset"] + 0.02)
    >>> aligned = mne_ccep.io.realign_pulses(raw, late)
    >>> print(f"{aligned['onset_shift'].median():.2f} s")
    -0.02 s
    """
    check_raw(raw)
    if isinstance(max_shift, bool):
        raise ValueError(f"Invalid shift {max_shift}. Give seconds, such as 0.05.")
    check_positive("max_shift", max_shift)
    check_positive("threshold", threshold)
    table, timeline, name = parse_events(
        raw if pulses is None else pulses, raw.ch_names
    )
    if table.empty:
        raise no_pulses(name, timeline)
    raw, picks = readable(raw), pick_contacts(raw, picks)
    times = table["onset"].to_numpy() + timeline.offset(raw.first_time)
    shifts = np.array(
        [
            artifact_near(raw, picks, time, max_shift, threshold)
            for time in progress(times, "Realigning", len(table))
        ]
    )
    if missed := np.isnan(shifts).sum():
        warn(
            f"{missed} of {len(table)} markers have no artefact within {max_shift:g} s "
            "and were not moved. Allow a larger shift, or mark those pulses bad."
        )
    table = shift_pulses(table, shifts, timeline)
    if not timeline.pooled:
        table["stim_site"] = label_currents(table["stim_site"], table["current"])
    return timeline.attach(table)
