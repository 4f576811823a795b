"""Decoding the kind of connection from its waveform, across subjects."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ..stats.multiple import CORRECTIONS
from ..utils import (
    RNG,
    check_fraction,
    check_option,
    check_positive,
    keyed_rng,
    list_some,
    map_threads,
    progress,
    resolve_seed,
    verbose,
)
from .agreement import agreement_p
from .estimators import DiscriminantPCA, check_components
from .features import (
    FILTERS,
    filtered_waveforms,
    half_open,
    largest_wavelet_coefficients,
)
from .folds import Folds
from .result import SignatureResult

FEATURES = ("wavelet", *FILTERS)
_BATCH_VALUES = 2**18


@verbose
def decode_signatures(
    waveforms: ArrayLike,
    labels: ArrayLike,
    groups: ArrayLike,
    times: ArrayLike,
    *,
    tmin: float = 0.1,
    tmax: float = 0.5,
    features: str = "wavelet",
    wavelet: str = "sym4",
    level: int | None = None,
    percentile: float = 95.0,
    n_components: int = 2,
    n_candidates: int = 5,
    compare: bool = True,
    subject_test: str = "held_out",
    unit: str = "subjects",
    n_permutations: int = 100_000,
    correction: str | None = "fdr_by",
    alpha: float = 0.05,
    rng: RNG = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> SignatureResult:
    """Test whether kinds of connection have shapes that carry over to a new subject.

    Each subject's waveforms are classified by a :class:`SignatureClassifier` trained on
    the other subjects. Labels are then permuted within subjects, and the choice of
    components and the discriminant are repeated. A result is significant only if the
    subjects also agree on how the classes differ.

    Parameters
    ----------
    waveforms : array-like, shape (n_waveforms, n_times)
        One mean response per connection, in any unit.
    labels : array-like, shape (n_waveforms,)
        The class of each; two or more classes, each in at least two subjects.
    groups : array-like, shape (n_waveforms,)
        The subject of each.
    times : array-like, shape (n_times,)
        Evenly spaced seconds from the pulse.
    tmin : float
        Start of the window in seconds.
    tmax : float
        End of the window in seconds, not included.
    features : str
        ``"wavelet"``, or the waveform itself: ``"unfiltered"``, ``"lowpass_4"``,
        ``"lowpass_8"``, ``"lowpass_13"``, ``"theta"`` (4-8 Hz), ``"alpha"`` (8-13 Hz)
        or ``"beta"`` (13-30 Hz). Filters run over what exists of 15-1500 ms.
    wavelet : str
        A discrete wavelet of PyWavelets.
    level : int | None
        Depth of the transform. ``None`` takes the deepest that the window allows.
    percentile : float
        Coefficients smaller than this percentile of their waveform's become zero.
    n_components : int
        Number of principal components that the discriminant uses.
    n_candidates : int
        Number of leading components to choose them from.
    compare : bool
        Also compute the accuracy, without a test, with the other kinds of features.
    subject_test : 'held_out' | 'joint'
        For a subject's own p-value, permute that subject's labels alone, or those of
        all subjects as the paper does. The latter does not hold its level in a subject
        without an effect when the others have one.
    unit : 'subjects' | 'waveforms'
        What counts as independent. The paper's ``'waveforms'`` relies on the
        permutations alone, which find a signature in the near copies that neighbouring
        contacts record. Its p-values are always given as ``p_permutation``.
    %(n_permutations)s
    %(correction)s
    %(alpha)s
    %(rng)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : SignatureResult
        The overall ``accuracy`` and ``p_value``, and a row for each subject.

    References
    ----------
    Ojeda Valencia et al. (2023), J. Neurosci., doi:10.1523/JNEUROSCI.2201-22.2023.

    Examples
    --------
    Two kinds of connection in six subjects, of which one has a wave at 200 ms:

    >>> import numpy as np
    >>> import mne_ccep
    >>> times = np.arange(0, 0.6, 0.005)
    >>> labels, subjects = np.arange(60) % 2, np.arange(60) // 10
    >>> wave = np.exp(-(((times - 0.2) / 0.03) ** 2))
    >>> noise = np.random.default_rng(0).normal(0, 0.1, (60, len(times)))
    >>> waveforms = np.outer(labels, wave) + noise
    >>> result = mne_ccep.decode_signatures(
    ...     waveforms, labels, subjects, times, n_permutations=200, rng=0
    ... )
    >>> print(result.accuracy > 0.9, result.p_value < 0.05)
    True True
    """
    check_option("features", features, FEATURES)
    check_option("subject_test", subject_test, ("held_out", "joint"))
    check_option("unit", unit, ("subjects", "waveforms"))
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    check_positive("n_permutations", n_permutations, integer=True)
    check_components(n_components, n_candidates)
    data, seconds = np.asarray(waveforms, dtype=float), np.asarray(times, dtype=float)
    window = _check_waveforms(data, seconds, tmin, tmax)
    codes, classes = _factorize("labels", labels, len(data))
    owners, names = _factorize("groups", groups, len(data))
    subjects = [np.flatnonzero(owners == number) for number in range(len(names))]
    _check_classes(codes, classes, subjects)
    seed = resolve_seed(rng)

    def extract(kind: str) -> np.ndarray:
        if kind == "wavelet":
            return largest_wavelet_coefficients(
                data[:, window], wavelet, level, percentile
            )
        return filtered_waveforms(data, seconds, window, FILTERS[kind])

    def make_folds(kind: str) -> Folds:
        return Folds(extract(kind), subjects, n_components, n_candidates)

    folds = make_folds(features)
    predicted = folds.predict(codes[None])[0]
    null = _permute(folds, codes, predicted, subjects, n_permutations, seed, n_jobs)
    display, extracted = DiscriminantPCA(n_components, n_candidates), extract(features)
    scores = display.fit_transform(extracted, codes)
    agreement = agreement_p(extracted, codes, subjects)
    least = agreement if unit == "subjects" else 0.0
    shapes = extract("unfiltered")
    means = [shapes[codes == code].mean(axis=0) for code in range(len(classes))]
    kinds = FEATURES if compare else (features,)
    dataset = xr.Dataset(
        {
            **_score_subjects(codes, predicted, subjects, null[subject_test], least),
            **_compare(kinds, make_folds, codes, subjects),
            "agreement_p": agreement,
            "null_accuracy": ("permutation", null["joint"].mean(axis=1)),
            "label": ("waveform", classes[codes]),
            "predicted": ("waveform", classes[predicted]),
            "group": ("waveform", names[owners]),
            "score": (("waveform", "component"), scores),
            "explained_variance": ("component", display.explained_variance_ratio_),
            "mean_waveform": (("condition", "time"), means),
        },
        {
            "subject": names,
            "features": list(kinds),
            "component": display.selected_ + 1,
            "condition": classes,
            "time": seconds[window],
        },
    )
    parameters = {
        "tmin": tmin,
        "tmax": tmax,
        "features": features,
        "wavelet": wavelet,
        "level": level,
        "percentile": percentile,
        "n_components": n_components,
        "n_candidates": n_candidates,
        "subject_test": subject_test,
        "unit": unit,
        "n_permutations": n_permutations,
        "correction": correction,
        "alpha": alpha,
        "rng": seed,
    }
    return SignatureResult(dataset, parameters).corrected()


def _check_waveforms(
    data: np.ndarray, times: np.ndarray, tmin: float, tmax: float
) -> slice:
    if data.ndim != 2 or times.shape != data.shape[1:] or len(times) < 2:
        raise ValueError(
            f"waveforms has the shape {data.shape} and times {times.shape}. Give "
            "(n_waveforms, n_times) and (n_times,)."
        )
    steps = np.diff(times)
    if not (steps.min() > 0 and np.ptp(steps) < 0.1 * steps.mean()):
        raise ValueError("times must rise in even steps. Resample the waveforms.")
    window = half_open(times, tmin, tmax)
    own = data[:, window]
    if len(bad := np.flatnonzero(~np.isfinite(own).all(axis=1) | ~own.any(axis=1))):
        raise ValueError(
            f"The waveforms in rows {list_some(bad)} are zero or not finite between "
            f"{tmin:g} and {tmax:g} s. Leave them out."
        )
    return window


def _factorize(name: str, values: Any, length: int) -> tuple[np.ndarray, np.ndarray]:
    """Give each value's number, and the distinct values as text."""
    values = np.asarray(values, dtype=object)
    if values.shape != (length,) or pd.isna(values).any():
        raise ValueError(
            f"{name} must have one value for each of the {length} waveforms, with none "
            f"missing; got the shape {values.shape}."
        )
    codes, distinct = pd.factorize(values, sort=True)
    if len(distinct) < 2:
        raise ValueError(
            f"Decoding needs at least two different {name}, got "
            f"{list_some(distinct) or 'none'}."
        )
    return codes.astype(np.int16), np.array(list(map(str, distinct)), dtype=object)


