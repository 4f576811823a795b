"""Cutting a recording into trials, without reading it."""

import re
from collections import Counter
from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd

from ..io.channels import mistyped_channels
from ..io.foreign import check_foreign, readable
from ..io.formats import default_type
from ..io.mne_private import is_ours
from ..io.names import ContactIndex, natural_key
from ..io.tables import TableLike
from ..pulses.alignment import Check, check_markers
from ..pulses.annotations import annotated_spans
from ..pulses.events import check_announcements, no_pulses
from ..pulses.marks import add_bad_channels
from ..pulses.search import check_raw, realign_pulses
from ..pulses.sites import label_currents
from ..pulses.sources import locate_unnamed
from ..pulses.table import mark_bad, merge_duplicates, parse_events, sample_offsets
from ..pulses.timeline import Timeline, add_neighbours, overlapping
from ..utils import list_some, logger, verbose, warn
from .columns import OWN_LABEL
from .fingerprint import FINGERPRINT, signal_key
from .metadata import HISTORY, NOTES, POLARITY, REFERENCE, REMOVED, read_trials, store
from .notes import PULSES, write_notes

EDGE = "too near the edge of the recording"
OUTSIDE = "outside the recording"


class Run(NamedTuple):
    """The pulses of one recording, judged for an epoch window."""

    pulses: pd.DataFrame
    samples: np.ndarray  # of the pulses, from the recording's first
    left_out: dict[str, int]


def check_window(tmin: float, tmax: float, sfreq: float) -> None:
    """Refuse epoch limits that are no numbers or hold fewer than two samples."""
    numbers = all(isinstance(x, Real) and np.isfinite(float(x)) for x in (tmin, tmax))
    if not numbers or round(tmax * sfreq) <= round(tmin * sfreq):
        raise ValueError(
            f"Invalid tmin={tmin!r}, tmax={tmax!r}. Give seconds, with tmax at least "
            f"one sample ({1 / sfreq:g} s) after tmin."
        )


def judge_pulses(
    raw: mne.io.BaseRaw,
    pulses: pd.DataFrame,
    timeline: Timeline,
    tmin: float,
    tmax: float,
) -> Run:
    """Place pulses on samples, and mark the trials that cannot be used."""
    sfreq = raw.info["sfreq"]
    check_window(tmin, tmax, sfreq)
    offsets = np.abs(sample_offsets(pulses, sfreq))
    if (apart := offsets > 1).any():
        warn(
            f"For {apart.sum()} of {len(pulses)} pulses the column of samples differs "
            f"from the onset by over one sample (up to {offsets[apart].max():.0f}). "
            "The onsets are used; realign them to the artefact if in doubt."
        )
    shift = timeline.offset(raw.first_time)
    samples = np.round((pulses["onset"].to_numpy() + shift) * sfreq)
    repeats = np.diff(samples, prepend=-np.inf) == 0
    pulses = merge_duplicates(pulses.copy(), repeats, timeline)
    samples = samples[~repeats]
    if repeats.any():
        for side in ("previous_pulse", "next_pulse"):
            pulses[side] = pulses[side].mask(pulses[side].abs() < 1 / sfreq)
        add_neighbours(pulses, timeline.trains)
    pulses["onset"] += shift
    first, last = round(tmin * sfreq), round(tmax * sfreq)
    mark_bad(pulses, (samples < 0) | (samples >= raw.n_times), OUTSIDE)
    mark_bad(pulses, (samples + first < 0) | (samples + last >= raw.n_times), EDGE)
    if outside := (pulses["reason"] == OUTSIDE).sum():
        warn(
            f"{outside} of {len(pulses)} pulses lie outside the recording, which lasts "
            f"{raw.n_times / sfreq:g} s. Check that the onsets are in seconds."
        )
    index = ContactIndex(raw.ch_names)
    marks: list[dict[str, str]] = [{} for _ in samples]
    spans = [
        x._replace(start=x.start + shift, stop=x.stop + shift) for x in timeline.spans
    ]
    for span in spans + annotated_spans(raw):
        rows = overlapping(samples / sfreq, span, first / sfreq, last / sfreq)
        if span.channels is None:
            mark_bad(pulses, rows, span.reason)
        elif rows:
            names = [raw.ch_names[i] for i in index.channels_with(span.channels)]
            for row in rows:
                marks[row] = dict.fromkeys(names, span.reason) | marks[row]
    add_bad_channels(pulses, marks)
    return Run(pulses, np.clip(samples, -1, raw.n_times).astype(int), timeline.left_out)


def _event_name(site: str) -> str:
    """Escape what would make a FIF file unreadable: semicolons, and all but Latin-1."""
    return (
        site.replace(";", r"\x3b")
        .encode("latin-1", "backslashreplace")
        .decode("latin-1")
    )


