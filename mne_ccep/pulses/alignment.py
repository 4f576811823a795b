"""Checking that markers lie on the artefact, and finding it where they do not."""

from collections.abc import Iterator
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd

from ..io.foreign import closed_gaps, to_stored_time
from ..io.mne_private import is_damaged
from ..utils import logger, warn
from .annotations import annotated_spans
from .search import artifact_near, find_artifacts, pick_contacts, shift_pulses
from .table import mark_bad
from .timeline import Timeline

_PROBES = 40  # markers that are looked at before the whole recording is
_THRESHOLD = 6.0
_JITTER = 0.1  # s; an artefact this near is that of the marker
_MOST = 0.8  # of the markers, which an explanation must account for
_FEW = 0.1  # of the markers, which may lack an artefact without remark
_FEWEST = 4  # markers, to tell a shift from chance


class Check(NamedTuple):
    """How many markers were looked at, and how many lay on or moved to an artefact."""

    checked: int = 0
    on_artifact: int = 0
    moved: int = 0


def _spread_out(rows: np.ndarray, count: int) -> np.ndarray:
    return rows[np.linspace(0, len(rows) - 1, min(count, len(rows))).astype(int)]


def pair_up(
    times: np.ndarray, artifacts: np.ndarray, low: float, high: float
) -> np.ndarray:
    """Give each time the one artefact from ``low`` to ``high`` after it, or -1."""
    first = np.searchsorted(artifacts, times + low)
    found = np.where(np.searchsorted(artifacts, times + high) == first + 1, first, -1)
    values, counts = np.unique(found, return_counts=True)
    return np.where(np.isin(found, values[counts == 1]), found, -1)


def _reach(artifacts: np.ndarray) -> float:
    """Get how far a marker may be from an artefact, and plainly from no other."""
    return float(min(np.median(np.diff(artifacts)) / 3, 1.0))


def _explanations(
    clocks: list[np.ndarray], artifacts: np.ndarray, slack: float
) -> Iterator[np.ndarray]:
    """Pair markers with artefacts in each way in which markers go wrong."""
    times = clocks[0]
    for other in clocks[1:]:
        yield pair_up(other, artifacts, -_JITTER, _JITTER)
    if len(times) < _FEWEST or len(artifacts) < 2:
        return
    if np.allclose(times, times.round(), rtol=0, atol=slack):  # cut or rounded
        for low in (0, -0.5, -1):
            yield pair_up(times, artifacts, low - slack, low + 1 + slack)
    # Typed by hand, or on a clock that drifts.
    yield pair_up(times, artifacts, -_reach(artifacts), _reach(artifacts))
    # Late or early by a constant.
    anchors = _spread_out(times, 3)
    for offset in np.unique((artifacts - anchors[:, None]).round(2)):
        yield pair_up(times + offset, artifacts, -_JITTER, _JITTER)


def match_markers(
    clocks: list[np.ndarray], artifacts: np.ndarray, slack: float
) -> np.ndarray:
    """Find each marker's artefact, or -1, where one explanation beats all others.

    ``clocks`` has the markers' times, then those that they would have by other clocks.
    """
    near = pair_up(clocks[0], artifacts, -_JITTER, _JITTER)
    best, rival = near, False
    if (near < 0).any():
        for found in _explanations(clocks, artifacts, slack):
            gain = (found >= 0).sum() - (best >= 0).sum()
            if gain > 0:
                best, rival = found, False
            elif gain == 0:
                rival |= bool(((found != best) & (found >= 0) & (best >= 0)).any())
    enough = not rival and (best >= 0).mean() >= _MOST
    # Markers that mostly lie on artefacts are not all shifted to suit a few.
    placed = (pair_up(clocks[0], artifacts, -slack, slack) >= 0).mean() >= 0.5
    return best if enough and not placed else near


def _find_shifts(
    raw: mne.io.BaseRaw, times: np.ndarray, artifacts: np.ndarray, slack: float
) -> np.ndarray:
    """Get the seconds from each marker to its artefact, or NaN."""
    clocks = [times]
    if len(gaps := closed_gaps(raw)):
        clocks.append(to_stored_time(times + raw.first_time, gaps) - raw.first_time)
    if skips := [x for x in annotated_spans(raw) if x.reason == "BAD_ACQ_SKIP"]:
        clocks.append(times.copy())
        for start, stop in sorted({x[:2] for x in skips}):
            clocks[-1][clocks[-1] >= start] += stop - start
    found = match_markers(clocks, artifacts, slack)
    # Those after a pause or a cut may be off by another amount.
    rest, free = found < 0, np.setdiff1d(np.arange(len(artifacts)), found)
    if rest.any() and (~rest).sum() >= _FEWEST and len(free):
        if rest.sum() >= _FEWEST:
            again = match_markers([x[rest] for x in clocks], artifacts[free], slack)
        else:
            reach = _reach(artifacts)
            again = pair_up(times[rest], artifacts[free], -reach, reach)
        merged = found.copy()
        merged[rest] = np.where(again < 0, -1, free[again])
        if (np.diff(merged[merged >= 0]) > 0).all():
            found = merged
    return np.where(found < 0, np.nan, artifacts[found] - times)


