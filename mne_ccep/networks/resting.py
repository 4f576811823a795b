"""Connectivity of a resting recording, in mne-connectivity's containers."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import mne
import numpy as np

from ..anatomy.pairs import site_places
from ..result import Result
from ..trials.sites import site_table
from ..utils import (
    RNG,
    check_fraction,
    check_option,
    check_positive,
    list_some,
    resolve_seed,
    verbose,
    warn,
)
from .containers import find_members, make_container, site_frame
from .measures import Estimator
from .presets import PRESETS, Settings, choose_settings
from .segments import Rest, read_rest


@verbose
def resting_connectivity(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    method: str | Sequence[str] = "correlation",
    *,
    seeds: Any = None,
    preset: str | None = None,
    reference: str | None = "auto",
    tmin: float | None = None,
    tmax: float | None = None,
    duration: float | None = None,
    fmin: float | None = None,
    fmax: float | None = None,
    max_lag: float = 0.25,
    order: int | tuple[int, int] | None = None,
    per_block: bool | None = None,
    model_sfreq: float = 250.0,
    standardize: bool = False,
    n_permutations: int | None = None,
    alpha: float = 0.05,
    picks: Any = None,
    rng: RNG = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> Any:
    """Estimate the connectivity between channels at rest.

    Parameters
    ----------
    inst : instance of mne.io.Raw | mne.Epochs
        A recording without stimulation. Spans annotated as bad are left out, and no
        epoch crosses a join.
    method : str | list of str
        ``"correlation"``
            Pearson's r, signed, averaged over epochs.
        ``"xcorr"``, ``"xcorr_lag"``
            The largest absolute cross-correlation, averaged over epochs; and the
            seconds by which the source leads at the peak of the mean cross-correlation.
        ``"coh"``, ``"wpli"``
            mne-connectivity's coherence (not squared) and weighted phase lag index.
        ``"coh_squared"``
            Magnitude-squared coherence within each epoch, averaged [1]_.
        ``"correlation_share"``, ``"xcorr_share"``, ``"coh_share"``
            The share of epochs beyond the threshold from shuffled epochs [1]_.
        ``"gc_time"``
            Time-domain Granger causality, from a model of each pair alone [1]_.
        ``"gc_pairwise"``
            mne-connectivity's spectral Granger causality of each pair alone. It is
            slow for many pairs, so give ``seeds``.
        ``"gc"``, ``"pdc"``, ``"dtf"``
            Geweke's spectral Granger causality, partial directed coherence (not
            squared) and the directed transfer function (squared), all from one
            autoregressive model of every channel [2]_.
        ``"gc_geweke"``
            As ``"gc"``, but by Geweke's formula for two channels, which allows only for
            the noise that the source shares with the target [2]_.
    seeds : list of str | mne.Epochs | Result | None
        Keep only connections from and to these channels or sites, or the sites of
        these Epochs or this result. A site is its bipolar channel, else its two
        contacts. ``None`` takes all pairs.
    preset : 'crocker' | 'novitskaya' | None
        A paper's preprocessing. ``"crocker"``: bipolar channels, 10,000 shuffles, a
        two-sided threshold for the signed peak in ``"xcorr_share"`` and, for
        correlation, cross-correlation and coherence, 1-150 Hz with the power line and
        its double notched. ``"novitskaya"``: a 0.5 Hz high-pass and ``per_block``.
        ``None`` filters nothing.
    reference : 'auto' | 'bipolar' | None
        ``None`` keeps the channels as they are; ``"auto"`` follows the preset.
    tmin, tmax : float | None
        The part of the Raw, or of each epoch, to use, in seconds.
    duration : float | None
        Seconds per epoch. ``None`` keeps Epochs as they are, and cuts a Raw into 1 s,
        2 s for ``"wpli"`` and ``"gc_pairwise"``, or 10 s for ``"gc"``, ``"pdc"`` and
        ``"dtf"``; one model of all epochs takes 5 or 2 s if that keeps more data.
    fmin, fmax : float | None
        The frequencies to return, in hertz. ``None`` gives 1-150 Hz for coherence,
        4-50 Hz for ``"wpli"`` and 1-40 Hz for models, as far as the sampling rate
        allows. Models are always fitted to the full band.
    max_lag : float
        The largest lag of the cross-correlation, in seconds.
    order : int | tuple of int | None
        The model's order, or the range in which the Bayesian information criterion
        chooses it. ``None`` is 10 for models of pairs and otherwise (8, 40). A range
        ends where there are no longer two samples per coefficient.
    per_block : bool | None
        Fit a model to each epoch and average the measures, instead of fitting one to
        all epochs. It raises the values of absent connections. ``None`` follows the
        preset.
    model_sfreq : float
        For models, the data are decimated by the largest whole factor that keeps this
        many hertz.
    standardize : bool
        Give channels equal variance for ``"pdc"`` and ``"dtf"``, which otherwise
        favour connections from weak to strong signals.
    n_permutations : int | None
        Number of shuffled pairs of epochs behind each threshold. ``None`` is 1000, or
        the preset's.
    alpha : float
        The share of shuffled epochs that lie beyond the threshold.
    %(picks)s
    %(rng)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    connectivity : mne_connectivity.Connectivity | mne_connectivity.SpectralConnectivity | list
        One container, or one per method in a list. ``get_data("dense")`` is
        ``[source, target]`` or ``[source, target, frequency]``, NaN outside the seeds'
        rows and columns. ``attrs["parameters"]`` holds the settings as JSON, and
        ``attrs["order"]`` a model's order. A directed measure of the time-reversed
        data is in ``attrs["time_reversed"]``, as a flattened dense array. For
        models of pairs, ``attrs["time_parts"]`` holds jackknife pseudo-values of the
        time-domain measure minus its reverse, over ten parts of the data, without
        spectral lines.

    References
    ----------
    .. [1] Crocker B, Ostrowski L, Williams ZM, et al. (2021). Local and distant
       responses to single pulse electrical stimulation reflect different forms of
       connectivity.
    .. [2] Novitskaya Y, Schulze-Bonhage A, David O, Dümpelmann M (2024). Intracranial
       EEG-based directed functional connectivity in alpha to gamma frequency range
       reflects local circuits of the human mesiotemporal network.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, _, truth = mne_ccep.simulate_recording(n_shafts=2, n_sites=2, rng=0)
    >>> rest = mne_ccep.simulation.simulate_resting(raw, truth, duration=30, rng=0)
    >>> coherence = mne_ccep.resting_connectivity(rest, "coh", fmin=1, fmax=40)
    >>> coherence.get_data("dense").shape  # source, target, frequency
    (16, 16, 40)
    """  # noqa: E501
    if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(
            f"Expected mne.io.Raw or mne.Epochs, got {type(inst).__name__}."
        )
    methods: list[Any] = list(method) if isinstance(method, list | tuple) else [method]
    if not methods:
        raise ValueError("method is empty. Name at least one, such as 'correlation'.")
    check_option("preset", preset, PRESETS)
    check_option("reference", reference, ("auto", "bipolar", None))
    if reference == "auto":
        reference = "bipolar" if preset == "crocker" else None
    given = {
        "duration": duration,
        "fmin": fmin,
        "fmax": fmax,
        "max_lag": max_lag,
        "model_sfreq": model_sfreq,
        "n_permutations": n_permutations,
    }
    for name, value in given.items():
        if value is not None:
            check_positive(name, value, integer=name == "n_permutations")
    check_fraction("alpha", alpha)
    line_freq = inst.info["line_freq"] or 60.0
    options: dict[str, Any] = {"per_block": per_block, "standardize": standardize}
    options |= {**given, "order": _check_order(order), "alpha": alpha}
    chosen = {x: choose_settings(x, preset, line_freq, **options) for x in methods}

    rest = read_rest(inst, picks, reference == "bipolar", tmin, tmax)
    rows = _seed_channels(seeds, rest.ch_names)
    estimator = Estimator(rest, rows, resolve_seed(rng), n_jobs)
    groups: dict[Settings, list[str]] = {}
    for name, settings in chosen.items():
        settings = _fit_to_data(settings, rest, inst, duration, fmax)
        groups.setdefault(settings, []).append(name)
    seeded = np.isin(np.arange(len(rest.ch_names)), rows)
    known = (seeded | seeded[:, None]) & ~np.eye(len(seeded), dtype=bool)
    containers = {}
    for settings, names in groups.items():
        parameters = {k: v for k, v in asdict(settings).items() if v is not None}
        parameters |= {"preset": preset, "reference": reference, "tmin": tmin}
        parameters |= {"tmax": tmax, "sfreq": rest.rate(settings)}
        if seeds is not None:
            parameters["seeds"] = [rest.ch_names[row] for row in rows]
        if settings.n_permutations:
            parameters["rng"] = estimator.rng
        for name, estimate in estimator(names, settings).items():
            fitted = {"order": estimate.order} if estimate.order else {}
            containers[name] = make_container(
                estimate.values,
                None if seeds is None else known,
                rest.ch_names,
                name,
                parameters | {f"fitted_{k}": v for k, v in fitted.items()},
                estimate.freqs,
                estimate.controls,
                n_epochs_used=rest.shape(settings)[0],
                **fitted,
            )
    return (
        containers[method]
        if isinstance(method, str)
        else [*map(containers.get, methods)]
    )


def _check_order(order: Any) -> int | tuple[int, int] | None:
    if order is None:
        return None
    limits = np.asarray(order)
    whole = limits.shape in ((), (2,)) and limits.dtype.kind in "iu"
    if not (whole and 0 < limits.flat[0] <= limits.flat[-1]):
        raise ValueError(
            f"Invalid order={order!r}. Use a positive integer, or (lowest, highest)."
        )
    return (int(limits[0]), int(limits[1])) if limits.ndim else int(limits)


def _fit_to_data(
    settings: Settings,
    rest: Rest,
    inst: Any,
    duration: float | None,
    fmax: float | None,
) -> Settings:
    """Bend the defaults, though never the user's values, to what the data allow."""
    rate = rest.rate(settings)
    if duration is None and isinstance(inst, mne.BaseEpochs):
        settings = replace(settings, duration=int(rest.longest * rate + 1e-6) / rate)
    elif duration is None and settings.per_block is False:
        settings = _fullest_cut(settings, rest)
    if fmax is None and settings.fmax:
        settings = replace(settings, fmax=min(settings.fmax, np.ceil(rate / 2) - 1))
    if settings.order and inst.info["lowpass"] < rate / 4:
        warn(
            f"The data were low-passed at {inst.info['lowpass']:g} Hz, which distorts "
            f"autoregressive models at {rate:g} Hz and can reverse directions. Give "
            "unfiltered data, and select frequencies with fmin and fmax."
        )
    return settings


