"""High-pass and low-pass filters of trials whose artefact has been repaired."""

from typing import Any

import mne
import numpy as np

from ..io.channels import pick_channels
from ..trials.intervals import clear_samples
from ..trials.metadata import add_step
from ..trials.model import Trials
from ..utils import check_band, check_positive
from .inplace import mark_faults


def check_edges(highpass: float | None, lowpass: float | None, sfreq: float) -> None:
    """Refuse edges that are out of order, or beyond the sampling rate."""
    for name, edge in (("highpass", highpass), ("lowpass", lowpass)):
        if edge is not None:
            check_positive(name, edge)
    check_band(highpass or 1e-9, lowpass or 0.4999 * sfreq, sfreq)


def gentle_filter(highpass: float | None, lowpass: float | None, sfreq: float) -> Any:
    """Design sections that do not ring: a first-order high-pass, a Bessel low-pass."""
    from scipy import signal

    options: dict[str, Any] = {"fs": sfreq, "output": "sos"}
    sections = []
    if highpass:
        sections.append(signal.butter(1, highpass, "highpass", **options))
    if lowpass:
        sections.append(signal.bessel(4, lowpass, norm="mag", **options))
    return np.vstack(sections)


def filter_trials(
    trials: Trials, highpass: float | None, lowpass: float | None, picks: Any
) -> Trials:
    """Filter loaded trials forward and backward, in place."""
    epochs = trials.epochs
    channels = pick_channels(epochs.info, picks, bads=True)
    data = epochs.get_data(copy=False)
    trials = mark_faults(trials, channels)
    sos = gentle_filter(highpass, lowpass, trials.sfreq)
    options: dict[str, Any] = {
        "l_freq": highpass,
        "h_freq": lowpass,
        "method": "iir",
        "iir_params": {"sos": sos, "padlen": len(trials.times) - 1},
        "verbose": "error",
    }
    # The artefacts of neighbouring pulses are not repaired, and must not spread.
    between = []
    with np.errstate(invalid="ignore"):
        for site in trials.sites.values():
            clear = clear_samples(trials.times, site.interval)
            if clear != slice(0, len(trials.times)):
                place = site.rows[:, None], channels, clear
                own = mne.filter.filter_data(data[place], trials.sfreq, **options)
                between.append((place, own))
        data = epochs.filter(picks=channels, **options).get_data(copy=False)
    for place, own in between:
        data[place] = own
    return add_step(trials, "filter_trials", highpass=highpass, lowpass=lowpass)
