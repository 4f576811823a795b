"""From the files of one or more runs to a Raw or Epochs that know their pulses."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..io.channels import channel_positions
from ..io.layout import PathLike, entities, find_sidecars, signal_file
from ..io.mne_private import Piece, StitchedRaw
from ..io.raw import copy_annotations, match_names, open_recording
from ..pulses.annotations import annotate_pulses, annotate_spans, keep_bad_annotations
from ..pulses.events import check_announcements, no_pulses
from ..pulses.marks import add_bad_channels
from ..pulses.search import find_pulses, realign_pulses
from ..pulses.table import check_clock, parse_events
from ..pulses.timeline import Timeline
from ..pulses.triggers import read_triggers
from ..utils import check_option, list_some, verbose, warn, warn_once
from .cutting import Run, cut_epochs, judge_pulses
from .notes import set_channel_table

SOURCES = ("auto", "events", "annotations", "trigger", "signal")


def _open(
    path: Path, space: str | None, units: str | None
) -> tuple[mne.io.BaseRaw, bool]:
    raw, table, has_gaps = open_recording(path, space, units)
    if len(table.columns):
        set_channel_table(raw.info, table)
    return raw, has_gaps


def _read_run_pulses(
    path: Path,
    raw: mne.io.BaseRaw,
    has_gaps: bool,
    source: str,
    pattern: str | re.Pattern[str] | None,
    stim_channel: str | None,
    sites: Mapping[int, str] | str | None,
) -> tuple[pd.DataFrame, Timeline]:
    """Get a run's pulses from their source, and its artefacts from ``events.tsv``."""
    files = find_sidecars(path, "events", ".tsv")
    if source == "auto":
        source = "trigger" if stim_channel else "events" if files else "annotations"
    if source == "events":
        if not files:
            raise FileNotFoundError(
                f"{path.name} has no events.tsv. Add one, or use another source: "
                "'annotations', 'trigger' or 'signal'."
            )
        pulses, timeline, name = parse_events(files[-1], raw.ch_names, pattern)
        if has_gaps:
            check_clock(raw, pulses, name)
    else:
        found: pd.DataFrame | mne.io.BaseRaw = raw
        if source == "trigger":
            found = read_triggers(raw, stim_channel, sites=sites, pattern=pattern)
        elif source == "signal":
            found = find_pulses(raw, sites=str(sites or "signal"), pattern=pattern)
        pulses, timeline, _ = parse_events(
            found, raw.ch_names, pattern if found is raw else None
        )
        name = f"the {source} of {path.name}"
        if files:
            timeline.spans += parse_events(files[-1], raw.ch_names)[1].spans
        elif found is raw:
            name += ", which has no events.tsv"
    if pulses.empty:
        raise no_pulses(name, timeline)
    if source == "annotations":
        check_announcements(pulses)
    return pulses, timeline


