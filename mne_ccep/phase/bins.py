"""Whether the response depends on the phase of an ongoing rhythm."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..anatomy.placing import with_positions
from ..io.channels import pick_channels
from ..responses.caveats import find_caveats
from ..result import concatenate_sites
from ..stats.multiple import CORRECTIONS
from ..trials.arrays import SiteTrials, iter_trials
from ..trials.metadata import read_trials
from ..trials.model import STIMULATED
from ..utils import (
    RNG,
    check_fraction,
    check_option,
    check_positive,
    keyed_rng,
    map_threads,
    resolve_seed,
    time_slice,
    verbose,
    warn,
)
from .checks import (
    altered_by_cleaning,
    baseline_samples,
    check_controls,
    check_count,
    last_quiet_time,
    warn_of_clustering,
    warn_of_missing_sham,
    warn_of_unlike_sham,
    window_end,
)
from .components import (
    FOUND,
    POLARITIES,
    Found,
    Window,
    find_components,
    name_components,
)
from .connection import TESTS, Connection, Settings
from .estimators import Estimator
from .likeness import match_sham
from .result import ThetaPhaseResult
from .sham import ChannelSham, lay_out, sham_before_pulses, sham_from_rest
from .variables import SiteTable

SHORT_HISTORY = "too little data before the pulse"


@verbose
def theta_phase_bins(
    epochs: mne.BaseEpochs,
    sham: mne.io.BaseRaw | mne.BaseEpochs | None = None,
    components: str | Mapping[str, Window] | Sequence[Any] | None = "auto",
    estimator: str = "forecast",
    *,
    fmin: float = 3.0,
    fmax: float = 8.0,
    n_bins: int = 4,
    tmin: float = 0.02,
    tmax: float | None = None,
    polarity: str = "auto",
    baseline: tuple[float | None, float] | None = (-0.5, -0.05),
    history: float = 0.75,
    lags: float = 0.2,
    cutoff: float | None = None,
    min_trials: int = 20,
    min_peak: float = 0.0,
    test: str = "auto",
    n_permutations: int = 500,
    correction: str | None = "fdr_by",
    alpha: float = 0.05,
    picks: Any = None,
    rng: RNG = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> ThetaPhaseResult:
    """Test whether responses depend on the phase of a rhythm at the pulse.

    Trials are binned by phase, and their amplitudes compared with those of
    phase-matched trials without stimulation, in which the rhythm merely goes on. See
    :doc:`/methods/theta_phase`.

    Parameters
    ----------
    %(epochs)s
    sham : instance of mne.io.Raw | instance of mne.Epochs | None
        Data without stimulation, with the same channels, sampling rate and filters. It
        is given what ``clean`` did: each site's reference, the removal of the power
        line, filters and the rejection of trials. A Raw is cut every 100 ms, away from
        annotated pulses and bad spans. ``None`` cuts one sham trial from before each
        pulse; with the other defaults that needs epochs from -0.92 s, and 1.5 s since
        the last pulse.
    components : 'auto' | 'pooled' | dict | list of tuple | None
        The windows over which amplitude is averaged. ``'auto'`` or ``None`` finds an
        early and a late one in each connection's phase-balanced average, ``'pooled'``
        in the mean of those over a site's channels, as in the paper. Or give them in
        seconds, such as ``{"N1": (0.02, 0.06)}``. A window before the pulse,
        such as the paper's ``(-0.05, 0)``, is a control of the sham: it has contrasts
        but no ``p_value``.
    estimator : 'forecast' | 'truncate'
        How phase is estimated. ``'forecast'`` continues the signal from before the
        artefact with an autoregressive model. ``'truncate'``, the paper's, cuts it
        after the pulse; the response leaks into it, and ``p_value`` is then too small.
    fmin : float
        Lower edge of the band in hertz.
    fmax : float
        Upper edge of the band in hertz.
    n_bins : int
        Number of equal phase bins, the first centred on the peak.
    tmin : float
        Start of the search for components, in seconds.
    tmax : float | None
        End of the search and of the averages, in seconds. ``None`` is 0.5 s or the end
        of a shorter epoch. It is extended to hold any component that you give.
    polarity : 'auto' | 'negative' | 'positive'
        The direction of the components. Amplitudes are positive in this direction.
        ``'auto'`` follows the largest peak or, in a window that you give, its mean.
    %(baseline)s
    history : float
        Seconds before the pulse to use, at most.
    lags : float
        Seconds of lags in the autoregressive model.
    cutoff : float | None
        The last time that the estimator sees. ``None`` is 0.05 s for ``'truncate'``,
        and for ``'forecast'`` -0.005 s or the start of a wider repaired artefact.
    min_trials : int
        Fewest good trials, stimulated and sham each, with which to score a connection.
    min_peak : float
        Score only channels whose power in the band, before the pulses, rises above the
        aperiodic background by this factor. 0 scores all; those under 2 get the caveat
        ``weak rhythm``.
    test : 'auto' | 'additive' | 'damped' | 'circular'
        Which test gives ``p_value``; all are reported. ``'additive'`` takes the ongoing
        activity to go on as in the sham. ``'damped'`` allows the pulse to suppress or
        reset it, and has less power. ``'auto'`` takes the latter where there is any
        sign of such a change. ``'circular'`` is the paper's correlation of raw
        amplitude with phase, which the ongoing rhythm alone makes significant.
    %(n_permutations)s
    %(correction)s
    %(alpha)s
    %(picks)s
    %(rng)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : instance of ThetaPhaseResult
        One row per site, channel and component, with each trial's phase and amplitude
        and the averages of the bins.

    See Also
    --------
    mne_ccep.phase.check_phase_estimator : Measure an estimator's error on your data.
    mne_ccep.phase.phase_locking : Phase offsets between sites and channels at rest.

    References
    ----------
    Lurie SM, Kragel JE, Schuele SU, Voss JL. Human hippocampal responses to network
    stimulation vary with theta phase.

    Examples
    --------
    Responses that are largest at the peak of the rhythm, which is phase 0:

    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(
    ...     n_shafts=1, n_sites=1, n_trials=60, sfreq=256, shapes=["n1n2"],
    ...     rhythm=60e-6, phase_modulation=0.5, rng=0,
    ... )
    >>> epochs = mne_ccep.make_epochs(raw, pulses)
    >>> result = epochs.ccep.theta_phase_bins(picks=["LA7"], rng=0)
    >>> late = result.to_data_frame().set_index("component").loc["late"]
    >>> print(late["significant"], abs(late["preferred_phase"]) < 0.5)
    True True
    """
    trials = read_trials(epochs)
    check_option("polarity", polarity, POLARITIES)
    check_option("test", test, TESTS)
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    check_count("n_bins", n_bins, 2)
    check_count("min_trials", min_trials, 10)
    check_count("n_permutations", n_permutations, 2)
    if min_peak != 0:
        check_positive("min_peak", min_peak)
    components = "auto" if components is None else components
    found = isinstance(components, str) and components in ("auto", "pooled")
    given = {} if found else name_components(components)
    seed, channels = resolve_seed(rng), pick_channels(epochs.info, picks)
    names = [epochs.ch_names[channel] for channel in channels]

    quiet = last_quiet_time(trials)
    if cutoff is None and estimator == "forecast":
        cutoff = quiet
    method = Estimator.checked(
        estimator, epochs.info["sfreq"], fmin, fmax, lags, cutoff
    )
    method.check_history(history)
    quiet = min(quiet, method.cutoff)
    tmax = window_end(epochs.times, tmin, tmax, given, method.cutoff)
    layout = lay_out(epochs.times, history, method.min_history, quiet, tmax)
    samples = layout.samples
    if sham is not None:
        sham, preprocessing = match_sham(sham, trials, names, (fmin, fmax))
        samples = time_slice(epochs.times, (-history, tmax), clip=True)
    times = epochs.times[samples]
    settings = None
    if times[0] <= -method.min_history + 1 / method.sfreq:
        check_controls(times, given)
        settings = Settings(
            times,
            method,
            quiet,
            baseline_samples(trials, times, baseline),
            slice(0) if given else time_slice(times, (tmin, tmax)),
            tuple(given) or FOUND,
            n_bins,
            POLARITIES[polarity],
            min_trials,
            min_peak,
            n_permutations,
            test,
            alpha,
        )
    if sham is None:
        before_pulses = sham_before_pulses(trials, channels, layout)
    else:
        from_rest = sham_from_rest(sham, preprocessing, epochs.event_id, names, times)

    datasets = []
    enough = np.full((len(trials.sites), len(channels)), min_trials)
    doubts = find_caveats(trials, channels, enough, min_trials)
    caveats = dict(zip(trials.sites, doubts, strict=True))
    types = epochs.get_channel_types(channels)
    for site in iter_trials(trials, channels, times[[0, -1]], description="Phase"):
        rows = trials.sites[site.name].rows
        values = SiteTable(site, rows, tuple(given) or FOUND, n_bins)
        if settings is None:
            values.explain(
                np.where(site.reasons() == STIMULATED, STIMULATED, SHORT_HISTORY)
            )
        else:
            windows = list(given.values()) or components
            own = next(before_pulses) if sham is None else from_rest(site)
            altered = altered_by_cleaning(trials, site.name, channels, fmin)
            _score_site(site, own, settings, altered, windows, seed, n_jobs, values)
            values.qualify(caveats[site.name])
        datasets.append(values.to_dataset(epochs.selection, types))
    dataset = concatenate_sites(datasets)

    if settings is None:
        warn(
            f"The epochs start at {times[0]:.3g} s, too late to estimate the phase at "
            f"{fmin:g}-{fmax:g} Hz. Cut them from {-method.min_history:.3g} s or "
            "before."
        )
    else:
        warn_of_missing_sham(dataset, layout if sham is None else None)
        warn_of_unlike_sham(dataset)
        warn_of_clustering(dataset)
    source = "epochs" if isinstance(sham, mne.BaseEpochs) else "raw"
    parameters = {
        "sham": "prestimulus" if sham is None else source,
        "components": given or components,
        "estimator": estimator,
        "fmin": fmin,
        "fmax": fmax,
        "n_bins": n_bins,
        "tmin": tmin,
        "tmax": tmax,
        "polarity": polarity,
        "baseline": baseline,
        "history": -times[0],
        "lags": lags,
        "cutoff": method.cutoff,
        "min_trials": min_trials,
        "min_peak": min_peak,
        "test": test,
        "n_permutations": n_permutations,
        "correction": correction,
        "alpha": alpha,
        "rng": seed,
        "sfreq": method.sfreq,
        "preprocessing": trials.history,
    }
    dataset = with_positions(dataset, trials.info, trials.channel_table)
    return ThetaPhaseResult(dataset, parameters).corrected()


def _score_site(
    site: SiteTrials,
    sham: ChannelSham,
    settings: Settings,
    altered: np.ndarray,
    components: Any,
    seed: int,
    n_jobs: int | None,
    values: SiteTable,
) -> None:
    """Score every channel of a site that has a good trial."""
    good = site.good
    channels = np.flatnonzero(good.any(axis=0)).tolist()

    def connect(channel: int) -> Connection:
        trials = np.flatnonzero(good[:, channel])
        own = settings
        if settings.test == "auto" and altered[channel]:
            own = replace(settings, test="damped")
        return Connection(site.data[trials, channel], trials, own)

    windows, sign = None if isinstance(components, str) else components, settings.sign
    if components == "pooled":
        connections = map_threads(connect, channels, n_jobs)
        windows, sign = _pooled_components(connections, settings)

    def score(channel: int) -> tuple[dict[str, Any], str]:
        connection = connect(channel)
        if not connection.reason:
            # A stream per connection, so that picks do not change the permutations.
            own = keyed_rng(seed, f"{site.name}\n{site.ch_names[channel]}")
            connection.match(sham(channel))
            connection.score(windows, sign, resolve_seed(own))
        return connection.values, connection.reason

    for channel, scored in zip(
        channels, map_threads(score, channels, n_jobs), strict=True
    ):
        values.fill(channel, *scored)
    values.explain(site.reasons(settings.min_trials))


def _pooled_components(
    connections: Iterator[Connection], settings: Settings
) -> tuple[Found, int]:
    """Find components in the mean of the scorable channels' balanced averages."""
    balanced = np.array([x.balanced() for x in connections if not x.reason])
    if not len(balanced):
        return [None, None], settings.sign
    averages, errors = balanced[..., settings.search].swapaxes(0, 1)
    error = np.linalg.norm(errors, axis=0) / len(errors)
    times = settings.times[settings.search]
    return find_components(averages.mean(axis=0), error, times, settings.sign)
