"""Joining each subject's results, averages and contacts into a cohort."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..anatomy import contact_table, join_contacts
from ..anatomy.labels import Regions
from ..anatomy.pairs import COLUMNS, site_places
from ..io.coordinates import NAME
from ..io.tables import read_table, restore_types
from ..preprocessing.baseline import BASELINE, baseline_level, baseline_slice
from ..result import Result
from ..trials.metadata import recording_table
from ..utils import list_some, time_slice, verbose, warn
from .columns import (
    PAIR,
    as_column,
    end_columns,
    join_rows,
    of_contacts,
    places_of,
    shafts,
)
from .container import Cohort
from .regions import ENDS
from .waveforms import WaveformStore

#: What a recording's own table says of its channels, and not of their electrodes.
_OF_CHANNELS = ["group", "order", "bipolar"]
_OF_FIRST_PEAK = (
    *("name", "latency", "latency_low", "latency_high", "amplitude", "onset", "width"),
    "latency_source",
)


@dataclass(frozen=True, eq=False, repr=False)
class SubjectResults:
    """What one recording of one subject brings to a cohort.

    Parameters
    ----------
    subject : str
        The subject's label.
    responses : Result | pandas.DataFrame
        A result of :func:`~mne_ccep.crp` or :func:`~mne_ccep.detect`, or any table
        with ``stim_site``, ``channel`` and ``significant``. Where it has ``accepted``,
        that takes the place of ``significant``.
    averages : dict
        Each site's :class:`mne.Evoked`, as :func:`~mne_ccep.average` gives them.
    contacts : pandas.DataFrame | mne.Epochs | path-like
        A :func:`~mne_ccep.contact_table`, or anything that it takes. The cohort keeps
        all its columns, and those of the electrodes table read with the recording.
    early : Result | pandas.DataFrame | None
        Like ``responses``, saying which connections have an early peak.
    recording : str
        A name that tells the recordings of one subject apart.
    first_peak : Result | pandas.DataFrame | None
        A result of ``detect("first_peak")``, for probabilities and delays. It need not
        be given if ``responses`` or ``early`` is one.
    peaks : Result | pandas.DataFrame | None
        A result of :func:`~mne_ccep.peaks`, or of any detector. Without it, ``latency``
        and ``amplitude`` come from a detector among the other results.
    """

    subject: str
    responses: Result | pd.DataFrame
    averages: Mapping[str, mne.Evoked]
    contacts: Any
    _: KW_ONLY
    early: Result | pd.DataFrame | None = None
    recording: str = ""
    first_peak: Result | pd.DataFrame | None = None
    peaks: Result | pd.DataFrame | None = None


def _as_table(source: Any, subject: str, early: bool = False) -> pd.DataFrame:
    table = source.to_data_frame() if isinstance(source, Result) else source
    if not (isinstance(table, pd.DataFrame) and {*PAIR, "significant"} <= {*table}):
        raise ValueError(
            f"Subject {subject} needs results with the columns stim_site, channel and "
            f"significant, got a {type(source).__name__} without. Use crp or detect."
        )
    if table.duplicated(PAIR).any() or not table["significant"].isin([0, 1]).all():
        raise ValueError(
            f"The results of subject {subject} repeat a connection, or 'significant' "
            "is not True or False. Give one such row per stim_site and channel."
        )
    reason = table["reason"].fillna("") if "reason" in table else ""
    # In a cohort, a connection counts as significant only if it was accepted.
    responds = table.get("accepted", table["significant"]).astype(bool)
    if early:  # a rater's verdict does not say that a response has an early peak
        responds &= table["significant"].astype(bool)
    table = table.assign(significant=responds, reason=reason)
    return table.reset_index(drop=True)


def _first_peaks(one: SubjectResults, table: pd.DataFrame) -> dict[str, pd.Series]:
    """Get each row's first peak from whichever result has them, if any does."""
    given = [one.responses, one.early] if one.first_peak is None else [one.first_peak]
    for source in given:
        held = source.dataset if isinstance(source, Result) else source
        if held is not None and "onset" in held and "latency" in held:
            found = _as_table(source, one.subject, early=True).query("reason == ''")
            found = table[PAIR].merge(found, "left", PAIR)
            responds = found["significant"].astype("boolean")
            times = found[["latency", "onset"]].where(responds.fillna(False), axis=0)
            return {"first_peak": responds, **times.add_prefix("first_peak_")}
    if one.first_peak is not None:
        raise ValueError(
            f"The first_peak of subject {one.subject} has no latency and onset. Give a "
            'result of detect("first_peak").'
        )
    return {}