def _check_joinable(paths: Sequence[Path], raws: Sequence[mne.io.BaseRaw]) -> list[str]:
    """Refuse runs that do not belong together; give the channels that all have."""
    rates = [f"{raw.info['sfreq']:.8g} Hz" for raw in raws]
    subjects = [entities(path).get("sub", "") for path in paths]
    for what, values in (("subject", subjects), ("sampling rate", rates)):
        if len(set(values)) > 1:
            raise ValueError(
                f"These runs differ in {what} ({list_some(dict.fromkeys(values))}), so "
                "they cannot be joined. Read them separately."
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


def _join(
    paths: Sequence[Path], raws: Sequence[mne.io.BaseRaw], runs: Sequence[Run]
) -> tuple[mne.io.BaseRaw, list[Run]]:
    """Put runs end to end. A channel that is bad in some is bad in their trials."""
    shared = _check_joinable(paths, raws)
    picks = [mne.pick_channels(raw.ch_names, shared, ordered=True) for raw in raws]
    info = mne.pick_info(raws[0].info, picks[0])
    info["bads"] = [x for x in shared if all(x in raw.info["bads"] for raw in raws)]
    ones = np.ones(len(shared))
    joined = StitchedRaw(
        info,
        [Piece(x, 0, x.n_times, y, ones) for x, y in zip(raws, picks, strict=True)],
    )
    shifted, start = [], 0
    for path, raw, run in zip(paths, raws, runs, strict=True):
        bads = [x for x in raw.info["bads"] if x not in info["bads"]]
        marks = dict.fromkeys(bads, "bad channel in this run")
        add_bad_channels(run.pulses, [marks] * len(run.pulses))
        run.pulses["recording"] = path.stem
        shifted.append(run._replace(samples=run.samples + start))
        copy_annotations(
            raw.annotations, start / info["sfreq"] - raw.first_time, joined
        )
        start += raw.n_times
    return joined, shifted


@verbose
def read_raw(
    bids_path: PathLike,
    *,
    space: str | None = None,
    units: str | None = None,
    verbose: bool | str | int | None = None,
) -> mne.io.BaseRaw:
    """Open a recording, corrected by its sidecars, without loading it.

    Parameters
    ----------
    bids_path : mne_bids.BIDSPath | path-like
        The recording: MEF3, BrainVision, EDF or anything else that MNE reads. It need
        not be part of a BIDS data set.
    space : str | None
        The space of the positions, where there are several electrodes files. ``None``
        prefers ACPC, then the subject's other spaces, then templates.
    units : str | None
        The unit of the stored signal, such as ``"uV"``. ``None`` takes that of the
        file's header or, if it has none, that of ``channels.tsv``.
    %(verbose)s

    Returns
    -------
    raw : instance of mne.io.Raw
        In volts, with the channel order, types and bad channels of ``channels.tsv`` and
        the positions of ``electrodes.tsv``. The pulses of ``events.tsv`` are
        annotations, and its artefacts, seizures and trains are ``BAD_`` annotations.
    """
    path = signal_file(bids_path)
    raw, has_gaps = _open(path, space, units)
    if files := find_sidecars(path, "events", ".tsv"):
        pulses, timeline, name = parse_events(files[-1], raw.ch_names)
        if has_gaps:
            check_clock(raw, pulses, name)
        if len(pulses):
            keep_bad_annotations(raw)
        annotate_spans(raw, timeline)
        annotate_pulses(raw, pulses)
    return raw


@verbose
def read_epochs_bids(
    bids_path: "PathLike | Sequence[PathLike]",
    *,
    tmin: float = -1.0,
    tmax: float = 1.0,
    space: str | None = None,
    pool_currents: bool = False,
    source: str = "auto",
    pattern: str | re.Pattern[str] | None = None,
    stim_channel: str | None = None,
    sites: Mapping[int, str] | str | None = None,
    realign: float | None = None,
    units: str | None = None,
    preload: bool = False,
    verbose: bool | str | int | None = None,
) -> mne.Epochs:
    """Read the trials of a stimulation recording, without loading the signal.

    Parameters
    ----------
    bids_path : mne_bids.BIDSPath | path-like | list
        The recording, or several runs of one subject to be joined.
    tmin, tmax : float
        Start and end of each trial in seconds from the pulse.
    space : str | None
        The space of the positions; see :func:`mne_ccep.io.read_raw`.
    pool_currents : bool
        Give a pair one label even if it was stimulated at several currents.
    source : 'auto' | 'events' | 'annotations' | 'trigger' | 'signal'
        Where the pulses are marked: in ``events.tsv``, in the signal file's
        annotations, on a trigger channel, or only by their artefact
        (:func:`mne_ccep.find_pulses`). ``'auto'`` takes ``stim_channel`` if it is
        given, else ``events.tsv`` if there is one, else the annotations.
    pattern : str | re.Pattern | None
        A regular expression that selects the pulses; see :func:`mne_ccep.read_pulses`.
    stim_channel : str | None
        The trigger channel; see :func:`mne_ccep.io.read_triggers`.
    sites : dict | 'signal' | 'annotations' | None
        What names the sites of pulses from a trigger channel or from the signal; see
        :func:`mne_ccep.io.read_triggers`.
    realign : float | None
        Move each onset to its artefact, by at most this many seconds; see
        :func:`mne_ccep.io.realign_pulses`.
    units : str | None
        The unit of the stored signal, to overrule the header and ``channels.tsv``.
    preload : bool
        Load all trials now.
    %(verbose)s

    Returns
    -------
    epochs : mne.Epochs
        As from :func:`mne_ccep.make_epochs`, with the channels of
        :func:`mne_ccep.io.read_raw`. With several runs, the metadata names each
        trial's ``recording``, and ``onset`` counts from the start of that one.

    Raises
    ------
    NoPulsesError
        If a recording has no single pulses.
    """
    check_option("source", source, SOURCES)
    given = bids_path if isinstance(bids_path, list | tuple) else [bids_path]
    paths = [signal_file(item) for item in given]  # type: ignore[arg-type]
    if not paths or len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("Give at least one recording, and each of them once.")
    raws: list[mne.io.BaseRaw] = []
    runs = []
    with warn_once():
        for path in paths:
            raw, has_gaps = _open(path, space, units)
            if raws:  # runs may spell a contact differently, as Oc1 and OC1
                raw.rename_channels(match_names(raw.ch_names, raws[0].ch_names))
            pulses, timeline = _read_run_pulses(
                path, raw, has_gaps, source, pattern, stim_channel, sites
            )
            if realign:
                moved = realign_pulses(raw, timeline.attach(pulses), max_shift=realign)
                # Reading it again takes the currents off the labels.
                pulses = parse_events(moved, raw.ch_names)[0]
            runs.append(judge_pulses(raw, pulses, timeline, tmin, tmax))
            keep_bad_annotations(raw)
            annotate_spans(raw, timeline)
            raws.append(raw)
    if len(raws) > 1:
        raw, runs = _join(paths, raws, runs)
    return cut_epochs(raw, runs, tmin, tmax, pool_currents, preload)
