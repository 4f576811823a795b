"""Finding pulses from their artefact, and moving markers onto it."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.channels import mistyped_channels, pick_channels
from ..io.names import ContactIndex
from ..io.tables import TableLike
from ..utils import check_option, check_positive, list_some, progress, verbose, warn
from .artifacts import MARGIN, Site, find_transients, locate_sites, measure_artifacts
from .events import COLUMNS, NO_SITE, no_pulses
from .markers import Marker, compile_pattern, match_marker, read_marker, read_site
from .sites import label_currents, site_label
from .table import mark_bad, parse_events
from .timeline import TRAIN, Span, Timeline, add_neighbours, neighbour_times

CHUNK_VALUES = 2**21
_TRAIN_LENGTH = 4  # artefacts of one size in quick succession
_LATE_LABEL = 0.1  # s by which an annotation may trail the pulse that it names


def check_raw(raw: Any) -> None:
    """Refuse anything but a continuous recording."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(
            f"Expected mne.io.Raw, got {type(raw).__name__}. Open a file with "
            "mne_ccep.io.read_raw."
        )


def pick_contacts(info: mne.Info, picks: Any, *, bads: bool = False) -> np.ndarray:
    """Pick channels; by default not ECG or DC inputs that an export types as EEG."""
    found = pick_channels(info, picks, bads=bads)
    others = mistyped_channels(info)
    brain = [x for x in found if info["ch_names"][x] not in others]
    return np.array(brain) if picks is None and brain else found


