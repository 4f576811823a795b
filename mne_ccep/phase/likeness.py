"""Making a sham recording like the Epochs, or refusing one that cannot be."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import mne
import numpy as np

from ..preprocessing.bipolar import make_bipolar
from ..preprocessing.rejection import high_kurtosis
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

    def accepts(self, trials: np.ndarray) -> np.ndarray:
        """Mark the trials of one channel that pass the limits."""
        passed = np.ptp(trials, axis=1) <= self.limits.get("range", np.inf)
        if "kurtosis" in self.limits and len(trials) > 2:
            passed &= ~high_kurtosis(trials, self.limits["kurtosis"])
        return passed


def match_sham(
    sham: Any, trials: Trials, names: list[str], band: tuple[float, float]
) -> tuple[Any, Preprocessing]:
    """Give the sham the montage of the Epochs, and list what its trials still need."""
    _check_acquisition(sham, trials.info, band)
    steps = trials.steps("set_reference")
    _check_references(sham, trials, steps)
    methods = [step["method"] for step in steps]
    if "bipolar" in methods and not set(names) & set(sham.ch_names):
        sham = make_bipolar(sham.copy())
    if not set(names) & set(sham.ch_names):
        raise ValueError(
            f"The sham has {list_some(sham.ch_names, 4)} and none of the channels "
            f"{list_some(names, 4)}. Give it the same names and montage."
        )
    common = bool(methods) and methods[-1] != "bipolar"
    references = _read_references(trials, methods[-1]) if common else {}
    rejections = trials.steps("drop_bad_trials")
    limits = {name: x for step in rejections for name, x in step["limits"].items()}
    return sham, Preprocessing(references, limits)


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
    cut = isinstance(sham, mne.BaseEpochs)
    own = read_trials(sham).steps("set_reference") if cut else []
    if own != steps[: len(own)]:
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


def _check_acquisition(sham: Any, info: mne.Info, band: tuple[float, float]) -> None:
    """Refuse a sham of another type, sampling rate or pass band."""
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
    edges = [
        (max(x["highpass"], band[0] / 10), min(x["lowpass"], 5 * band[1]))
        for x in (info, other)
    ]
    if not np.allclose(edges[0], edges[1], rtol=0.01):
        raise ValueError(
            f"The sham is filtered to {other['highpass']:g}-{other['lowpass']:g} Hz "
            f"and the Epochs to {info['highpass']:g}-{info['lowpass']:g} Hz. Filter "
            "them alike."
        )