def _peak_table(one: SubjectResults, table: pd.DataFrame) -> pd.DataFrame | None:
    """Get the peaks of the accepted connections; failing those, the detector's one."""
    others = [one.responses, one.early, one.first_peak]
    for source in others if one.peaks is None else [one.peaks]:
        held = source.dataset if isinstance(source, Result) else source
        if held is not None and "latency" in held and "amplitude" in held:
            break
    else:
        if one.peaks is None:
            return None
        raise ValueError(
            f"The peaks of subject {one.subject} have no latency and amplitude. Give a "
            "result of peaks()."
        )
    found: Any = source.to_data_frame() if isinstance(source, Result) else source
    rated, kind = found.get("rated", np.zeros(len(found), dtype=bool)), "peaks"
    if "peak" not in found:
        latency, kind = found["latency"], "detector"
        rated = latency.notna() & (latency != found.get("detected_latency", latency))
        passed = rated | (latency.notna() & found.get("significant", True))
        found = found[[*PAIR, "latency", "amplitude"]].assign(peak=1)[passed]
        rated = rated[passed]
    found = found.drop(columns=["rated", "n_trials", "caveat"], errors="ignore")
    found = found.assign(latency_source=np.where(rated, "rater", kind))
    return table[PAIR][table["significant"]].merge(found)


def _electrodes(one: SubjectResults, names: pd.Index) -> pd.DataFrame:
    """Get the columns of the electrodes table that a contact table does not have."""
    recorded, tables = list(one.averages.values())[:1], []
    if isinstance(given := one.contacts, pd.DataFrame):
        tables = [given]
    elif not isinstance(given, str | os.PathLike):
        recorded = [given]
    elif str(given).lower().endswith((".tsv", ".csv")):
        text = read_table(given, NAME, COLUMNS)
        others = [x for x in text if x not in (*COLUMNS, "name")]
        tables = [restore_types(text[others]).set_axis(text["name"])]
    for recording in recorded:
        table = recording_table(recording).drop(columns=_OF_CHANNELS, errors="ignore")
        tables.insert(
            0, table.rename(columns={f"electrode_{x}": x for x in _OF_CHANNELS})
        )
    columns: dict[Any, pd.Series] = {}
    for table in tables:
        table = table.set_index("name") if "name" in table else table
        own = of_contacts(table[~table.index.duplicated()], names).set_axis(names)
        columns |= {x: y for x, y in own.items() if str(x).lower() not in COLUMNS}
    # A bipolar channel without a row of its own is described by its contacts.
    return pd.DataFrame(columns, names).dropna(how="all").apply(as_column)


def _connections(
    one: SubjectResults, regions: Regions
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame | None]:
    """Make one recording's tables of connections, of contacts and of peaks."""
    table = _as_table(one.responses, one.subject)
    early = pd.Series(None, table.index, "boolean")
    if one.early is not None:
        found = _as_table(one.early, one.subject, early=True).query("reason == ''")
        early = table[PAIR].merge(found, "left", PAIR)["significant"].astype("boolean")
    table = table.assign(early=early, **_first_peaks(one, table))
    if (peaks := _peak_table(one, table)) is not None:
        first = peaks[peaks["peak"] == 1].filter([*PAIR, *_OF_FIRST_PEAK])
        first = table[PAIR].merge(first, "left", PAIR).drop(columns=PAIR)
        first = first.rename(columns={"name": "peak_name"}).apply(as_column)
        table = table.assign(**first)
    sites = None
    if (
        isinstance(one.responses, Result)
        and "contact_1" in one.responses.dataset.coords
    ):
        sites = one.responses["contact_1"].coords.to_dataset().to_dataframe()
    contacts = contact_table(one.contacts, regions=regions)
    members = site_places(table["stim_site"].unique(), contacts.index, sites)
    for n in (0, 1):
        own = {site: (*names, "", "")[n] for site, names in members.items()}
        table[f"contact_{n + 1}"] = table["stim_site"].map(own)
    places, others = (
        places_of(table, list(contacts.index)),
        _electrodes(one, contacts.index),
    )
    table = join_contacts(table, contacts, sites).assign(
        **shafts(table, places) | dict(end_columns(table, places, others).items())
    )
    contacts = contacts.join(others)
    keys = {"subject": str(one.subject), "recording": one.recording}

    def keyed(rows: pd.DataFrame) -> pd.DataFrame:
        rest = rows.drop(columns=list(keys), errors="ignore")
        return pd.concat([pd.DataFrame(keys, rest.index), rest], axis=1)

    return (
        keyed(table),
        keyed(contacts.reset_index()),
        None if peaks is None else keyed(peaks),
    )


