"""All preprocessing in one call, in the order in which the steps do no harm."""

import inspect
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import mne
import numpy as np

from ..aliases import with_aliases
from ..io.channels import pick_channels
from ..trials.arrays import screened
from ..trials.metadata import check_epochs, store
from ..trials.model import Trials
from ..utils import (
    check_fraction,
    check_option,
    check_positive,
    list_some,
    verbose,
    warn_once,
)
from . import rejection
from .artifact import METHODS as BRIDGES
from .artifact import bridge_trials, repair_artifact
from .baseline import BASELINE, baseline_slice, level_trials
from .decay import MODELS as DECAY_MODELS
from .decay import subtract_decay
from .filters import check_edges, filter_trials
from .inplace import load_trials
from .mains import subtract_mains
from .presets import PAPERS
from .reference import FRACTION, rereference
from .reference import METHODS as REFERENCES
from .rejection import reject_trials

_WITH_A_PRESET = ("epochs", "preset", "reference_by", "picks", "verbose")


@with_aliases
@verbose
def clean(
    epochs: mne.BaseEpochs,
    reference: str | None = "silent",
    *,
    preset: str | None = None,
    artifact: tuple[float, float] | str | None = "auto",
    artifact_method: str = "linear",
    line_freq: float | str | None = "auto",
    decay: float | None = 50e-6,
    decay_model: str = "adaptive",
    highpass: float | None = None,
    lowpass: float | None = None,
    baseline: tuple[float, float] | None = BASELINE,
    reject: str | tuple[str, ...] | None = "sporadic",
    max_deviation: float = rejection.MAX_DEVIATION,
    max_range: float = 800e-6,
    max_kurtosis: float = 2.0,
    reference_by: str | int | dict[str, list[str]] = "auto",
    reference_fraction: float = FRACTION,
    reference_pairs: Any = None,
    picks: Any = None,
    verbose: bool | str | int | None = None,
) -> mne.BaseEpochs:
    """Preprocess as ``mne-ccep run`` does, in place.

    The steps are the artefact's repair, line noise, the decay, filters, the
    baseline, outlier trials and the reference. ``None`` skips one. See
    :doc:`/methods/preprocessing`.

    Parameters
    ----------
    %(epochs)s
    reference : str | None
        ``'silent'``, ``'adjusted_car'``, ``'carla'``, ``'median'``, ``'average'``,
        ``'bipolar'`` or ``'laplacian'``; see :func:`~mne_ccep.set_reference`.
    preset : str | None
        A paper's published preprocessing, in place of all these steps:
        ``'ojeda_valencia'``, ``'campbell'``, ``'lurie'``, ``'crocker'`` or
        ``'novitskaya'``.
    artifact : tuple of float | 'auto' | None
        The span of the artefact in seconds. ``'auto'`` measures it at each site, and
        subtracts its ringing.
    artifact_method : 'linear' | 'mirror'
        What replaces it; see :func:`~mne_ccep.repair_artifact`.
    line_freq : float | 'auto' | None
        The line frequency in hertz; see :func:`~mne_ccep.remove_line_noise`.
    decay : float | None
        The smallest decay to remove, in volts; see :func:`~mne_ccep.remove_decay`.
    decay_model : 'adaptive' | 'exponential'
        What a decay may be like; the latter is two exponentials of one sign.
    highpass : float | None
        The edge of a high-pass filter in hertz.
    lowpass : float | None
        The edge of a low-pass filter in hertz.
    baseline : tuple of float | None
        The span, in seconds, whose median is subtracted from each trial.
    reject : str | tuple of str | None
        Any of ``'sporadic'``, ``'outlier'``, ``'range'``, ``'kurtosis'`` and ``'crp'``;
        see :func:`~mne_ccep.drop_bad_trials`. The last three act after the reference.
    max_deviation : float
        A trial is an outlier if its deviation from the median trial is this many times
        the typical one.
    max_range : float
        The largest peak-to-peak range in volts.
    max_kurtosis : float
        The largest kurtosis, in SD above the channel's mean.
    reference_by : str | int | dict
        Which channels share a reference: ``'auto'``, ``'all'``, ``'group'``,
        ``'hemisphere'``, blocks of this many, or each list of names in a dict.
    reference_fraction : float
        The share of the channels that form ``'adjusted_car'``. Changing it chooses
        that reference in place of ``'silent'``.
    reference_pairs : path-like | pandas.DataFrame | list | None
        A lab's own table of bipolar pairs, which chooses ``'bipolar'`` in place of
        ``'silent'``; see :func:`~mne_ccep.set_reference`. A run takes a file's name.
    %(picks_all)s
    %(verbose_returns_epochs)s

    Examples
    --------
    %(example_epochs)s
    >>> epochs = epochs.ccep.clean()

    Or with another reference, and without rejecting trials:

    >>> epochs = mne_ccep.make_epochs(raw, pulses)
    >>> epochs = epochs.ccep.clean(reference="bipolar", reject=None)
    >>> epochs.ch_names[:2]
    ['LA1-LA2', 'LA2-LA3']
    """
    settings = dict(locals())
    check_epochs(epochs)
    check_settings(settings)
    with warn_once():
        if preset is not None:
            PAPERS[preset](epochs, reference_by, picks)
            return epochs
        if highpass or lowpass:
            check_edges(highpass, lowpass, epochs.info["sfreq"])
        baseline_slice(epochs.times, baseline)
        if picks is not None:  # by name, since a bipolar reference moves the indices
            picks = [
                epochs.ch_names[at]
                for at in pick_channels(epochs.info, picks, bads=True)
            ]
        if artifact and not epochs.preload:  # before MNE's reject judges the artefact
            repair_artifact(
                epochs, *_span(artifact), method=artifact_method, picks=picks
            )
            settings["artifact"] = None
        trials = load_trials(epochs)
        steps = _run_steps(trials, settings, picks)
        try:
            for trials in steps:  # noqa: B007
                pass
        finally:  # after an error too, the history says what was done
            store(trials)
    return epochs