def _fullest_cut(settings: Settings, rest: Rest) -> Settings:
    """Shorten the epochs of a pooled model if that keeps more of the clean data."""
    longest = int(rest.longest * rest.rate(settings) + 1e-6) / rest.rate(settings)
    cuts = [
        replace(settings, duration=min(settings.duration / parts, longest))
        for parts in (1, 2, 5)
    ]
    # The first samples of each epoch only serve as the past of the others.
    lost = int(np.max(np.asarray(settings.order)))
    return max(cuts, key=lambda x: rest.shape(x)[0] * (rest.shape(x)[1] - lost))


def _seed_channels(seeds: Any, ch_names: list[str]) -> np.ndarray:
    """Find the channels that stand for the seeds."""
    if seeds is None:
        return np.arange(len(ch_names))
    sites = None
    if isinstance(seeds, mne.BaseEpochs):
        sites = site_table(seeds)
    elif isinstance(seeds, Result):
        sites = site_frame(seeds)
    labels = np.atleast_1d(seeds if sites is None else sites.index).tolist()
    if not labels or not all(isinstance(label, str) for label in labels):
        raise ValueError(f"Invalid seeds={seeds!r}. Give names of sites or channels.")
    places = site_places(labels, ch_names, sites)
    members = find_members(ch_names, places)
    missing = [name for name, found in zip(places, members, strict=True) if not found]
    message = f"The seeds {list_some(missing)} match no usable resting channel"
    if len(missing) == len(places):
        raise ValueError(f"{message}. Use names such as {list_some(ch_names, 4)}.")
    if missing:
        warn(f"{message}, and are left out.")
    return np.unique([at for found in members for at in found])
