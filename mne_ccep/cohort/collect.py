"""Joining each subject's results, averages and contacts into a cohort."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..anatomy import contact_table, join_contacts
from ..anatomy.labels import Regions
from ..preprocessing.baseline import BASELINE, baseline_level, baseline_slice
from ..result import Result
from ..utils import list_some, time_slice, verbose, warn
from .container import Cohort, in_regions
from .peaks import shafts

_KEYS = ["stim_site", "channel"]

#: Times, and waveforms (n_waveforms, n_times) on them.
Block = tuple[np.ndarray, np.ndarray]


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
        A :func:`~mne_ccep.contact_table`, or anything that it takes.
    early : Result | pandas.DataFrame | None
        Like ``responses``, saying which connections have an early peak.
    recording : str
        A name that tells the recordings of one subject apart.
    first_peak : Result | pandas.DataFrame | None
        A result of ``detect("first_peak")``, for probabilities and delays. It need not
        be given if ``responses`` or ``early`` is one.
    """

    subject: str
    responses: Result | pd.DataFrame
    averages: Mapping[str, mne.Evoked]
    contacts: Any
    _: KW_ONLY
    early: Result | pd.DataFrame | None = None
    recording: str = ""
    first_peak: Result | pd.DataFrame | None = None


def _as_table(source: Any, subject: str, early: bool = False) -> pd.DataFrame:
    table = source.to_data_frame() if isinstance(source, Result) else source
    if not (isinstance(table, pd.DataFrame) and {*_KEYS, "significant"} <= {*table}):
        raise ValueError(
            f"Subject {subject} needs results with the columns stim_site, channel and "
            f"significant, got a {type(source).__name__} without. Use crp or detect."
        )
    if table.duplicated(_KEYS).any() or not table["significant"].isin([0, 1]).all():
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
            found = table[_KEYS].merge(found, "left", _KEYS)
            responds = found["significant"].astype("boolean")
            times = found[["latency", "onset"]].where(responds.fillna(False), axis=0)
            return {"first_peak": responds, **times.add_prefix("first_peak_")}
    if one.first_peak is not None:
        raise ValueError(
            f"The first_peak of subject {one.subject} has no latency and onset. Give a "
            'result of detect("first_peak").'
        )
    return {}


def _connections(one: SubjectResults, regions: Regions) -> pd.DataFrame:
    """Make the rows of one recording."""
    table = _as_table(one.responses, one.subject)
    early = pd.Series(None, table.index, "boolean")
    if one.early is not None:
        found = _as_table(one.early, one.subject, early=True).query("reason == ''")
        early = (
            table[_KEYS].merge(found, "left", _KEYS)["significant"].astype("boolean")
        )
    table = table.assign(early=early, **_first_peaks(one, table)).drop(
        columns=["subject", "recording"], errors="ignore"
    )
    table.insert(0, "subject", str(one.subject))
    table.insert(1, "recording", one.recording)
    sites = None
    if (
        isinstance(one.responses, Result)
        and "contact_1" in one.responses.dataset.coords
    ):
        sites = one.responses["contact_1"].coords.to_dataset().to_dataframe()
    contacts = contact_table(one.contacts, regions=regions)
    return join_contacts(table, contacts, sites).assign(
        **shafts(table, contacts, sites)
    )


def _site_waveforms(
    one: SubjectResults,
    site: str,
    channels: pd.Series,
    span: tuple[float, float],
    baseline: Sequence[float | None] | None,
) -> Block:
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


def _step(times: np.ndarray) -> float:
    return (times[-1] - times[0]) / (len(times) - 1)


def common_grid(blocks: list[Block]) -> Block:
    """Put waveforms on the slowest block's samples, over the span that all have."""
    if not blocks:
        return np.empty(0), np.empty((0, 0), np.float32)
    grid = max((times for times, _ in blocks), key=_step)
    step = _step(grid)
    start, end = max(x[0] for x, _ in blocks), min(x[-1] for x, _ in blocks)
    grid = grid[(grid >= start - 1e-3 * step) & (grid <= end + 1e-3 * step)]
    if len(grid) < 2:
        raise ValueError("The averages share no span of time. Cut the epochs alike.")
    joined = np.empty((sum(len(data) for _, data in blocks), len(grid)), np.float32)
    rows = iter(joined)
    for times, data in blocks:
        if _step(times) < 0.95 * step:
            from scipy import signal

            sos = signal.butter(8, 0.4 / step, fs=1 / _step(times), output="sos")
            data = signal.sosfiltfilt(sos, data, padlen=min(len(times) - 1, 100))
        for waveform in data:
            next(rows)[:] = np.interp(grid, times, waveform)
    return grid, joined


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

    Only the waveforms of significant connections between two regions are kept. Those
    sampled faster are brought to the lowest rate in the cohort.

    Parameters
    ----------
    subjects : iterable of SubjectResults
        One per recording. A generator keeps one recording in memory at a time.
    regions : 'limbic' | dict | None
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
    """
    tables: dict[tuple[str, str], pd.DataFrame] = {}
    blocks: list[Block] = []
    positions, count = [], 0
    for one in subjects:
        if not isinstance(one, SubjectResults):
            raise TypeError(f"Expected SubjectResults, got {type(one).__name__}.")
        if (key := (str(one.subject), one.recording)) in tables:
            raise ValueError(
                f"Subject {one.subject} occurs twice. Name each of its recordings with "
                "SubjectResults(..., recording=...)."
            )
        table = tables[key] = _connections(one, regions)
        position = np.full(len(table), -1)
        kept = table[table["significant"] & in_regions(table)]
        for site, rows in kept.groupby("stim_site", sort=False):
            blocks.append(
                _site_waveforms(one, site, rows["channel"], (tmin, tmax), baseline)
            )
            position[rows.index] = count + np.arange(len(rows))
            count += len(rows)
        positions.append(position)
    if not tables:
        raise ValueError("subjects is empty. Give at least one SubjectResults.")
    table = pd.concat(tables.values(), ignore_index=True)
    scored = table[table["reason"] == ""]
    if n := scored.duplicated(["subject", *_KEYS]).sum():
        warn(
            f"{n} connections were scored in several recordings of their subject, and "
            "count each time. To keep one, select by the column 'recording'."
        )
    return Cohort(table, *common_grid(blocks), np.concatenate(positions))