def check_markers(
    raw: mne.io.BaseRaw, pulses: pd.DataFrame, timeline: Timeline
) -> tuple[pd.DataFrame, Check]:
    """Move markers onto the artefact where that is unambiguous; else warn of a miss."""
    sfreq = raw.info["sfreq"]
    times = pulses["onset"].to_numpy() + timeline.offset(raw.first_time)
    # Markers past the end of a whole recording may be on another clock.
    there = (times * sfreq < raw.n_times) | (not is_damaged(raw))
    good = (pulses["status"] == "good").to_numpy() & there
    try:
        picks = pick_contacts(raw, None)
    except ValueError:  # the analyses say that there is no contact
        return pulses, Check()
    slack = max(0.002, 3 / sfreq)
    probes = _spread_out(np.flatnonzero(good), _PROBES)
    hit = np.zeros(len(probes), dtype=bool)
    for half in (slice(0, None, 2), slice(1, None, 2)):
        found = [
            artifact_near(raw, picks, x, slack, _THRESHOLD) for x in times[probes[half]]
        ]
        hit[half] = np.isfinite(found)
        if (
            not half.start and hit.sum() == _PROBES // 2
        ):  # as sure as all with two misses
            return pulses, Check(len(found), len(found))
    check = Check(len(probes), int(hit.sum()))
    if (~hit).sum() <= len(probes) // 20:
        return pulses, check
    # Some seconds around a few markers, and elsewhere, show if there are artefacts.
    end = (raw.n_times - 1) / sfreq
    around = np.r_[times[_spread_out(probes, 8)], np.linspace(0, end, 12)].clip(0, end)
    seen = hit.any() or any(
        np.isfinite(artifact_near(raw, picks, x, 3.0, 8.0))
        for x in np.unique(around // 3 * 3)
    )
    artifacts = find_artifacts(raw)[0] / sfreq if seen else np.empty(0)
    if not (len(artifacts) or hit.any()):
        logger.info("The signal shows no artefact against which to check the markers.")
        return pulses, Check()
    shifts = np.full(len(times), np.nan)
    if len(artifacts):
        shifts[there] = _find_shifts(raw, times[there], artifacts, slack)
    for row in np.flatnonzero(~(np.abs(shifts) <= slack)):
        # The search of the whole recording asks more of an artefact than a marker does.
        if np.isfinite(artifact_near(raw, picks, times[row], slack, _THRESHOLD)):
            shifts[row] = shifts[row] if abs(shifts[row]) > _JITTER else 0
    moved, lost = np.abs(shifts) > slack + 0.5 / sfreq, np.isnan(shifts) & good
    if moved.any():
        low, high = shifts[moved].min() * 1e3, shifts[moved].max() * 1e3
        pulses = shift_pulses(pulses, shifts, timeline)
        span = f"{low:.0f}" if high - low < 1 else f"{low:.0f} to {high:.0f}"
        text = (
            f"{moved.sum()} of {len(times)} markers missed their artefact, and were "
            f"moved onto it by {span} ms"
        )
        if lost.any() and moved.mean() > _FEW:
            mark_bad(pulses, lost, "no artefact at the marker")
            text += f"; {lost.sum()} without one are left out"
            lost[:] = False
        warn(f"{text}. To keep markers as they are, set realign=0.")
        pulses = pulses.sort_values("onset", kind="stable", ignore_index=True)
    if lost.sum() > _FEW * good.sum():
        warn(
            f"No artefact lies at {lost.sum()} of {good.sum()} markers, the first at "
            f"{times[lost][0]:.1f} s, though the signal has some. Their trials may be "
            "misplaced. Check the onsets, or use mne_ccep.find_pulses."
        )
    on = int((np.isfinite(shifts) & good).sum())
    return pulses, Check(int(good.sum()), on, int((moved & good).sum()))
