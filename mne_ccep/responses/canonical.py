"""Canonical response parameterization of Epochs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mne
import numpy as np
import pandas as pd

from ..io.channels import pick_channels
from ..preprocessing.artifact import is_measured
from ..preprocessing.baseline import (
    BASELINE,
    baseline_level,
    baseline_slice,
    is_default,
)
from ..stats import projections, reliability
from ..stats.medians import median_of_numbers
from ..stats.multiple import CORRECTIONS, correct_p_values
from ..trials.arrays import SiteTrials, index_of
from ..trials.caveats import POLAR, join_caveats
from ..trials.metadata import read_trials
from ..trials.model import Trials
from ..utils import (
    RNG,
    check_fraction,
    check_option,
    check_positive,
    fill_doc,
    keyed_rng,
    resolve_seed,
    time_slice,
    verbose,
    warn,
)
from .background_test import POLAR_COLUMNS, POLAR_LEVEL, BackgroundTest, effect_sizes
from .caveats import REMOVED_AMOUNTS, removed_amounts
from .connections import ConnectionResult, score_connections, used_span
from .previews import (
    PREVIEW_DIMENSIONS,
    PREVIEW_START,
    PREVIEW_VARIABLES,
    keep_previews,
    preview_coords,
    preview_peaks,
)
from .uncleaned import uncleaned_preview

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TESTS = ("background", "rotation", "permutation", "t")
MIN_TRIALS = 3
_TMIN = 0.015  # s
_BACKGROUND = -1.0  # s; where the noise is learnt from
_BLOCK = 2**19  # values
_BATCH = 2**14  # blocks × trials² whose Gram matrices are held at once
_PER_TRIAL = {
    "alpha": ("V", "Weight of the canonical shape"),
    "alpha_prime": ("V", "Weight divided by the square root of the number of samples"),
    "snr": ("", "Signal-to-noise ratio: weight over the norm of the residual"),
    "explained_variance": ("", "Share of the energy that the shape explains"),
    "r_squared": ("", "Share of the variance that the shape explains"),
}
_PER_CONNECTION = {
    "effect_size": (
        "",
        "Largest deflection of the mean, in SD of a trial's background",
    ),
    "duration": ("s", "Response duration, from the pulse"),
    "duration_low": ("s", "Start of the interval within 98 % of the profile's peak"),
    "duration_high": ("s", "End of the interval within 98 % of the profile's peak"),
    "t_value": ("", "t of the cross-projections at the duration"),
    "t_value_full_window": ("", "t of the cross-projections over the whole window"),
    "peak_mean_projection": ("V s^0.5", "Mean cross-projection at the duration"),
    **{name: (x[0], f"{x[1]} (median)") for name, x in _PER_TRIAL.items()},
}
_DIMENSIONS = {
    **dict.fromkeys([*_PER_CONNECTION, "p_value", "polar_size"], ()),
    **{f"trial_{name}": ("trial",) for name in [*_PER_TRIAL, "outlier_p"]},
    "canonical": ("time",),
    "profile": ("profile_time",),
    **PREVIEW_DIMENSIONS,
}


@fill_doc
class CRPResult(ConnectionResult):
    """Duration, shape and reliability of each response; see :func:`~mne_ccep.crp`.

    Beside the table, :meth:`to_xarray` has ``canonical`` (the unit-norm shape, NaN
    after the duration), ``profile``, the values of single trials (``trial_alpha`` and
    so on), and for figures a ``preview`` of the first 20 trials, downsampled.

    %(result_parameters)s
    """

    main_value = "explained_variance"
    variables: ClassVar = {
        **_PER_CONNECTION,
        **POLAR_COLUMNS,
        **REMOVED_AMOUNTS,
        "n_rejected": ("", "Number of trials rejected on this channel alone"),
        **{f"trial_{name}": meaning for name, meaning in _PER_TRIAL.items()},
        "trial_outlier_p": ("", "p-value for lower projections than the other trials'"),
        "trial": ("", "Position among the site's trials"),
        "canonical": ("", "Canonical shape, of norm 1"),
        "profile": ("V s^0.5", "Mean cross-projection up to each time"),
        "profile_time": ("s", "Time from the pulse"),
        **PREVIEW_VARIABLES,
        "preview_before": ("V", "The first trials before cleaning, downsampled"),
    }

    def to_trial_frame(self) -> pd.DataFrame:
        """Get the values of single trials.

        Returns
        -------
        table : pandas.DataFrame
            One row per ``stim_site``, ``channel`` and ``trial`` that was used.
        """
        names = {f"trial_{name}": name for name in [*_PER_TRIAL, "outlier_p"]}
        values = self.dataset[list(names)].reset_coords(drop=True).rename(names)
        table = values.to_dataframe([*self.row_dims, "trial"])
        return table.dropna(subset="alpha").reset_index()

    def with_uncleaned(self, epochs: mne.BaseEpochs) -> Self:
        """Add the trials as they were before cleaning, for the report to show.

        Parameters
        ----------
        epochs : instance of mne.Epochs
            A copy of the analysed Epochs, made before they were cleaned.

        Returns
        -------
        result : mne_ccep.responses.CRPResult
            This result with ``preview_before``: the first trials less their baselines,
            rejected ones included. It is NaN for channels that cleaning derived.
        """
        preview = self["preview"]
        before = uncleaned_preview(read_trials(epochs), preview)
        dataset = self.dataset.assign(preview_before=(preview.dims, before))
        return type(self)(dataset, self.parameters, self.version)

    @fill_doc
    def plot_response(
        self,
        stim_site: str,
        channel: str,
        *,
        peaks: ConnectionResult | None = None,
        axes: Any = None,
        show: bool = True,
    ) -> Figure:
        """Draw one connection: trials, peaks, canonical shape, profile and duration.

        Parameters
        ----------
        %(connection)s
        peaks : PeaksResult | DetectionResult | None
            The result whose peaks are marked. ``None`` finds them in the trials shown.
        %(axes_show_returns)s
        """
        from ..viz.responses import plot_crp

        own = self.connection(stim_site, channel)
        if peaks is None:
            return plot_crp(own, preview_peaks(own), axes, show)
        marks = peaks.sel(stim_site=stim_site, channel=channel).to_data_frame()
        return plot_crp(own, marks, axes, show)


@verbose
def crp(
    epochs: mne.BaseEpochs,
    tmin: float | None = None,
    tmax: float | None = None,
    baseline: Sequence[float | None] | None = BASELINE,
    test: str = "background",
    correction: str | None = "fdr_by",
    alpha: float = 0.05,
    *,
    n_permutations: int = 10000,
    picks: Any = None,
    rng: RNG = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> CRPResult:
    """Find the channels whose trials share a waveform, whatever its shape.

    This is the canonical response parameterization of Miller et al. (2023); see
    :doc:`/methods/crp`. A connection needs three good trials.

    Parameters
    ----------
    %(epochs)s
    tmin : float | None
        The window starts after this time, in seconds. ``None`` takes 15 ms; where the
        artefact was measured, the default test then looks from its end on.
    tmax : float | None
        Its last time. ``None`` takes 1 s, or less if the epoch ends or the site's
        next pulse comes before.
    %(baseline)s
    test : 'background' | 'rotation' | 'permutation' | 't'
        The source of ``p_value``. ``'background'`` also learns the noise from the
        second before each pulse, disregards what the artefact could explain, and tests
        each polarity. The others know the trials' window alone, so few or varying
        trials cap them. ``'rotation'`` holds its level. ``'permutation'`` is exact, but
        with K trials its p is at least 2^(1-K). ``'t'`` is the published test; it gives
        many false positives.
    %(correction)s
    %(alpha)s
    n_permutations : int
        Number of random sign patterns for ``test='permutation'``. If there are no more
        than this, all are used.
    %(picks)s
    %(rng)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : mne_ccep.responses.CRPResult
        One row per site and channel.

    Examples
    --------
    %(example_epochs)s
    >>> crp = epochs.ccep.clean().ccep.crp()
    >>> responses = crp.to_data_frame().query("accepted")
    >>> len(responses), len(truth.query("responds"))
    (18, 18)
    >>> fig = crp.plot_response("LA1-LA2", "LE8")
    """
    trials = read_trials(epochs)
    most = max(len(site.rows) for site in trials.sites.values())
    check_option("test", test, TESTS)
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    times = trials.times
    fit = baseline is None or is_default(baseline), tmax is None
    from_artifact = tmin is None and is_measured(trials)
    tmin = _TMIN if tmin is None else tmin
    tmax = min(1.0, times[-1]) if tmax is None else tmax
    window = time_slice(times, (tmin, tmax), include_start=False)
    projections.check_length(window, trials.sfreq)
    before = baseline_slice(times, baseline)
    start, end = used_span(times, window, before)
    span = min(start, max(PREVIEW_START, times[0])), end
    parameters = {
        "tmin": tmin,
        "tmax": tmax,
        "baseline": None if before is None else used_span(times, before),
        "test": test,
        "correction": correction,
        "alpha": alpha,
        "preprocessing": trials.history,
    }
    if test == "permutation":
        check_positive("n_permutations", n_permutations, integer=True)
        parameters.update(n_permutations=n_permutations, rng=resolve_seed(rng))
    channels, tester = pick_channels(trials.info, picks), None
    if test == "background":
        parameters["test_tmin"] = earliest = 0.0 if from_artifact else tmin
        names = [trials.info["ch_names"][at] for at in channels]
        tester = BackgroundTest(trials, names, earliest)
    used = times[time_slice(times, span)]
    lengths = projections.profile_lengths(window.stop - window.start)
    coords = {
        "trial": np.arange(most),
        "time": times[window],
        "profile_time": times[window][lengths - 1],
        **preview_coords(used, most),
    }

    def finish(arrays: dict[str, np.ndarray]) -> None:
        arrays.update(removed_amounts(trials, channels))
        arrays["p_corrected"] = correct_p_values(arrays["p_value"], correction)
        arrays["significant"] = arrays["p_corrected"] <= alpha
        larger = arrays.pop("polar_size")
        if test == "background":
            polar = arrays["p_polarity"] < POLAR_LEVEL
            arrays["effect_size"][polar] = larger[polar]
            cells = arrays["caveat"][polar]
            arrays["caveat"][polar] = [join_caveats(cell, POLAR) for cell in cells]

    dataset = score_connections(
        trials,
        partial(_score, trials, tester, parameters | {"baseline": baseline}, coords),
        _DIMENSIONS | dict.fromkeys(POLAR_COLUMNS if test == "background" else (), ()),
        coords,
        picks=picks,
        span=span,
        min_trials=MIN_TRIALS,
        n_jobs=n_jobs,
        description="CRP",
        fit=fit,
        earliest=_BACKGROUND,
        finish=finish,
    )
    if most < MIN_TRIALS:
        warn(f"CRP needs {MIN_TRIALS} trials of a site. For averages, use detect().")
    return CRPResult(dataset, parameters)


def _reduce(
    parameters: dict[str, Any],
    preview_times: np.ndarray,
    site: SiteTrials,
    out: dict[str, np.ndarray],
) -> Iterator[tuple[np.ndarray, dict[str, np.ndarray]]]:
    """Do what needs all samples, block by block while each is in the cache.

    Yields the trials that some channels share, and what their statistics need.
    """
    span = parameters["tmin"], parameters["tmax"]
    window = time_slice(site.times, span, clip=True, include_start=False)
    before = baseline_slice(site.times, parameters["baseline"], site.interval)
    lengths = projections.profile_lengths(window.stop - window.start)
    for channels, trials, block in site.blocks(MIN_TRIALS, _BLOCK):
        level = baseline_level(block, before)
        keep_previews(site, channels, trials, level, preview_times, out)
        data = np.subtract(block[..., window][..., : lengths[-1]], level, order="C")
        profile = projections.projection_profile(data, site.sfreq)
        length = lengths[projections.peak_index(profile)]
        gram = projections.gram_until(data, length)
        during = np.arange(length.max()) < length[:, None]
        sums = (data[..., : length.max()] @ during[..., None].astype(float))[..., 0]
        kept = {"profile": profile, "gram": gram, "sums": sums, "level": level[..., 0]}
        if parameters["test"] == "rotation":
            kept["weights"], kept["whole"] = reliability.rotation_weights(data)
        else:
            kept["whole"] = projections.gram_matrix(data)
        if parameters["test"] == "permutation":
            rng = keyed_rng(parameters["rng"], site.name)
            n = parameters["n_permutations"]
            signs = reliability.sign_patterns(len(trials), n, rng)
            out["p_value"][channels] = reliability.sign_flip_p(data, signs)
        yield trials, {"channels": channels, "length": length, **kept}


def _score(
    described: Trials,
    test: BackgroundTest | None,
    parameters: dict[str, Any],
    coords: dict[str, np.ndarray],
    site: SiteTrials,
    out: dict[str, np.ndarray],
) -> None:
    times = coords["time"][coords["time"] <= site.times[-1]]
    lengths = projections.profile_lengths(len(times))
    if not lengths.size:
        out["reason"][out["reason"] == ""] = "next pulse too soon"
        return
    first = np.searchsorted(site.times, times[0])
    # Steps on small arrays cost their overhead, so they take many blocks at once.
    blocks = enumerate(_reduce(parameters, coords["preview_time"], site, out))
    batch = max(1, _BATCH // len(site.data) ** 2)
    for _, group in groupby(blocks, lambda x: (x[0] // batch, x[1][0].tobytes())):
        shared, parts = zip(*(block for _, block in group), strict=True)
        trials = shared[0]
        kept = {name: np.concatenate([x[name] for x in parts]) for name in parts[0]}
        channels, gram, profile = kept["channels"], kept["gram"], kept["profile"]
        length, mix = kept["length"], projections.shape_weights(gram)
        levels, rows = np.vecdot(mix, kept["level"]), index_of(trials)
        for at, n, own, level in zip(channels, length, mix, levels, strict=True):
            response = site.data[rows, at, first : first + n]
            out["canonical"][at, :n] = own @ response - level
        each = projections.parameterize(gram, mix, kept["sums"], length)
        each["outlier_p"] = projections.outlier_p(gram)
        for name, values in each.items():
            out[f"trial_{name}"][channels[:, None], trials] = values
        out["profile"][channels, : len(lengths)] = profile
        out["peak_mean_projection"][channels] = profile.max(axis=-1)
        out["duration"][channels] = times[length - 1]
        low, high = times[lengths[projections.peak_bounds(profile)] - 1]
        out["duration_low"][channels], out["duration_high"][channels] = low, high
        t_value = out["t_value"][channels] = projections.projection_t(gram)
        out["t_value_full_window"][channels] = projections.projection_t(kept["whole"])
        if parameters["test"] == "rotation":
            p_values = reliability.chi_squared_tail(kept["weights"])
            out["p_value"][channels] = reliability.combine_p(p_values)
        elif parameters["test"] == "t":
            out["p_value"][channels] = reliability.t_test_p(t_value, len(trials))
    out["reason"][(out["reason"] == "") & np.isnan(out["t_value"])] = "flat"
    tmin = parameters.get("test_tmin", parameters["tmin"])
    sizes = effect_sizes(described, site, tmin, times[-1])
    out["effect_size"][:], out["polar_size"][:] = sizes
    if test is not None:
        test.add(site, times[-1], out)
    scored = out["reason"] == ""
    for name in out.keys() - {"n_trials", "reason"}:
        out[name][~scored] = np.nan
    for name in _PER_TRIAL:
        out[name][scored] = median_of_numbers(out[f"trial_{name}"][scored])
