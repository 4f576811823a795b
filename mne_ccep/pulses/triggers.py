"""Pulses from a trigger channel."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

import mne
import numpy as np
import pandas as pd

from ..io.foreign import readable
from ..utils import check_option, list_some, verbose
from .events import NoPulsesError
from .search import CHUNK_VALUES, check_raw, tabulate_pulses
from .timeline import Timeline

_BOUNCE = 0.004  # s; edges this close are one trigger
_LOWEST = 0.1  # of the highest analogue trigger; heights may follow the current
_RECOVERY = 0.45  # s after a trigger in which a swing the other way is its overshoot


def _chunks(raw: mne.io.BaseRaw, pick: int) -> Iterator[tuple[int, np.ndarray]]:
    # Most formats interleave the channels, so reading one costs the memory of all.
    length = max(CHUNK_VALUES // len(raw.ch_names), 1000)
    for start in range(0, raw.n_times, length):
        yield start, np.nan_to_num(raw.get_data([pick], start, start + length)[0])


def _analogue_edges(
    raw: mne.io.BaseRaw, pick: int, rest: float, lowest: float
) -> np.ndarray:
    """Find where each excursion, of either sign, reaches half of its own height."""
    sfreq = raw.info["sfreq"]
    rise = max(2, round(_BOUNCE * sfreq))
    samples: list[int] = []
    last_on, last_sign, last_start = -np.inf, 0.0, -np.inf
    for start, x in _chunks(raw, pick):
        on = np.flatnonzero(np.abs(x - rest) > lowest) + start
        for first in on[np.diff(on, prepend=last_on) > rise]:
            edge = x[first - start :][:rise] - rest
            sign = np.sign(edge[0])
            if sign == last_sign or first - last_start > _RECOVERY * sfreq:
                half = np.argmax(edge * sign > (edge * sign).max() / 2)
                samples.append(first + half)
                last_sign, last_start = sign, first
        last_on = on[-1] if on.size else last_on
    return np.array(samples, dtype=int)


def find_edges(raw: mne.io.BaseRaw, pick: int) -> tuple[np.ndarray, np.ndarray]:
    """Find where a channel leaves its resting level, and the code that it takes."""
    rows = []
    for _, x in _chunks(raw, pick):
        level = np.median(x)
        spread = np.median(np.abs(x - level))
        # EDF stores a code only to within its resolution.
        fractional = np.abs(x - x.round()).max() > 0.05 or 0 < np.ptp(x) < 0.5
        rows.append((level, spread, x.min(), x.max(), fractional))
    levels, spreads, lows, highs, fractional = np.array(rows).T
    rest, spread = np.median(levels), np.median(spreads)
    swing = max(highs.max() - rest, lows.min() - rest, key=abs)
    digital = not fractional.any() and (spread == 0 or lows.min() == 0)
    digital &= spread == 0 or raw.get_channel_types([pick]) == ["stim"]
    if not digital:
        found = _analogue_edges(raw, pick, rest, max(_LOWEST * abs(swing), 10 * spread))
        return found, np.ones(len(found), dtype=int)
    rest = round(rest)
    if round(lows.min()) == 0 and len(set(highs.round()) - {0}) > 1:
        rest = 0  # codes that are held until the next one
    samples, codes, last = [], [], 0.0
    for start, x in _chunks(raw, pick):
        x = x.round()
        state = np.where(x == rest, 0, np.where(x == 0, 1, x))
        edges = np.flatnonzero((np.diff(state, prepend=last) != 0) & (state != 0))
        samples.append(edges + start)
        codes.append(state[edges])
        last = state[-1]
    found, values = np.concatenate(samples), np.concatenate(codes).astype(int)
    first = np.diff(found, prepend=-np.inf) > _BOUNCE * raw.info["sfreq"]
    if not len(found):
        return found, values
    # The bits of a code may not all switch on one sample.
    return found[first], np.maximum.reduceat(values, np.flatnonzero(first))


def _choose_channel(raw: mne.io.BaseRaw, name: str | None) -> int:
    if name is None:
        kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
        found = [channel for channel, kind in kinds if kind == "stim"]
        if len(found) != 1:
            raise ValueError(
                f"There are {len(found)} trigger channels. Set stim_channel to one of "
                f"{list_some(found or raw.ch_names[::-1])}."
            )
        name = found[0]
    if name not in raw.ch_names:
        raise ValueError(
            f"There is no channel {name!r}. Set stim_channel to one of "
            f"{list_some(raw.ch_names[::-1])}."
        )
    return raw.ch_names.index(name)


@verbose
def read_triggers(
    raw: mne.io.BaseRaw,
    stim_channel: str | None = None,
    *,
    sites: Mapping[int, str] | str | None = None,
    pattern: str | re.Pattern[str] | None = None,
    verbose: bool | str | int | None = None,
) -> pd.DataFrame:
    """Read the pulses that a trigger channel marks.

    Parameters
    ----------
    raw : instance of mne.io.Raw
        The recording, loaded or not.
    stim_channel : str | None
        A channel of integer codes, or an analogue input whose pulses, of any sign and
        height, count from half their height. ``None`` takes the only channel of
        type ``stim``.
    sites : dict | 'signal' | 'annotations' | None
        A site for each code, such as ``{1: "LA1-LA2 6mA"}`` (other codes are left out);
        or take it from the artefact, or from the last annotation that names one.
        ``None`` names sites by their code or, if there is only one, from the artefact.
    pattern : str | re.Pattern | None
        A regular expression for those annotations; see :func:`mne_ccep.read_pulses`.
    %(verbose)s

    Returns
    -------
    pulses : pandas.DataFrame
        The pulse table, as from :func:`mne_ccep.read_pulses`, with each code as
        ``value``.

    Raises
    ------
    NoPulsesError
        If the channel marks no single pulse.

    Examples
    --------
    >>> import mne_ccep
    >>> raw = mne_ccep.io.read_raw("patient_raw.fif")
    >>> sites = {1: "LA1-LA2 6mA", 2: "LB1-LB2 6mA"}
    >>> pulses = mne_ccep.io.read_triggers(raw, stim_channel="TRIG", sites=sites)
    >>> pulses.groupby("stim_site").size().to_dict()
    {'LA1-LA2': 10, 'LB1-LB2': 10}
    """
    check_raw(raw)
    if not isinstance(sites, Mapping):
        check_option("sites", sites, ("signal", "annotations", None))
    elif not all(str(code).lstrip("-").isdecimal() for code in sites):
        raise ValueError(f"Invalid sites={sites!r}. Map integer codes to site names.")
    raw, pick = readable(raw), _choose_channel(raw, stim_channel)
    samples, codes = find_edges(raw, pick)
    counts = Counter(codes.tolist())
    if sites is None:
        sites = {code: str(code) for code in counts} if len(counts) > 1 else "signal"
    timeline = Timeline()
    if isinstance(sites, Mapping):
        wanted = np.isin(codes, [int(code) for code in sites])
        for code in np.unique(codes[~wanted]):
            timeline.count(f"trigger {code}", counts[code])
        samples, codes = samples[wanted], codes[wanted]
    table = pd.DataFrame({"onset": samples / raw.info["sfreq"], "value": codes})
    pulses = tabulate_pulses(raw, table, sites, pattern, timeline)
    if pulses.empty:
        found = list_some(f"code {code} ({n})" for code, n in counts.most_common())
        found = found or "no trigger"
        raise NoPulsesError(
            f"No single pulses on {raw.ch_names[pick]!r}: found {found}. "
            "Check stim_channel and sites, or use mne_ccep.find_pulses(raw)."
        )
    return pulses
