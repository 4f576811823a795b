"""Whether each connection's response differs between two conditions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import mne
import numpy as np
import xarray as xr

from ..aliases import with_aliases
from ..io.names import natural_key
from ..io.tables import cell_texts
from ..preprocessing.baseline import BASELINE, baseline_slice, is_default
from ..stats.multiple import CORRECTIONS
from ..stats.projections import divide
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.caveats import FEW, join_caveats
from ..trials.metadata import read_trials
from ..trials.model import Site, Trials
from ..utils import (
    check_fraction,
    check_option,
    check_positive,
    fill_doc,
    list_some,
    time_slice,
    verbose,
    warn,
    warn_once,
)
from .caveats import find_caveats
from .coarse import coarse_trials, run_length, run_means, time_weights
from .connections import ConnectionResult, score_connections, used_span
from .differences import Sample, difference_p, effects, filter_bank

if TYPE_CHECKING:
    from matplotlib.figure import Figure

POLARITY = "polarity"
_MIN_TRIALS, _FEW_TRIALS = 3, 5
_RATE = 500.0  # Hz
_MIN_SAMPLES = 10
_ESTIMATES = {
    "amplitude_ratio": ("", "Amplitude in b over that in a"),
    "latency_shift": ("s", "Time by which the response in b follows that in a"),
    "likeness": ("", "Correlation of the two shapes after that shift, noise-corrected"),
}
_COLUMNS = {
    **{
        name + end: (units, meaning + which)
        for name, (units, meaning) in _ESTIMATES.items()
        for end, which in [("", ""), ("_low", ": lower end"), ("_high", ": upper end")]
    },
    "amplitude_a": ("V", "Weighted RMS of the response in a, noise-corrected"),
    "amplitude_b": ("V", "Weighted RMS of the response in b, noise-corrected"),
    "amplitude_change": ("V", "Amplitude in b minus that in a"),
    "n_trials_a": ("", "Number of trials used in a"),
    "n_trials_b": ("", "Number of trials used in b"),
}
_TRACES = {
    "mean_a": ("V", "Mean response in a"),
    "mean_b": ("V", "Mean response in b"),
    "error_a": ("V", "Standard error of the mean in a"),
    "error_b": ("V", "Standard error of the mean in b"),
}

#: Gives a site's trials in the two conditions, or why it cannot.
_Splitter = Callable[[SiteTrials], tuple[SiteTrials, SiteTrials] | str]


@fill_doc
class ConditionsResult(ConnectionResult):
    """How condition b differs from a; see :func:`~mne_ccep.compare_conditions`.

    Beside the table, :meth:`to_xarray` has ``mean_a`` and ``mean_b``, with their
    standard errors ``error_a`` and ``error_b``.

    %(result_parameters)s
    """

    main_value = "amplitude_change"
    variables: ClassVar = _COLUMNS | _TRACES

    @fill_doc
    def plot_response(
        self, stim_site: str, channel: str, *, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw one connection's mean response in each condition.

        Parameters
        ----------
        %(connection)s
        %(axes_show_returns)s
        """
        from ..viz.contrasts import plot_conditions

        own = self.connection(stim_site, channel)
        return plot_conditions(own, self.parameters["levels"], axes, show)