def _check_classes(
    codes: np.ndarray, classes: np.ndarray, subjects: Sequence[np.ndarray]
) -> None:
    counts = np.array([np.bincount(codes[x], minlength=len(classes)) for x in subjects])
    if len(rare := classes[(counts > 0).sum(axis=0) < 2]):
        raise ValueError(
            f"Only one subject has the label {list_some(rare)}, so it cannot be "
            "learned when that subject is left out. Drop the label, or add subjects."
        )
    if ((counts > 0).sum(axis=1) < 2).all():
        raise ValueError(
            "No subject has two different labels, so permuting within subjects tests "
            "nothing. Compare connections that occur in the same subjects."
        )
    if len(codes) - counts.sum(axis=1).max() <= len(classes):
        raise ValueError(
            "With a subject left out, there is only one waveform per label. Add "
            "waveforms or subjects."
        )


def _accuracies(right: np.ndarray, subjects: Sequence[np.ndarray]) -> np.ndarray:
    return np.stack([right[..., rows].mean(axis=-1) for rows in subjects], axis=-1)


def _permute(
    folds: Folds,
    codes: np.ndarray,
    predicted: np.ndarray,
    subjects: Sequence[np.ndarray],
    n_permutations: int,
    seed: int,
    n_jobs: int | None,
) -> dict[str, np.ndarray]:
    """Get null accuracies (permutations, subjects), with and without retraining."""
    size = max(1, _BATCH_VALUES // len(codes))

    def run(start: int) -> list[np.ndarray]:
        rng = keyed_rng(seed, str(start))
        shuffled = np.tile(codes, (min(size, n_permutations - start), 1))
        for rows in subjects:
            shuffled[:, rows] = rng.permuted(shuffled[:, rows], axis=1)
        guesses = (folds.predict(shuffled), predicted)
        return [_accuracies(guess == shuffled, subjects) for guess in guesses]

    starts = range(0, n_permutations, size)
    batches = progress(map_threads(run, starts, n_jobs), "Permutations", len(starts))
    joint, held_out = np.concatenate(list(batches), axis=1)
    return {"joint": joint, "held_out": held_out}


def _score_subjects(
    codes: np.ndarray,
    predicted: np.ndarray,
    subjects: Sequence[np.ndarray],
    null: np.ndarray,
    least_p: float,
) -> dict[str, tuple[str, Any]]:
    right = predicted == codes
    accuracy = _accuracies(right, subjects)
    recalls = [pd.Series(right[rows]).groupby(codes[rows]).mean() for rows in subjects]
    testable = np.array([len(recall) > 1 for recall in recalls])
    p_value = (1 + np.sum(null >= accuracy - 1e-12, axis=0)) / (1 + len(null))
    p_value[~testable] = np.nan
    lone = "no other subject has these labels" if np.isnan(least_p) else ""
    columns = {
        "n_waveforms": [len(rows) for rows in subjects],
        "accuracy": accuracy,
        "balanced_accuracy": [recall.mean() for recall in recalls],
        "chance": null.mean(axis=0),
        "p_value": np.maximum(p_value, least_p),
        "p_permutation": p_value,
        "reason": np.where(testable, lone, "only one label in this subject"),
    }
    return {name: ("subject", values) for name, values in columns.items()}


def _compare(
    kinds: Sequence[str],
    make_folds: Callable[[str], Folds],
    codes: np.ndarray,
    subjects: Sequence[np.ndarray],
) -> dict[str, tuple[Any, Any]]:
    accuracy = np.full((len(kinds), len(subjects)), np.nan)
    reasons = [""] * len(kinds)
    for row, kind in enumerate(kinds):
        try:
            predicted = make_folds(kind).predict(codes[None])[0]
        except ValueError as error:
            reasons[row] = str(error)
        else:
            accuracy[row] = _accuracies(predicted == codes, subjects)
    return {
        "feature_accuracy": (("features", "subject"), accuracy),
        "feature_reason": ("features", reasons),
    }
