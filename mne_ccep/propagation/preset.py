"""The preprocessing of Campbell et al."""

import mne

from ..preprocessing import repair_artifact, set_reference
from ..preprocessing.artifact import artifact_slice
from ..preprocessing.presets import band_pass_campbell
from ..trials.metadata import check_epochs
from ..utils import check_band, verbose


@verbose
def preprocess_campbell(
    epochs: mne.BaseEpochs,
    *,
    tmin: float = -0.005,
    tmax: float = 0.005,
    fmin: float = 0.3,
    fmax: float = 250.0,
    split: bool = False,
    verbose: bool | str | int | None = None,
) -> mne.BaseEpochs:
    """Preprocess as Campbell et al. do before finding traveling waves, in place.

    The artefact is interpolated linearly, each trial is filtered by a zero-phase
    fourth-order Butterworth band-pass, and the median over channels is subtracted.

    Parameters
    ----------
    %(epochs)s
    tmin, tmax : float
        The first and last time of the artefact, in seconds.
    fmin, fmax : float
        The band in hertz. There is no low-pass if the Nyquist frequency is ``fmax`` or
        less.
    split : bool
        Filter the times before and after the artefact apart, as the paper does. No
        response then reaches the baseline, but the voltage just after ``tmax``, such as
        an artefact's tail, becomes an offset of the whole response.
    %(verbose_returns_epochs)s

    Examples
    --------
    %(example_epochs)s
    >>> epochs = mne_ccep.propagation.preprocess_campbell(epochs)
    """
    check_epochs(epochs)
    sfreq = epochs.info["sfreq"]
    check_band(fmin, min(fmax, 0.499 * sfreq), sfreq)
    repair_artifact(epochs, tmin, tmax)
    gap = artifact_slice(epochs.times, tmin, tmax, "linear") if split else None
    band_pass_campbell(epochs, fmin, fmax, gap=gap)
    return set_reference(epochs, "median")
