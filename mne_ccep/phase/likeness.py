"""Making a sham recording like the Epochs, or refusing one that cannot be."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import mne
import numpy as np
from scipy import signal

from ..preprocessing.bipolar import make_bipolar
from ..preprocessing.filters import gentle_filter
from ..preprocessing.mains import MAINS, find_lines, harmonics, line_model
from ..preprocessing.rejection import far_from_median, high_kurtosis
from ..trials.metadata import read_trials
from ..trials.model import Step, Trials
from ..utils import list_some


class Subtraction(NamedTuple):
    """An average of source channels that was subtracted from target channels."""

    targets: tuple[str, ...]
    sources: tuple[str, ...]
    average: Callable[..., np.ndarray]


@dataclass(frozen=True)
class Preprocessing:
    """What was done to the Epochs, and is still to be done to their sham trials."""

    #: The common references of each site.
    references: dict[str, list[Subtraction]]
    #: The limits of ``drop_bad_trials``, by method.
    limits: dict[str, float]
    #: The frequencies at which the power line was looked for.
    lines: np.ndarray
    #: The second-order sections of each filter of ``clean``.
    filters: list[np.ndarray]

    def apply(self, trials: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Remove the power line from the trials of one channel, and filter them.

        A forecast that was fitted without some frequencies would amplify them.
        """
        if self.lines.size:
            steps = np.diff(trials)
            quiet = np.ones(steps.shape, dtype=bool)
            found = self.lines[find_lines(steps[:, None], quiet, times, self.lines)[0]]
            if found.size:
                basis, fit = line_model(quiet[0], times, found)
                trials = trials - steps @ fit @ basis
        for sos in self.filters:
            trials = signal.sosfiltfilt(sos, trials, padlen=len(times) - 1)
        return trials

    def spares_outliers(self, reference: Subtraction) -> bool:
        """Say whether a mean was taken, trial by trial, without its outliers."""
        common = len(reference.targets) > 1 and reference.average is np.mean
        return common and "outlier" in self.limits

    def accepts(self, trials: np.ndarray) -> np.ndarray:
        """Mark the trials of one channel that pass the limits."""
        passed = np.ptp(trials, axis=1) <= self.limits.get("range", np.inf)
        if "kurtosis" in self.limits and len(trials) > 2:
            passed &= ~high_kurtosis(trials, self.limits["kurtosis"])
        return passed & ~outliers(trials, self.limits)


def rejection_limits(trials: Trials) -> dict[str, float]:
    """Collect the limits by which trials were rejected, by method."""
    rejections = trials.steps("drop_bad_trials")
    limits = (item for step in rejections for item in step["limits"].items())
    # Nothing repeats in sham trials, so there all outliers are sporadic.
    return {"outlier" if name == "sporadic" else name: x for name, x in limits}


def outliers(trials: np.ndarray, limits: dict[str, float]) -> np.ndarray:
    """Mark the sham trials that are outliers, if stimulated ones were so rejected."""
    if "outlier" not in limits or len(trials) < 4:
        return np.zeros(len(trials), dtype=bool)
    levelled = trials - np.median(trials, axis=1, keepdims=True)
    return far_from_median(levelled, limits["outlier"])


def share_of_outliers(
    sources: Iterable[np.ndarray], limits: dict[str, float]
) -> np.ndarray:
    """Give the mean of some channels' trials less their mean without the outliers."""
    total: Any = 0
    kept: Any = 0
    sound = []
    for trials in sources:
        sound.append(~outliers(trials, limits)[:, None])
        total, kept = total + trials, kept + trials * sound[-1]
    counts = np.sum(sound, axis=0)
    return (total / len(sound) - kept / np.maximum(counts, 1)) * (counts > 0)


