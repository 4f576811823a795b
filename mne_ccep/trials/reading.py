"""From the files of one or more runs to a Raw or Epochs that know their pulses."""

import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import mne
import pandas as pd

from ..io.amplitudes import CONTACT_TYPES
from ..io.layout import PathLike, find_sidecars, signal_file
from ..io.names import ContactIndex
from ..io.raw import match_names, open_recording
from ..pulses.alignment import Check
from ..pulses.annotations import annotate_pulses, annotate_spans, keep_bad_annotations
from ..pulses.announcements import read_announcements
from ..pulses.events import check_announcements, no_pulses, seem_announcements
from ..pulses.search import find_pulses
from ..pulses.sources import Source, choose_pulses, locate_unnamed
from ..pulses.table import check_clock, parse_events
from ..pulses.timeline import Timeline
from ..pulses.triggers import read_triggers
from ..utils import check_option, list_some, verbose, warn, warn_once
from .cutting import cut_epochs, judge_pulses, place_markers
from .joining import join_runs
from .notes import set_channel_table

SOURCES = ("auto", "events", "annotations", "trigger", "signal")


@dataclass(frozen=True)
class How:
    """How to read a run; see :func:`read_epochs_bids` for the first fields."""

    space: str | None = None
    source: str = "auto"
    pattern: str | re.Pattern[str] | None = None
    stim_channel: str | None = None
    sites: Mapping[int, str] | str | None = None
    realign: float | None = None
    units: str | None = None
    #: Tables to use instead of the sidecars.
    pulses: Path | None = None
    electrodes: Path | None = None
    bad_channels: tuple[str, ...] = ()
    #: Whether "auto" may go on to a trigger channel and to the signal.
    search: bool = False


class OpenRun(NamedTuple):
    """A recording and its pulses, before any is cut out."""

    path: Path
    raw: mne.io.BaseRaw
    pulses: pd.DataFrame
    timeline: Timeline
    source: Source
    #: How the markers lie on the artefacts, if that was looked at.
    check: Check | None


def _open(path: Path, how: How) -> tuple[mne.io.BaseRaw, bool]:
    raw, table, has_gaps = open_recording(path, how.space, how.units, how.electrodes)
    if len(table.columns):
        set_channel_table(raw.info, table)
    index = ContactIndex(raw.ch_names)
    if unknown := [x for x in how.bad_channels if not index.candidates(x)]:
        raise ValueError(
            f"The bad channels {list_some(map(repr, unknown))} are not in {path.name}, "
            f"which has {list_some(raw.ch_names)}. Spell them as it does."
        )
    bads = {raw.ch_names[x] for x in index.channels_with(how.bad_channels)}
    raw.info["bads"] = [x for x in raw.ch_names if x in bads or x in raw.info["bads"]]
    if how.stim_channel in raw.ch_names:  # whatever its name, it is no contact
        (kind,) = raw.get_channel_types(how.stim_channel)
        if kind in CONTACT_TYPES:
            raw.set_channel_types({how.stim_channel: "misc"}, on_unit_change="ignore")
    return raw, has_gaps


def _read_marked(
    path: Path, raw: mne.io.BaseRaw, source: str, how: How
) -> tuple[pd.DataFrame, Timeline, Source]:
    """Get a run's pulses from its notes, a trigger channel or the signal."""
    found: pd.DataFrame | mne.io.BaseRaw = raw
    by = "the codes" if isinstance(how.sites, Mapping) else "the artefact"
    by = "the notes" if how.sites == "annotations" or source == "annotations" else by
    times = "the notes"
    if source == "trigger":
        sites = how.sites
        if sites is None and how.search:
            announced = any(x for _, x in read_announcements(raw, how.pattern))
            sites, by = ("annotations", "the notes") if announced else ("signal", by)
        found = read_triggers(raw, how.stim_channel, sites=sites, pattern=how.pattern)
        times = f"the trigger channel {how.stim_channel or ''}".strip()
    elif source == "signal":
        found = find_pulses(raw, sites=str(how.sites or "signal"), pattern=how.pattern)
        times = "the signal"
    pattern = how.pattern if found is raw else None
    pulses, timeline, _ = parse_events(found, raw.ch_names, pattern)
    if pulses.empty:
        name = f"the {source} of {path.name}"
        if found is raw and not find_sidecars(path, "events", ".tsv"):
            name += ", which has no events.tsv"
        raise no_pulses(name, timeline)
    return pulses, timeline, Source(times, by)


def _read_run_pulses(
    path: Path, raw: mne.io.BaseRaw, has_gaps: bool, how: How
) -> tuple[pd.DataFrame, Timeline, Source]:
    """Get a run's pulses from their source, and its artefacts from ``events.tsv``."""
    files = [how.pulses] if how.pulses else find_sidecars(path, "events", ".tsv")
    source = "events" if how.pulses else how.source
    if source == "auto":
        source = "trigger" if how.stim_channel else "events" if files else "annotations"
    search = how.search and how.source == "auto" and not how.pulses
    if source == "events" and not files:
        raise FileNotFoundError(
            f"{path.name} has no events.tsv. Add one, or use another source: "
            "'annotations', 'trigger' or 'signal'."
        )
    spans = []
    if files:
        pattern = how.pattern if source == "events" else None
        pulses, timeline, name = parse_events(files[-1], raw.ch_names, pattern)
        if source == "events" and len(pulses):
            if has_gaps:
                check_clock(raw, pulses, name)
            return pulses, timeline, Source("the table", "the table")
        if source == "events" and not search:
            raise no_pulses(name, timeline)
        spans = timeline.spans
    if search and source != "trigger":
        pulses, timeline, origin = choose_pulses(raw, how.pattern, how.sites)
    else:
        pulses, timeline, origin = _read_marked(path, raw, source, how)
    timeline.spans += spans
    return pulses, timeline, origin