def _run_steps(
    trials: Trials, settings: Mapping[str, Any], picks: list[str] | None
) -> Iterator[Trials]:
    """Give the trials after each step, which hands what it derived to the next."""
    rules = _rules(settings["reject"])
    limits = [settings[x] for x in ("max_range", "max_kurtosis", "max_deviation")]
    edges = settings["highpass"], settings["lowpass"]

    def reject(trials: Trials, rules: list[str]) -> Trials:
        with mne.use_log_level("warning"):
            return reject_trials(trials, rules, picks, *limits)

    if settings["artifact"]:
        start, end = _span(settings["artifact"])
        trials = bridge_trials(trials, start, end, settings["artifact_method"], picks)
        yield trials
    if line_freq := settings["line_freq"]:
        yield (trials := subtract_mains(trials, line_freq, picks))
    if least := settings["decay"]:
        yield (trials := subtract_decay(trials, least, settings["decay_model"], picks))
    if any(edges):
        yield (trials := filter_trials(trials, *edges, picks))
    if settings["baseline"] is not None:
        yield (trials := level_trials(trials, settings["baseline"], True, picks))
    # First, so that a spike does not enter the reference.
    if first := [x for x in rules if x in rejection.OUTLIERS]:
        rules = [x for x in rules if x not in first]
        yield (trials := reject(screened(trials), first))
    if method := settings["reference"]:
        others = set(trials.info["ch_names"]) - set(picks or ())
        by, fraction = settings["reference_by"], settings["reference_fraction"]
        pairs = settings["reference_pairs"]
        yield (trials := rereference(trials, method, by, fraction, picks, pairs))
        picks = picks and [x for x in trials.info["ch_names"] if x not in others]
    if rules:
        yield reject(trials, rules)


def _span(artifact: Any) -> tuple[Any, Any]:
    return (None, None) if isinstance(artifact, str) else artifact


def _rules(reject: str | Sequence[str] | None) -> list[str]:
    return [reject] if isinstance(reject, str) else list(reject or ())


def check_settings(settings: Mapping[str, Any]) -> None:
    """Refuse arguments of :func:`clean` that are wrong for any recording."""
    check_option("preset", settings["preset"], (*PAPERS, None))
    check_option("reference", settings["reference"], (*REFERENCES, None))
    if settings["reference_pairs"] is not None:
        allowed = ("bipolar", "silent")
        check_option("reference for a table of pairs", settings["reference"], allowed)
    check_option("artifact_method", settings["artifact_method"], BRIDGES)
    check_fraction("reference_fraction", settings["reference_fraction"])
    for rule in _rules(settings["reject"]):
        check_option("reject", rule, rejection.METHODS)
    for name in ("line_freq", "decay", "highpass", "lowpass"):
        value = settings[name]
        if value is True:
            raise ValueError(f"Invalid {name}=True. Give a number, or None to skip it.")
        if value and (name, value) != ("line_freq", "auto"):
            check_positive(name, value)
    for name in ("max_deviation", "max_range", "max_kurtosis"):
        check_positive(name, settings[name])
    check_option("decay_model", settings["decay_model"], DECAY_MODELS)
    if (span := settings["artifact"]) and span != "auto" and np.shape(span) != (2,):
        raise ValueError(
            f"Invalid artifact={span!r}. Give (start, end) in seconds, or 'auto'."
        )
    changed = [
        name
        for name, parameter in inspect.signature(clean).parameters.items()
        if name not in _WITH_A_PRESET
        and not np.array_equal(settings[name], parameter.default)
    ]
    if settings["preset"] is not None and changed:
        raise ValueError(
            f"The preset {settings['preset']!r} sets every step, so "
            f"{list_some(changed)} would be ignored. Give one or the other."
        )