def match_sham(
    sham: Any, trials: Trials, names: list[str], band: tuple[float, float]
) -> tuple[Any, Preprocessing]:
    """Give the sham the montage of the Epochs, and list what its trials still need."""
    lacking = trials.steps("filter_trials")[len(_own_steps(sham, "filter_trials")) :]
    filters = [
        gentle_filter(x["highpass"], x["lowpass"], trials.sfreq) for x in lacking
    ]
    _check_acquisition(sham, trials.info, band, lacking)
    steps = trials.steps("set_reference")
    _check_references(sham, trials, steps)
    methods = [step["method"] for step in steps]
    if "bipolar" in methods and not set(names) & set(sham.ch_names):
        pairs = steps[methods.index("bipolar")].get("pairs")
        make_bipolar(sham := sham.copy(), table=pairs)
    if not set(names) & set(sham.ch_names):
        raise ValueError(
            f"The sham has {list_some(sham.ch_names, 4)} and none of the channels "
            f"{list_some(names, 4)}. Give it the same names and montage."
        )
    common = bool(methods) and methods[-1] != "bipolar"
    references = _read_references(trials, methods[-1]) if common else {}
    return sham, Preprocessing(
        references, rejection_limits(trials), _line_freqs(trials), filters
    )


def _line_freqs(trials: Trials) -> np.ndarray:
    asked = [step["line_freq"] for step in trials.steps("remove_line_noise")]
    if "auto" in asked:
        asked = [*MAINS, trials.info["line_freq"] or MAINS[0]]
    return harmonics(asked, trials.sfreq)


def _own_steps(sham: Any, name: str) -> list[Step]:
    return read_trials(sham).steps(name) if isinstance(sham, mne.BaseEpochs) else []


def _read_references(trials: Trials, method: str) -> dict[str, list[Subtraction]]:
    average = np.median if method == "median" else np.mean
    found = {}
    for name, site in trials.sites.items():
        if (groups := trials.references[site.rows[0]]) is None:
            raise ValueError(
                "The metadata has lost its column 'ccep_reference', so the sham cannot "
                "be given the reference of the Epochs. Keep that column, or use "
                "sham=None."
            )
        found[name] = [Subtraction(x.channels, x.sources, average) for x in groups]
    return found


def _check_references(sham: Any, trials: Trials, steps: list[Step]) -> None:
    """Refuse references that cannot be made equal."""
    methods = [step["method"] for step in steps]
    if methods[1:] and (methods[0] != "bipolar" or methods[2:]):
        raise ValueError(
            f"The Epochs were referenced in several steps ({list_some(methods)}), "
            "which cannot be repeated on the sham. Reference once, or use sham=None."
        )
    # The same steps do no harm: a common reference cancels under the next one.
    own = _own_steps(sham, "set_reference")
    if own != steps[: len(own)] or "laplacian" in methods[: len(own)]:
        raise ValueError(
            "The sham was referenced otherwise than the Epochs. Pass it without "
            "set_reference: it is given the reference of each site."
        )
    changed = [
        bool(x["custom_ref_applied"]) or any(y["active"] for y in x["projs"])
        for x in (sham.info, trials.info)
    ]
    if not steps and changed[0] != changed[1]:
        raise ValueError(
            f"Only the {'sham was' if changed[0] else 'Epochs were'} re-referenced or "
            "projected with MNE. Treat both alike, or use sham=None."
        )


def _check_acquisition(
    sham: Any, info: mne.Info, band: tuple[float, float], filters: list[Step]
) -> None:
    """Refuse a sham of another type or rate, or another pass band after ``filters``."""
    if not isinstance(sham, mne.io.BaseRaw | mne.BaseEpochs):
        raise TypeError(
            f"Invalid sham of type {type(sham).__name__}. Use a Raw, Epochs, or None "
            "to cut sham trials from before the pulses."
        )
    other = sham.info
    if not np.isclose(info["sfreq"], other["sfreq"], rtol=1e-6):
        raise ValueError(
            f"The sham is sampled at {other['sfreq']:g} Hz and the Epochs at "
            f"{info['sfreq']:g} Hz. Use sham.resample({info['sfreq']:g})."
        )
    # Edges far from the band do not matter, and headers often disagree about them.
    low = max([band[0] / 10, *(x["highpass"] or 0 for x in filters)])
    high = min([5 * band[1], *(x["lowpass"] or np.inf for x in filters)])
    edges = [(max(x["highpass"], low), min(x["lowpass"], high)) for x in (info, other)]
    if not np.allclose(edges[0], edges[1], rtol=0.01):
        raise ValueError(
            f"The sham is filtered to {other['highpass']:g}-{other['lowpass']:g} Hz "
            f"and the Epochs to {info['highpass']:g}-{info['lowpass']:g} Hz. Filter "
            "them alike."
        )
