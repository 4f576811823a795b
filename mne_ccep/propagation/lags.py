"""The delay between a channel's responses to two sites."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mne
import numpy as np
import xarray as xr
from scipy import fft, special

from ..anatomy.placing import with_positions
from ..preprocessing.baseline import BASELINE
from ..responses.connections import response_end
from ..responses.site_windows import mostly_decay, read_windows
from ..result import Result
from ..stats.multiple import CORRECTIONS
from ..trials.caveats import DECAY, join_caveats
from ..trials.metadata import read_trials
from ..utils import (
    RNG,
    check_fraction,
    check_option,
    check_positive,
    fill_doc,
    keyed_rng,
    map_threads,
    progress,
    resolve_seed,
    verbose,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

UNLIKE = "unlike shapes"
_MIN_TRIALS = 3
_BATCH_VALUES = 2**17


@fill_doc
class LagResult(Result):
    """How much later the response to one site is than to another, for each channel.

    %(result_parameters)s
    """

    row_dims = ("channel",)
    main_value = "lag"
    variables: ClassVar = {
        "n_trials_a": ("", "Number of trials of site_a"),
        "n_trials_b": ("", "Number of trials of site_b"),
        "lag": ("s", "Delay of the response to site_b after that to site_a"),
        "lag_low": ("s", "Lower end of the lag's interval"),
        "lag_high": ("s", "Upper end of the lag's interval"),
        "correlation": ("", "Peak of the mean cross-correlation"),
        "p_value": ("", "Uncorrected p-value of a response to both sites"),
        "likeness": ("", "Correlation of the two responses at the lag, without noise"),
        "significant": ("", "Whether both sites evoke responses that can be compared"),
        "significant_published": ("", "Whether both respond, whatever their shapes"),
        "cross_correlation": ("", "Mean over all pairs of trials"),
        "response_a": ("", "Mean of site_a's trials, each of unit length"),
        "response_b": ("", "Mean of site_b's trials, each of unit length"),
        "shift": ("s", "Tested delay of site_b's responses"),
    }

    def corrected(self) -> Self:
        """Correct over the channels; a lag with a caveat is not significant."""
        dataset = super().corrected().dataset
        if "caveat" in dataset:
            both = dataset["significant"]
            sound = both & (dataset["caveat"] == "")
            dataset = dataset.assign(significant=sound, significant_published=both)
        return type(self)(dataset, self.parameters, self.version)

    @fill_doc
    def plot(
        self, channel: str | None = None, *, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw one channel's two responses and their cross-correlation, in two panels.

        Parameters
        ----------
        channel : str | None
            ``None`` takes the channel whose responses correlate most.
        %(axes_show_returns)s
        """
        from ..viz.lags import plot_lag

        if channel is None:
            channel = self["correlation"].fillna(-1).idxmax().item()
        values = self.sel(channel=channel).dataset.isel(channel=0)
        return plot_lag(values, self.parameters, axes=axes, show=show)


def cross_correlation(a: np.ndarray, b: np.ndarray, reach: int) -> np.ndarray:
    """Get the sum over t of a(t) b(t + shift), for shifts from -reach to reach."""
    size = fft.next_fast_len(a.shape[-1] + reach, real=True)
    circular = fft.irfft(fft.rfft(a, size).conj() * fft.rfft(b, size), size)
    return np.concatenate([circular[..., -reach:], circular[..., : reach + 1]], axis=-1)


def _overlap(x: np.ndarray, reach: int) -> np.ndarray:
    """Get the share of the energy of each row that each shift leaves in the window."""
    head = np.cumsum(x[:, :reach] ** 2, axis=1)
    tail = np.cumsum(x[:, : -reach - 1 : -1] ** 2, axis=1)
    lost = np.hstack([head[:, ::-1], np.zeros((len(x), 1)), tail])
    return np.maximum(1 - lost / np.einsum("ij,ij->i", x, x)[:, None], 1e-12)


def peak_shift(a: np.ndarray, b: np.ndarray, reach: int) -> np.ndarray:
    """Find, between samples, the shift at which each row of a best matches that of b.

    A window that cuts a response pulls the peak towards zero. Normalising by the
    overlap undoes that, but would also let a damped oscillation match itself a period
    later. So the plain curve chooses the peak and the normalised one places it.
    """
    curve = cross_correlation(a, b, reach)
    peak = np.clip(curve.argmax(axis=1), 1, 2 * reach - 1)
    curve /= np.sqrt(_overlap(a, reach) * _overlap(b, reach)[:, ::-1])
    while True:
        around = np.take_along_axis(curve, peak[:, None] + [-1, 0, 1], axis=1)
        before, at, after = around.T
        step = np.sign(after - before).astype(int) * (np.maximum(before, after) > at)
        moved = np.clip(peak + step, 1, 2 * reach - 1)
        if (moved == peak).all():
            break
        peak = moved
    bend = np.minimum(before - 2 * at + after, -1e-300)
    return peak - reach + np.where(step, step, (before - after) / (2 * bend))