@with_aliases
@verbose
def compare_conditions(
    epochs: mne.BaseEpochs,
    other: mne.BaseEpochs | str = POLARITY,
    *,
    levels: Sequence[Any] | None = None,
    tmin: float = 0.015,
    tmax: float | None = None,
    baseline: Sequence[float | None] | None = BASELINE,
    max_lag: float = 0.03,
    correction: str | None = "fdr_by",
    alpha: float = 0.05,
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> ConditionsResult:
    """Test whether each connection's response differs between two conditions.

    Trials are the units, and a connection needs three in each condition. Conditions
    that were recorded in blocks are confounded with time. See
    :doc:`/methods/conditions`.

    Parameters
    ----------
    epochs : instance of mne.Epochs
        The trials of the first condition, a, or of both.
    other : instance of mne.Epochs | str
        Those of the second, b. Or the column of the metadata that tells them apart;
        ``'polarity'``, unless there is such a column, goes by the contacts' order.
    levels : list | None
        The column's values for a and for b. ``None`` takes the two that it has, sorted.
        With two Epochs, their names in figures.
    tmin : float
        The start of the window in seconds.
    tmax : float | None
        Its end. ``None`` takes 1 s, or less if the epoch ends or the site's next pulse
        comes before.
    %(baseline)s
    max_lag : float
        The largest latency shift that is looked for, in seconds.
    %(correction)s
    alpha : float
        Significance level; the intervals have the confidence ``1 - alpha``.
    %(picks)s
    %(verbose)s

    Returns
    -------
    result : mne_ccep.responses.ConditionsResult
        One row per site and channel of ``epochs``.

    Examples
    --------
    Here the responses are twice as large in the second recording:

    >>> import mne_ccep
    >>> awake, asleep = (
    ...     mne_ccep.make_epochs(
    ...         mne_ccep.simulate_recording(n_sites=1, amplitude=size, rng=0)[0]
    ...     )
    ...     for size in (200e-6, 400e-6)
    ... )
    >>> result = awake.ccep.compare_conditions(asleep, levels=["awake", "asleep"])
    >>> table = result.to_data_frame().query("significant")
    >>> print(f"{table['amplitude_ratio'].median():.0f}")
    2
    """
    trials = second = read_trials(epochs)
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    check_positive("max_lag", max_lag)
    if levels is not None and (np.shape(levels) != (2,) or levels[0] == levels[1]):
        raise ValueError(f"Invalid levels={levels!r}. Give two different values.")
    if not isinstance(other, str):
        second = read_trials(other)
    times = _common_times(trials, second)
    fit = baseline is None or is_default(baseline), tmax is None
    tmax = min(1.0, times[-1]) if tmax is None else tmax
    window, before = time_slice(times, (tmin, tmax)), baseline_slice(times, baseline)
    length = run_length(trials.sfreq, _RATE)
    course = run_means(times[window], length)
    if len(course) < _MIN_SAMPLES:
        raise ValueError(
            f"The window {tmin:g} to {tmax:g} s is too short to compare shapes. Choose "
            f"one of at least {_MIN_SAMPLES * length / trials.sfreq:.2g} s."
        )
    span = used_span(times, window, before)
    split: _Splitter
    if isinstance(other, str):
        levels, masks = _read_levels(trials, other, levels)
        split, partners = partial(_by_mask, masks), {}
    else:
        partners = _match_sites(trials, second)
        split = partial(_with_partner, second, partners, span, fit)
    parameters = {
        "column": other if isinstance(other, str) else None,
        "levels": ["a", "b"] if levels is None else list(map(str, levels)),
        "tmin": tmin,
        "tmax": tmax,
        "baseline": None if before is None else used_span(times, before),
        "max_lag": max_lag,
        "correction": correction,
        "alpha": alpha,
        "preprocessing": trials.history,
    }
    with warn_once():
        dataset = score_connections(
            trials,
            partial(_score, parameters | {"baseline": baseline}, length, split),
            dict.fromkeys(["p_value", *_COLUMNS], ())
            | dict.fromkeys(_TRACES, ("time",)),
            {"time": course},
            picks=picks,
            span=span,
            min_trials=_MIN_TRIALS,
            n_jobs=None,
            description="Conditions",
            fit=fit,
        )
    for name in ("n_trials_a", "n_trials_b"):
        dataset[name] = dataset[name].fillna(0).astype(int)
    dataset["n_trials"] = dataset["n_trials_a"] + dataset["n_trials_b"]
    _add_caveats(dataset, second, partners)
    return ConditionsResult(dataset, parameters).corrected()


def _common_times(first: Trials, second: Trials) -> np.ndarray:
    """Get the times that both have; refuse Epochs whose samples do not meet."""
    offset = (second.times[0] - first.times[0]) * first.sfreq
    if not np.isclose(first.sfreq, second.sfreq) or abs(offset - round(offset)) > 0.01:
        raise ValueError(
            f"The Epochs, at {first.sfreq:g} and {second.sfreq:g} Hz, are not sampled "
            "at the same times. Clean them, and then resample both to one rate."
        )
    shared = second.times[0], second.times[-1]
    return first.times[time_slice(first.times, shared, "second epoch", clip=True)]


def read_conditions(trials: Trials, column: str) -> tuple[np.ndarray, list[str]]:
    """Get each trial's condition as text, empty if it has none, and list them."""
    if column in trials.stored:
        labels = list(map(_as_label, cell_texts(trials.stored, column)))
    elif column == POLARITY:
        ordered = [list(x) == sorted(x, key=natural_key) for x in trials.contacts]
        labels = ["normal" if x else "reversed" for x in ordered]
        return np.array(labels, dtype=object), ["normal", "reversed"]
    else:
        known = [x for x in trials.stored if not str(x).startswith("ccep_")]
        raise ValueError(
            f"The trials have no column {column!r}. Add it to the metadata or the "
            f"pulse table, or use one of {list_some([POLARITY, *known], 20)}."
        )
    return np.array(labels, dtype=object), sorted(set(labels) - {""}, key=natural_key)


def _as_label(value: Any) -> str:
    """Write 1, 1.0 and "1" alike, since a missing cell turns integers into floats."""
    return str(value).removesuffix(".0")


def choose_levels(
    present: Sequence[str], column: str, levels: Sequence[Any] | None
) -> list[str]:
    """Check the two conditions to compare, or take the only two."""
    chosen = list(present if levels is None else map(_as_label, levels))
    if len(chosen) != 2 or not set(chosen) <= set(present):
        raise ValueError(
            f"The column {column!r} has the values {list_some(present) or 'none'}. "
            "Name the two to compare with levels."
        )
    return chosen


def _read_levels(
    trials: Trials, column: str, levels: Sequence[Any] | None
) -> tuple[list[str], list[np.ndarray]]:
    labels, present = read_conditions(trials, column)
    if levels is not None and len(trials.sites) == 1:
        # Under map_sites, a site that lacks a condition must get a reason and no error.
        present = list(map(_as_label, levels))
    chosen = choose_levels(present, column, levels)
    return chosen, [labels == x for x in chosen]


def _by_mask(masks: Sequence[np.ndarray], site: SiteTrials) -> Any:
    return tuple(
        replace(site, data=site.data[x], rows=site.rows[x], problems=site.problems[x])
        for x in (mask[site.rows] for mask in masks)
    )


def _match_sites(first: Trials, second: Trials) -> dict[str, Site]:
    """Pair sites by their label or, where that leaves no doubt, by their contacts."""

    def alike(trials: Trials, site: Site) -> list[Site]:
        return [x for x in trials.sites.values() if x.contacts == site.contacts]

    partners = {}
    for name, site in first.sites.items():
        if name in second.sites:
            partners[name] = second.sites[name]
        elif len(alike(first, site)) == len(alike(second, site)) == 1:
            partners[name] = alike(second, site)[0]
    if not partners or not set(first.info["ch_names"]) & set(second.info["ch_names"]):
        raise ValueError(
            f"The Epochs share no {'channel' if partners else 'site'}. Give both the "
            "same names of channels, and the same stim_site in their metadata."
        )
    steps = [[step["step"] for step in x.history] for x in (first, second)]
    if steps[0] != steps[1]:
        warn(
            "The two Epochs went through different preprocessing, which alone can make "
            "their responses differ. Clean them alike."
        )
    return partners


def _with_partner(
    other: Trials,
    partners: dict[str, Site],
    span: tuple[float, float],
    fit: tuple[bool, bool],
    site: SiteTrials,
) -> tuple[SiteTrials, SiteTrials] | str:
    """Read the same site and channels from the second Epochs."""
    if site.name not in partners:
        return "not stimulated in b"
    usable = set(other.info["ch_names"]) - set(other.info["bads"])
    names = [name for name in site.ch_names if name in usable]
    if not names:
        return "bad or absent in b"
    label = partners[site.name].name
    (own,) = iter_trials(other, names, span, sites=[label], fit=fit)
    if own.ch_names != site.ch_names:
        at = [own.ch_names.index(x) if x in usable else 0 for x in site.ch_names]
        has = [x in usable for x in site.ch_names]
        problems = np.where(has, own.problems[:, at], "bad or absent")
        own = replace(
            own, data=own.data[:, at], problems=problems, ch_names=site.ch_names
        )
    return site, own


def _add_caveats(dataset: xr.Dataset, other: Trials, partners: dict[str, Site]) -> None:
    """Add those of the second Epochs, and that of few trials in either condition."""
    caveats, scored = dataset["caveat"].values, dataset["reason"].values == ""
    fewest = np.minimum(dataset["n_trials_a"].values, dataset["n_trials_b"].values)
    extra = np.where(fewest < _FEW_TRIALS, FEW, "").astype(object)
    if partners:
        names = other.info["ch_names"]
        enough = np.full((len(other.sites), len(names)), _FEW_TRIALS)
        theirs = find_caveats(other, np.arange(len(names)), enough, _MIN_TRIALS)
        columns = [
            names.index(x) if x in names else 0 for x in dataset["channel"].values
        ]
        for row, site in enumerate(dataset["stim_site"].values):
            if site in partners:
                at = list(other.sites).index(partners[site].name)
                extra[row] += "," + theirs[at, columns]
    caveats[scored] = list(map(join_caveats, caveats[scored], extra[scored]))


def _score(
    parameters: dict[str, Any],
    length: int,
    split: _Splitter,
    site: SiteTrials,
    out: dict[str, np.ndarray],
) -> None:
    reason, sides = out["reason"], split(site)
    if isinstance(sides, str):
        reason[reason == ""] = sides
        return
    for side, letter, level in zip(sides, "ab", parameters["levels"], strict=True):
        out[f"n_trials_{letter}"][:] = side.good.sum(axis=0)
        own = side.reasons(_MIN_TRIALS)
        lacks = (reason == "") & (own != "")
        reason[lacks] = own[lacks] + f" in {level}"
    # Both get the windows that the faster of the two allows.
    start, end = max(x.times[0] for x in sides), min(x.times[-1] for x in sides)
    if (end - parameters["tmin"]) * site.sfreq < (_MIN_SAMPLES - 1) * length:
        reason[reason == ""] = "next pulse too soon"
    channels = np.flatnonzero(reason == "")
    if not channels.size:
        return
    samples, interval = [], min(x.interval for x in sides)
    for side in sides:
        shared = time_slice(side.times, (start, end))
        side = replace(side, data=side.data[..., shared], times=side.times[shared])
        span = parameters["tmin"], parameters["tmax"]
        window = time_slice(side.times, span, clip=True)
        before = baseline_slice(side.times, parameters["baseline"], interval)
        data = coarse_trials(side, window, before, length)
        samples.append(Sample(data[channels], side.good.T[channels]))
    times, rate = run_means(side.times[window], length), site.sfreq / length
    spread = 0.0
    for letter, sample in zip("ab", samples, strict=True):
        mean, n = sample.mean(), sample.n[:, None]
        power = np.einsum("ckt,ckt->ct", sample.data, sample.data) / n
        variance = (power - mean**2).clip(0)
        spread += divide(variance.sum(axis=1), power.sum(axis=1))
        out[f"mean_{letter}"][channels, : len(times)] = mean
        out[f"error_{letter}"][channels, : len(times)] = np.sqrt(variance / (n - 1))
    a, b = samples
    reach = min(int(np.ceil(parameters["max_lag"] * rate)), len(times) // 3)
    found = effects(a, b, time_weights(times), reach, parameters["alpha"])
    found["p_value"] = difference_p(a, b, filter_bank(times))
    sound = np.greater(spread, 1e-12)  # less is rounding error
    reason[channels[~sound]] = "no variation between trials"
    for name, values in found.items():
        unit = rate if name.startswith("latency") else 1
        out[name][channels[sound]] = values[sound] / unit