def cut_epochs(
    raw: mne.io.BaseRaw,
    runs: Sequence[Run],
    tmin: float,
    tmax: float,
    pool_currents: bool,
    preload: bool,
) -> mne.Epochs:
    """Make Epochs of the good pulses; the others get their reason in the drop log."""
    pulses = pd.concat([run.pulses for run in runs], ignore_index=True)
    pulses.attrs = {}
    # The metadata of other Epochs may serve as a pulse table; their past stays behind.
    own = [HISTORY, REFERENCE, NOTES, REMOVED, POLARITY]
    pulses = pulses.drop(columns=own, errors="ignore")
    if not pool_currents:
        pulses["stim_site"] = label_currents(pulses["stim_site"], pulses["current"])
    pulses[OWN_LABEL] = "" if pool_currents else pulses["stim_site"]
    good = (pulses["status"] == "good").to_numpy()
    if not good.any():
        reasons = Counter(pulses["reason"]).most_common()
        raise ValueError(
            f"None of the {len(pulses)} pulses gives a trial from {tmin:g} to {tmax:g} "
            f"s: {list_some((f'{why} ({n})' for why, n in reasons), 4)}. Check the "
            "pulse table, or shorten the epoch."
        )
    kept = pulses[good]
    sites = sorted(set(kept["stim_site"]), key=natural_key)
    codes = {site: code for code, site in enumerate(sites, 1)}
    events = np.zeros((len(kept), 3), dtype=int)
    events[:, 0] = np.concatenate([run.samples for run in runs])[good] + raw.first_samp
    events[:, 2] = [codes[site] for site in kept["stim_site"]]
    epochs = mne.Epochs(
        raw,
        events,
        {_event_name(site): code for site, code in codes.items()},
        tmin,
        tmax,
        baseline=None,
        reject_by_annotation=False,
        verbose="warning",
    )
    epochs.selection = np.flatnonzero(good)
    epochs.drop_log = tuple((why,) if why else () for why in pulses["reason"])
    with mne.use_log_level("warning"):
        epochs.metadata = kept
        epochs.drop_bad()  # with nothing left to reject, this only settles the length
        if preload:
            epochs.load_data()
    left_out = sum((Counter(run.left_out) for run in runs), Counter())
    site_of_row, labels = pd.factorize(pulses["stim_site"])
    reading = {
        "sites": list(labels),
        "rows": site_of_row.tolist(),
        "left_out": left_out,
        FINGERPRINT: signal_key(raw),
    }
    write_notes(epochs.info, {PULSES: reading})
    store(read_trials(epochs))
    crowded = (kept["previous_pulse"] >= tmin) | (kept["next_pulse"] <= tmax)
    if crowded.any():
        warn(
            f"{crowded.sum()} of {len(kept)} trials have another pulse between "
            f"{tmin:g} and {tmax:g} s. Analyses shorten their default windows to "
            "fit, and leave out the trials that have one inside a window that you give."
        )
    logger.info(f"{len(kept)} of {len(pulses)} pulses kept, at {len(sites)} sites")
    return epochs


def place_markers(
    raw: mne.io.BaseRaw, pulses: pd.DataFrame, timeline: Timeline, realign: float | None
) -> tuple[pd.DataFrame, Check | None]:
    """Check markers against the artefact, or realign them, as ``realign`` says."""
    if realign is None:
        return check_markers(raw, pulses, timeline)
    if not realign:
        return pulses, None
    moved = realign_pulses(raw, timeline.attach(pulses), max_shift=realign)
    shifts = moved["onset_shift"].dropna()
    check = Check(len(moved), len(shifts), int((shifts != 0).sum()))
    # Reading it again takes the currents off the labels.
    return parse_events(moved, raw.ch_names)[0], check


@verbose
def make_epochs(
    raw: mne.io.BaseRaw,
    pulses: TableLike | None = None,
    *,
    tmin: float = -1.0,
    tmax: float = 1.0,
    pattern: str | re.Pattern[str] | None = None,
    pool_currents: bool = False,
    realign: float | None = None,
    preload: bool = False,
    verbose: bool | str | int | None = None,
) -> mne.Epochs:
    """Cut a recording into one trial for each good pulse.

    Parameters
    ----------
    raw : instance of mne.io.Raw
        The recording, loaded or not.
    pulses : pandas.DataFrame | path-like | None
        A pulse table, or any table that :func:`read_pulses` reads, with onsets in
        seconds from the first sample of ``raw``. ``None`` reads the annotations.
    tmin, tmax : float
        Start and end of each trial in seconds from the pulse.
    pattern : str | re.Pattern | None
        A regular expression that selects the pulses; see :func:`read_pulses`.
    pool_currents : bool
        Give a pair one label even if it was stimulated at several currents.
    realign : float | None
        ``None`` checks the markers against the artefact, and moves those that miss it
        if it is plain where they belong, with a warning. A number moves each by at most
        that many seconds, as :func:`mne_ccep.io.realign_pulses`; 0 leaves them alone.
    preload : bool
        Load all trials now.
    %(verbose)s

    Returns
    -------
    epochs : mne.Epochs
        Without baseline correction, with an event for each site and the pulse table as
        metadata. Trials that are marked bad, overlap an artefact, a seizure or a
        ``BAD`` annotation, or overrun the recording are dropped, with the reason in
        ``drop_log``. Those that are bad on some channels only list these in the column
        ``bad_channels``. Channels of type EEG with names such as ``EKG`` or ``DC01``
        get their proper type.
    """
    check_raw(raw)
    source = raw if pulses is None else pulses
    table, timeline, name = parse_events(source, raw.ch_names, pattern)
    if table.empty:
        raise no_pulses(name, timeline)
    if raw.first_samp and timeline.first_time is None:
        warn(
            f"This Raw starts at {raw.first_time:g} s, and onsets count from its first "
            "sample. If it was cropped after they were noted, subtract the time cut."
        )
    raw = readable(raw)
    check_window(tmin, tmax, raw.info["sfreq"])
    check_foreign(raw, from_table=timeline.first_time is None)
    if not (pulses is None and check_announcements(table)):
        table = place_markers(raw, table, timeline, realign)[0]
    table = locate_unnamed(raw, table, timeline)
    run = judge_pulses(raw, table, timeline, tmin, tmax)
    pool_currents = pool_currents or timeline.pooled
    epochs = cut_epochs(raw, [run], tmin, tmax, pool_currents, preload)
    path = None if is_ours(raw) else raw.filenames[0]
    if others := mistyped_channels(epochs.info, default_type(path) if path else "eeg"):
        logger.info(f"Going by their names, {list_some(others)} are not iEEG.")
        epochs.set_channel_types(others, on_unit_change="ignore")
    return epochs