def _scan(
    raw: mne.io.BaseRaw, picks: np.ndarray, threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    """Find the transients of a whole recording, a chunk at a time."""
    sfreq = raw.info["sfreq"]
    margin = round(MARGIN * sfreq) + 4
    length = int(np.clip(CHUNK_VALUES // len(picks), 2 * sfreq, 30 * sfreq))
    edges = np.linspace(0, raw.n_times, -(-raw.n_times // length) + 1).astype(int)
    found = []
    for chunk in progress(range(len(edges) - 1), "Finding pulses", len(edges) - 1):
        start, stop = max(edges[chunk] - margin, 0), edges[chunk + 1]
        data = raw.get_data(picks, start, stop + margin)
        onsets, sizes = find_transients(data, sfreq, threshold)
        # Both chunks report what lies near their border; the copies are merged later.
        inside = np.abs(np.clip(onsets + start, edges[chunk], stop) - onsets - start)
        found.append(np.stack([onsets + start, sizes])[:, inside <= margin // 4])
    onsets, sizes = np.concatenate(found, axis=1)
    order = np.argsort(onsets, kind="stable")
    onsets, sizes = onsets[order].astype(int), sizes[order]
    keep = np.diff(onsets, prepend=-np.inf) > 0.002 * sfreq
    # Where recordings were joined or paused, the signal jumps.
    for note in raw.annotations:
        if re.search("boundary|acq_skip|new segment", note["description"], re.I):
            start = note["onset"] - raw.first_time
            for time in (start, start + note["duration"]):
                keep &= np.abs(onsets - time * sfreq) > 0.002 * sfreq + 2
    return onsets[keep], sizes[keep]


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


def sites_from_signal(
    raw: mne.io.BaseRaw, samples: np.ndarray, picks: Any = None
) -> list[Site]:
    """Locate the artefact at each sample; a stimulated contact may be marked bad."""
    picks = pick_contacts(raw.info, picks, bads=True)
    names = [raw.ch_names[pick] for pick in picks]
    return locate_sites(measure_artifacts(raw, samples, picks), names)


def _last_annotations(
    raw: mne.io.BaseRaw, onsets: np.ndarray, pattern: str | re.Pattern[str] | None
) -> list[Marker]:
    """Get the site that was last announced before each onset."""
    index = ContactIndex(raw.ch_names)
    compiled = None if pattern is None else compile_pattern(pattern)
    times, markers = [], [Marker(NO_SITE)]
    for note in raw.annotations:
        text = str(note["description"])
        marker = (
            match_marker(text, index, compiled)
            if compiled
            else read_marker(text, index)
        )
        if marker:
            times.append(note["onset"] - raw.first_time)
            markers.append(marker)
    if not times:
        found = list_some(
            map(repr, dict.fromkeys(map(str, raw.annotations.description)))
        )
        raise ValueError(
            f"No annotation names a site; found {found or 'none'}. Give a pattern, or "
            "use sites='signal'."
        )
    return [markers[x] for x in np.searchsorted(times, onsets + _LATE_LABEL)]


def tabulate_pulses(
    raw: mne.io.BaseRaw,
    table: pd.DataFrame,
    sites: Mapping[int, str] | str | list[Site],
    pattern: str | re.Pattern[str] | None,
    timeline: Timeline,
) -> pd.DataFrame:
    """Complete a table of onsets, and of trigger values, to a pulse table."""
    if isinstance(sites, Mapping):
        index = ContactIndex(raw.ch_names)
        named = {int(code): read_site(str(text), index) for code, text in sites.items()}
        markers = [named[code] for code in table["value"]]
    elif isinstance(sites, str):
        markers = _last_annotations(raw, table["onset"].to_numpy(), pattern)
    else:
        other = NO_SITE if any(site.contacts for site in sites) else "stim"
        markers = [Marker(site_label(x.contacts) or other, x.contacts) for x in sites]
        table = table.assign(site_evidence=[site.evidence for site in sites])
        doubts = [
            x.label
            for x, y in zip(markers, sites, strict=True)
            if y.evidence == "uncertain"
        ]
        if doubts:
            warn(
                f"The artefact does not single out a pair for {len(doubts)} pulses "
                f"({list_some(dict.fromkeys(doubts), 4)}). Check these sites with "
                "mne_ccep.viz.plot_pulses, and against the stimulation protocol."
            )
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
        that names one, such as ``Closed relay to LA1 and LA2``.
    pattern : str | re.Pattern | None
        A regular expression for those annotations; see :func:`read_pulses`.
    %(picks)s
    %(verbose)s

    Returns
    -------
    pulses : pandas.DataFrame
        The pulse table, as from :func:`read_pulses`; empty if there are no pulses.
        With sites from the signal, ``site_evidence`` says what each rests on.
    """
    check_raw(raw)
    check_positive("threshold", threshold)
    check_positive("min_interval", min_interval)
    check_option("sites", sites, ("signal", "annotations"))
    sfreq = raw.info["sfreq"]
    onsets, sizes = _scan(raw, pick_contacts(raw.info, picks), threshold)
    samples, trains = _group(onsets, sizes, min_interval * sfreq)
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
    pulses = tabulate_pulses(
        raw, table, located if sites == "signal" else sites, pattern, timeline
    )
    counts = Counter(pulses["stim_site"])
    repeats = np.array([counts[site] for site in pulses["stim_site"]])
    if sites == "signal" and len(pulses) and np.median(repeats) >= 4:
        mark_bad(pulses, repeats == 1, "artefact that does not repeat")
    return pulses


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
    picks, sfreq = pick_contacts(raw.info, picks), raw.info["sfreq"]
    old = table["onset"].to_numpy()
    times = old + timeline.offset(raw.first_time)
    # The margin also supplies the background against which an artefact stands out.
    reach = round((max_shift + 2 * MARGIN) * sfreq) + 20
    shifts = np.full(len(table), np.nan)
    for row in progress(range(len(table)), "Realigning", len(table)):
        centre = round(times[row] * sfreq)
        if 0 <= centre < raw.n_times:
            start = max(centre - reach, 0)
            data = raw.get_data(picks, start, centre + reach)
            onsets, sizes = find_transients(data, sfreq, threshold)
            moves = (onsets + start) / sfreq - times[row]
            near = np.abs(moves) <= max_shift + 0.5 / sfreq
            if near.any():
                shifts[row] = moves[near & (sizes >= sizes[near].max() / 3)][0]
    if missed := np.isnan(shifts).sum():
        warn(
            f"{missed} of {len(table)} markers have no artefact within {max_shift:g} s "
            "and were not moved. Allow a larger shift, or mark those pulses bad."
        )
    # Times to pulses that are no longer in the table cannot be worked out again.
    sides = zip(("previous_pulse", "next_pulse"), neighbour_times(old), strict=True)
    for column, implied in sides:
        table[column] = table[column].mask(np.isclose(table[column], implied))
    table = table.assign(onset=old + np.nan_to_num(shifts), onset_shift=shifts)
    table = table.drop(columns=[*COLUMNS["sample"], "sample_end"], errors="ignore")
    add_neighbours(table, timeline.trains)
    if not timeline.pooled:
        table["stim_site"] = label_currents(table["stim_site"], table["current"])
    return timeline.attach(table)