def likeness(a: np.ndarray, b: np.ndarray, shift: int) -> float:
    """Correlate two sets of trials where they overlap at a shift, without their noise.

    A response's energy is the mean product of different trials, which noise does not
    raise. The value is NaN if that is not positive.
    """
    n_times = a.shape[1]
    a = a[:, max(0, -shift) : n_times - max(0, shift)]
    b = b[:, max(0, shift) : n_times - max(0, -shift)]
    energies = [
        (np.sum(x.sum(axis=0) ** 2) - np.sum(x**2)) / (len(x) * (len(x) - 1))
        for x in (a, b)
    ]
    if min(energies) <= 0:
        return np.nan
    return min(1.0, a.mean(axis=0) @ b.mean(axis=0) / np.sqrt(np.prod(energies)))


def _batches(count: int, n_times: int) -> list[int]:
    size = max(1, _BATCH_VALUES // n_times)
    return [min(size, count - start) for start in range(0, count, size)]


def bootstrap_interval(
    a: np.ndarray,
    b: np.ndarray,
    reach: int,
    n_bootstraps: int,
    alpha: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Resample the trials of both sites, and give the interval of the peak's shift.

    Plain percentiles are too narrow for ten trials. Drawing one trial fewer restores
    the variance, and Student's quantile allows for its being estimated.
    """

    def means(x: np.ndarray, count: int) -> np.ndarray:
        return rng.multinomial(len(x) - 1, np.full(len(x), 1 / len(x)), count) @ x

    shifts = [
        peak_shift(means(a, count), means(b, count), reach)
        for count in _batches(n_bootstraps, a.shape[1])
    ]
    errors = np.array([x.var(axis=0, ddof=1).sum() / len(x) + 1e-30 for x in (a, b)])
    df = errors.sum() ** 2 / np.sum(errors**2 / [len(a) - 1, len(b) - 1])
    tail = special.ndtr(special.stdtrit(df, alpha / 2))
    return np.quantile(np.concatenate(shifts), [tail, 1 - tail])


def _flip_test(
    a: np.ndarray,
    b: np.ndarray,
    reach: int,
    n_permutations: int,
    rng: np.random.Generator,
) -> float:
    """Test by random signs whether the trials of a hold anything like the mean of b."""
    curves = cross_correlation(a, b.mean(axis=0), reach)
    observed = curves.sum(axis=0).max() - 1e-9
    exceeding = sum(
        np.sum((rng.choice([-1.0, 1.0], (count, len(a))) @ curves).max(1) >= observed)
        for count in _batches(n_permutations, curves.shape[1])
    )
    return float(1 + exceeding) / (1 + n_permutations)


@verbose
def lag(
    epochs: mne.BaseEpochs,
    site_a: str | Sequence[str],
    site_b: str | Sequence[str],
    *,
    tmin: float = 0.015,
    tmax: float | None = None,
    baseline: Sequence[float | None] | None = BASELINE,
    max_lag: float = 0.2,
    min_likeness: float | None = 0.85,
    n_bootstraps: int = 10_000,
    n_permutations: int = 10_000,
    correction: str | None = None,
    alpha: float = 0.05,
    picks: Any = None,
    rng: RNG = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> LagResult:
    """Measure how much later each channel responds to one site than to another.

    The lag is the peak of the normalised cross-correlation, averaged over all pairs of
    trials. It means something only where both sites evoke a response and the two are
    alike, which ``significant`` tells.

    Parameters
    ----------
    %(epochs)s
    site_a : str | list of str
        The site to measure from. The trials of several sites are pooled.
    site_b : str | list of str
        The other site or sites. The lag is positive if their response is later.
    tmin : float
        Start of the window in seconds.
    tmax : float | None
        Its end. ``None`` takes 1 s, or the end of a shorter epoch.
    %(baseline)s
    max_lag : float
        Largest lag either way, in seconds; at most half the window.
    min_likeness : float | None
        Responses that correlate less at their lag, after allowing for noise, or that
        match better with one inverted, have the caveat ``"unlike shapes"`` and are not
        significant. ``None`` compares any shapes, as the paper does.
    n_bootstraps : int
        Number of resamplings of the trials, for the interval.
    n_permutations : int
        Number of random sign flips of the trials, for the test of a response.
    %(correction)s
    alpha : float
        Significance level; the interval has the confidence ``1 - alpha``.
    %(picks)s
    %(rng)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : LagResult
        One row per channel, with ``lag``, ``lag_low`` and ``lag_high`` in seconds. An
        end of the interval that lies beyond ``max_lag`` is infinite.

    References
    ----------
    Ojeda Valencia et al. (2023), J. Neurosci., doi:10.1523/JNEUROSCI.2201-22.2023.

    Examples
    --------
    %(example_epochs)s
    >>> result = epochs.ccep.lag("LA1-LA2", "LB1-LB2", picks=["LA7"], rng=0)
    >>> print(f"{1e3 * result['lag'].item():.0f} ms")
    2 ms
    """
    check_positive("max_lag", max_lag)
    check_positive("n_bootstraps", n_bootstraps, integer=True)
    check_positive("n_permutations", n_permutations, integer=True)
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    if min_likeness is not None:
        check_fraction("min_likeness", min_likeness)
    first, second = (
        [x] if isinstance(x, str) else list(dict.fromkeys(x)) for x in (site_a, site_b)
    )
    if not first or not second or set(first) & set(second):
        raise ValueError(
            f"Invalid site_a={site_a!r} and site_b={site_b!r}. Give each at least one "
            "site, and no site to both."
        )
    described = read_trials(epochs)
    seed, tmax = resolve_seed(rng), response_end(described, tmax)
    sites = read_windows(described, picks, first + second, tmin, tmax, baseline)
    times, sfreq, names = sites[0].times, sites[0].sfreq, sites[0].ch_names
    reach = int(max_lag * sfreq + 1e-6)
    if not 2 <= reach <= len(times) // 2:
        raise ValueError(
            f"Invalid max_lag={max_lag:g}. Use from two samples, {2 / sfreq:.3g} s, to "
            f"half the window, {len(times) // 2 / sfreq:.3g} s."
        )
    sides = (sites[: len(first)], sites[len(first) :])
    decay = np.any([mostly_decay(described, site) for site in sites], axis=0)

    def score(channel: int) -> dict[str, Any]:
        a, b = (
            np.concatenate([x.data[x.good[:, channel], channel] for x in side])
            for side in sides
        )
        row: dict[str, Any] = {"n_trials_a": len(a), "n_trials_b": len(b)}
        for side, trials in zip(sides, (a, b), strict=True):
            if len(trials) < _MIN_TRIALS:
                return row | {"reason": side[0].reasons(_MIN_TRIALS)[channel]}
        a, b = (x / np.linalg.norm(x, axis=1, keepdims=True) for x in (a, b))
        stream = keyed_rng(seed, names[channel])
        means = a.mean(axis=0), b.mean(axis=0)
        curve = cross_correlation(*means, reach)
        row.update(response_a=means[0], response_b=means[1], cross_correlation=curve)
        shift = peak_shift(means[0][None], means[1][None], reach)[0]
        if abs(shift) >= reach:
            return row | {"reason": "no peak within max_lag"}
        ends = bootstrap_interval(a, b, reach, n_bootstraps, alpha, stream)
        low, high = np.where(np.abs(ends) < reach, ends / sfreq, [-np.inf, np.inf])
        # Either site may be the one without a response.
        p = [_flip_test(*x, reach, n_permutations, stream) for x in ((a, b), (b, a))]
        row.update(lag=shift / sfreq, lag_low=low, lag_high=high, p_value=max(p))
        alike = row["likeness"] = likeness(a, b, round(shift))
        unlike = min_likeness is not None and (
            not alike >= min_likeness or -curve.min() > curve.max()
        )
        caveat = join_caveats(UNLIKE if unlike else "", DECAY if decay[channel] else "")
        return row | {"correlation": curve.max(), "caveat": caveat, "reason": ""}

    scored = map_threads(score, range(len(names)), n_jobs)
    rows = list(progress(scored, "Channels", len(names)))
    shifts = np.arange(-reach, reach + 1) / sfreq
    parameters = {
        "site_a": first,
        "site_b": second,
        "tmin": tmin,
        "tmax": tmax,
        "baseline": baseline,
        "max_lag": max_lag,
        "min_likeness": min_likeness,
        "n_bootstraps": n_bootstraps,
        "n_permutations": n_permutations,
        "correction": correction,
        "alpha": alpha,
        "rng": seed,
        "preprocessing": described.history,
    }
    dataset = with_positions(_collect(rows, names, times, shifts), described.info)
    return LagResult(dataset, parameters).corrected()


def _collect(
    rows: list[dict[str, Any]], names: list[str], times: np.ndarray, shifts: np.ndarray
) -> xr.Dataset:
    dataset = xr.Dataset(coords={"channel": names, "time": times, "shift": shifts})
    columns = "n_trials_a n_trials_b lag lag_low lag_high correlation likeness p_value"
    for name in columns.split():
        dataset[name] = ("channel", [row.get(name, np.nan) for row in rows])
    for name in ("reason", "caveat"):
        dataset[name] = ("channel", [row.get(name, "") for row in rows])
    curves = {"response_a": "time", "response_b": "time", "cross_correlation": "shift"}
    for name, dim in curves.items():
        blank = np.full(dataset.sizes[dim], np.nan)
        dataset[name] = (("channel", dim), [row.get(name, blank) for row in rows])
    return dataset