def _site_waveforms(
    one: SubjectResults,
    site: str,
    channels: pd.Series,
    span: tuple[float, float],
    baseline: Sequence[float | None] | None,
) -> tuple[np.ndarray, np.ndarray]:
    if site not in one.averages:
        raise ValueError(
            f"Subject {one.subject} has no average for the site {site!r}. Give a dict "
            "from each site to its Evoked, as epochs.ccep.average() does."
        )
    evoked = one.averages[site]
    samples = time_slice(evoked.times, span, clip=True)
    rows = pd.Index(evoked.ch_names).get_indexer(channels)
    level = baseline_level(evoked.data[rows], baseline_slice(evoked.times, baseline))
    data = (evoked.data[rows, samples] - level).astype(np.float32)
    if len(lost := channels[(rows < 0) | ~np.isfinite(data).all(axis=1)]):
        raise ValueError(
            f"The average of subject {one.subject} for {site} has no finite data on "
            f"{list_some(lost)}. Average the Epochs that were scored."
        )
    return evoked.times[samples], data


@verbose
def make_cohort(
    subjects: Iterable[SubjectResults],
    *,
    regions: Regions = None,
    tmin: float = -0.1,
    tmax: float = 1.5,
    baseline: Sequence[float | None] | None = BASELINE,
    verbose: bool | str | int | None = None,
) -> Cohort:
    """Put the connections of many subjects into one table, with their waveforms.

    Only the waveforms of significant connections between regions are kept. Those
    sampled faster are brought to the lowest rate in the cohort.

    Parameters
    ----------
    subjects : iterable of SubjectResults
        One per recording. A generator keeps one recording in memory at a time.
    regions : 'lobes' | 'limbic' | dict | None
        As in :func:`~mne_ccep.contact_table`. ``None`` keeps the tables' regions.
    tmin : float
        Start in seconds of what is kept of the waveforms, as far as all have it.
    tmax : float
        Its end in seconds.
    baseline : tuple of float | None
        Start and end, in seconds, of the span whose median is subtracted from each
        average; as much of it as exists is used. ``None`` leaves the averages alone.
    %(verbose)s

    Returns
    -------
    cohort : Cohort
        All connections of all subjects.

    Examples
    --------
    >>> import mne_ccep
    >>> from mne_ccep.cohort import SubjectResults, make_cohort
    >>> simulated = mne_ccep.simulation.simulate_cohort(n_subjects=2, rng=0)
    >>> subjects = []
    >>> for name, (raw, pulses, truth) in simulated.items():
    ...     epochs = mne_ccep.make_epochs(raw, pulses, preload=True)
    ...     crp, averages = epochs.ccep.crp(), epochs.ccep.average()
    ...     subjects.append(SubjectResults(name, crp, averages, epochs))
    >>> cohort = make_cohort(subjects, tmax=1.0)
    >>> cohort.regions
    ['ACC', 'Amygdala', 'HC', 'PCC', 'Thalamus']
    """
    tables: dict[tuple[str, str], Any] = {}
    store, positions = WaveformStore(), []
    for one in subjects:
        if not isinstance(one, SubjectResults):
            raise TypeError(f"Expected SubjectResults, got {type(one).__name__}.")
        if (key := (str(one.subject), one.recording)) in tables:
            raise ValueError(
                f"Subject {one.subject} occurs twice. Name each of its recordings with "
                "SubjectResults(..., recording=...)."
            )
        table, *_ = tables[key] = _connections(one, regions)
        position = np.full(len(table), -1)
        kept = table[PAIR][table["significant"] & (table[ENDS] != "").all(axis=1)]
        for site, rows in kept.groupby("stim_site", sort=False)["channel"]:
            own = _site_waveforms(one, site, rows, (tmin, tmax), baseline)
            position[rows.index] = store.add(*own)
        positions.append(position)
    if not tables:
        raise ValueError("subjects is empty. Give at least one SubjectResults.")
    table, contacts, peaks = (
        join_rows([x for x in parts if x is not None])
        for parts in zip(*tables.values(), strict=True)
    )
    tables.clear()
    if n := table[["subject", *PAIR]][table["reason"] == ""].duplicated().sum():
        warn(
            f"{n} connections were scored in several recordings of their subject, and "
            "count each time. To keep one, select by the column 'recording'."
        )
    if {"peaks", "detector"} <= set(peaks.get("latency_source", ())):
        warn(
            "Some recordings have peaks and others a detector's latency, which is "
            "coarser; see the column latency_source. Analyse all with one release."
        )
    times, waveforms = store.join()
    return Cohort(
        table,
        times,
        waveforms,
        np.concatenate(positions),
        contacts=contacts,
        peaks=peaks,
    )
