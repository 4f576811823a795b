"""Cutting a recording into trials, without reading it."""

import re
import zlib
from collections import Counter
from collections.abc import Sequence
from numbers import Real
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.channels import mirrored_channels, true_types
from ..io.foreign import check_foreign, foreign_types, readable
from ..io.mne_private import is_damaged
from ..io.names import ContactIndex, natural_key
from ..io.raw import match_names
from ..io.tables import TableLike
from ..pulses.alignment import Check, check_markers
from ..pulses.annotations import annotated_spans
from ..pulses.events import check_announcements, no_pulses
from ..pulses.marks import add_bad_channels
from ..pulses.search import check_raw, realign_pulses
from ..pulses.sites import contacts_of, label_currents
from ..pulses.sources import locate_unnamed
from ..pulses.table import mark_bad, merge_duplicates, parse_events, sample_offsets
from ..pulses.timeline import Timeline, add_neighbours, overlapping
from ..utils import list_some, logger, verbose, warn, warn_once
from .columns import OWN_LABEL
from .fingerprint import FINGERPRINT, signal_key
from .joining import Run, join_runs
from .metadata import HISTORY, NOTES, POLARITY, REFERENCE, REMOVED, read_trials, store
from .notes import PULSES, write_notes

EDGE = "too near the edge of the recording"
OUTSIDE = "outside the recording"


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
        remedy = "Check that the onsets are in seconds."
        remedy = "Get its whole files." if is_damaged(raw) else remedy
        warn(
            f"{outside} of {len(pulses)} pulses lie outside the recording, which lasts "
            f"{raw.n_times / sfreq:g} s. {remedy}"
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


def _event_codes(sites: Sequence[str]) -> dict[str, int]:
    """Derive each code from its site, so that MNE can join the Epochs of any runs."""
    found: dict[int, str] = {}
    for site in sites:
        code = 1 + zlib.crc32(site.encode()) % 10**9
        while code in found:
            code += 1
        found[code] = site
    return {site: code for code, site in found.items()}


def _retype(epochs: mne.Epochs, types: dict[str, str]) -> None:
    if types := {name: kind for name, kind in types.items() if name in epochs.ch_names}:
        changes = list_some(f"{name} {kind}" for name, kind in types.items())
        logger.info(f"Going by names and stimulation, the types are: {changes}.")
        epochs.set_channel_types(types, on_unit_change="ignore")


def cut_epochs(
    raw: mne.io.BaseRaw,
    runs: Sequence[Run],
    tmin: float,
    tmax: float,
    pool_currents: bool,
    preload: bool,
    types: dict[str, str] | None = None,
) -> mne.Epochs:
    """Make Epochs of the good pulses; the others get their reason in the drop log.

    ``types`` are those to change; by default only a stimulated shaft may get another.
    """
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
    codes = _event_codes(sites)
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
    if types is None:
        types = true_types(raw, "", contacts_of(pulses))
    _retype(epochs, types)
    if again := mirrored_channels(tuple(raw.ch_names), tuple(raw.info["bads"])):
        names = list_some(raw.ch_names[at] for at in sorted(again))
        logger.info(f"{names} mirror other channels, and are not analysed.")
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


def _read_run(
    raw: mne.io.BaseRaw,
    pulses: TableLike | None,
    pattern: str | re.Pattern[str] | None,
    realign: float | None,
) -> tuple[pd.DataFrame, Timeline]:
    """Get the pulses of one recording, on their artefacts and with their contacts."""
    source = raw if pulses is None else pulses
    table, timeline, name = parse_events(source, raw.ch_names, pattern)
    if table.empty:
        raise no_pulses(name, timeline)
    if raw.first_samp and timeline.first_time is None:
        warn(
            f"This Raw starts at {raw.first_time:g} s, and onsets count from its first "
            "sample. If it was cropped after they were noted, subtract the time cut."
        )
    check_foreign(raw, from_table=timeline.first_time is None)
    if not (pulses is None and check_announcements(table)):
        table = place_markers(raw, table, timeline, realign)[0]
    return locate_unnamed(raw, table, timeline), timeline


@verbose
def make_epochs(
    raw: mne.io.BaseRaw | Sequence[mne.io.BaseRaw],
    pulses: TableLike | Sequence[TableLike | None] | None = None,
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
    raw : instance of mne.io.Raw | list
        The recording, loaded or not, or several runs of one patient to be joined.
    pulses : pandas.DataFrame | path-like | list | None
        A pulse table, or any table that :func:`read_pulses` reads, with onsets in
        seconds from the first sample of ``raw``. ``None`` reads the annotations.
        Several runs need one for each.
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
        get their proper type. With several runs, each trial's ``recording`` is
        ``run 1`` and so on, and ``onset`` counts from the start of that one.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> epochs = mne_ccep.make_epochs(raw, pulses, tmin=-0.5, tmax=1.0)
    >>> len(epochs), epochs.ccep.sites
    (20, ['LA1-LA2', 'LB1-LB2'])
    """
    raws: list[Any] = list(raw) if isinstance(raw, list | tuple) else [raw]
    tables: list[Any] = [pulses] * (len(raws) if pulses is None else 1)
    tables = list(pulses) if isinstance(pulses, list | tuple) else tables
    if not raws or len(tables) != len(raws):
        raise ValueError(
            f"There are {len(raws)} recordings and {len(tables)} tables of pulses. "
            "Give a list with one table for each, or None to read their annotations."
        )
    runs: list[Run] = []
    with warn_once():
        for at, (own, source) in enumerate(zip(raws, tables, strict=True)):
            check_raw(own)
            check_window(tmin, tmax, own.info["sfreq"])
            spelled = match_names(own.ch_names, raws[0].ch_names) if at else {}
            if any(old != new for old, new in spelled.items()):
                own = own.copy().rename_channels(spelled)
            raws[at] = own = readable(own)
            table, timeline = _read_run(own, source, pattern, realign)
            runs.append(judge_pulses(own, table, timeline, tmin, tmax))
            pool_currents |= timeline.pooled
    stimulated = contacts_of(pd.concat([run.pulses for run in runs]))
    joined, types = raws[0], foreign_types(raws[0], stimulated)
    if len(raws) > 1:
        joined, runs = join_runs([f"run {n + 1}" for n in range(len(raws))], raws, runs)
    return cut_epochs(joined, runs, tmin, tmax, pool_currents, preload, types)