def open_run(path: Path, how: How, like: Sequence[str] = ()) -> OpenRun:
    """Open a recording, with channels spelled as in ``like``, and find its pulses."""
    raw, has_gaps = _open(path, how)
    if like:  # runs may spell a contact differently, as Oc1 and OC1
        raw.rename_channels(match_names(raw.ch_names, like))
    pulses, timeline, source = _read_run_pulses(path, raw, has_gaps, how)
    check = None
    if how.pulses and seem_announcements(pulses):
        warn(
            f"{how.pulses.name} has one row for each site, and each is taken for one "
            "pulse. If they stand for series, run without it, and correct the table of "
            "pulses that is written."
        )
    announced = source.times == "the notes" and check_announcements(pulses)
    if how.realign or not (announced or source.times == "the signal"):
        pulses, check = place_markers(raw, pulses, timeline, how.realign)
    if pulses["contact_1"].isna().all():
        source = source._replace(sites="the artefact")
    pulses = locate_unnamed(raw, pulses, timeline, relabel=how.search)
    return OpenRun(path, raw, pulses, timeline, source, check)


def cut_runs(
    opened: Sequence[OpenRun],
    tmin: float,
    tmax: float,
    pool_currents: bool,
    preload: bool = False,
) -> mne.Epochs:
    """Cut one run, or several of one subject, into trials; they stay as they are."""
    raws, runs = [], []
    for run in opened:
        raw, timeline = run.raw.copy(), deepcopy(run.timeline)
        runs.append(judge_pulses(raw, run.pulses, timeline, tmin, tmax))
        keep_bad_annotations(raw)
        annotate_spans(raw, timeline)
        raws.append(raw)
    if len(raws) > 1:
        raw, runs = join_runs([run.path.stem for run in opened], raws, runs)
    return cut_epochs(raw, runs, tmin, tmax, pool_currents, preload)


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
        The recording, in any of the :ref:`formats <formats>`. It need not be part of a
        BIDS data set.
    space : str | None
        The space of the positions, where there are several electrodes files. ``None``
        prefers ACPC, then the subject's other spaces, then templates.
    units : str | None
        The unit of the stored signal, such as ``"uV"``. ``None`` takes that of the
        file's header or, if it has none, that of ``channels.tsv``, or else the only one
        that makes the signal's size plausible.
    %(verbose)s

    Returns
    -------
    raw : instance of mne.io.Raw
        In volts, with the channel order, types and bad channels of ``channels.tsv`` and
        the positions of ``electrodes.tsv``. The pulses of ``events.tsv`` are
        annotations, and its artefacts, seizures and trains are ``BAD_`` annotations.

    Notes
    -----
    The stated rate gives way if the time stamps steadily creep from it, to 0.09 %
    below or 5 % above. A slip of up to 2 samples or 1 ms is bridged with the last
    sample; a longer one is a pause. A clock that runs backwards without being reset is
    refused. Slower contacts are interpolated linearly, and a minority above 10 kHz is
    averaged down.

    A unit that is guessed gives a warning unless other channels state it. So do an SD
    under 0.2 µV or over 10 mV, and channels hundreds of times off the rest.

    A contact with ``n/a``, with no row or with two different rows has no position.
    Pixels and voxels give no positions, nor does an unstated unit in which contacts
    would be under 1.4 or over 25 mm apart.

    Examples
    --------
    >>> import mne_ccep
    >>> raw = mne_ccep.io.read_raw("bids/sub-01/ieeg/sub-01_task-ccep_ieeg.vhdr")
    >>> mne_ccep.make_epochs(raw).ccep.sites
    ['LA1-LA2', 'LB1-LB2']
    """
    path = signal_file(bids_path)
    raw, has_gaps = _open(path, How(space=space, units=units))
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
        Whether and how far markers may be moved onto their artefact; see
        :func:`mne_ccep.make_epochs`.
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

    Examples
    --------
    >>> import mne_ccep
    >>> from mne_bids import BIDSPath
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> fname = mne_ccep.simulation.write_bids(raw, pulses, "simulated")
    >>> path = BIDSPath(root="simulated", subject="01", task="ccep", datatype="ieeg")
    >>> epochs = mne_ccep.read_epochs_bids(path)
    >>> epochs.ccep.sites
    ['LA1-LA2', 'LB1-LB2']
    """
    check_option("source", source, SOURCES)
    given = bids_path if isinstance(bids_path, list | tuple) else [bids_path]
    paths = [signal_file(item) for item in given]  # type: ignore[arg-type]
    if not paths or len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("Give at least one recording, and each of them once.")
    how = How(space, source, pattern, stim_channel, sites, realign, units)
    with warn_once():
        first = open_run(paths[0], how)
        opened = [first, *(open_run(x, how, first.raw.ch_names) for x in paths[1:])]
        return cut_runs(opened, tmin, tmax, pool_currents, preload)
