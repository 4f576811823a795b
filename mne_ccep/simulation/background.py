"""A real recording without stimulation, stretched to serve as background."""

from fractions import Fraction

import mne
import numpy as np

from ..io.channels import mistyped_channels, pick_channels

_FADE = 0.25  # s


def real_background(
    raw: mne.io.BaseRaw,
    n_channels: int,
    n_times: int,
    sfreq: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """Make (n_channels, n_times) of a recording's good channels, each of SD about 1.

    The recording is played over and over, each time from other channels, so that no
    channel soon repeats itself, while neighbours stay neighbours. The SD is taken from
    the quartiles, which leaves epileptic spikes as large as they were.
    """
    from scipy import signal

    if not isinstance(raw, mne.io.BaseRaw):
        raise TypeError(f"The background must be a Raw, not a {type(raw).__name__}.")
    others = mistyped_channels(raw.info)
    picks = [at for at in pick_channels(raw.info) if raw.ch_names[at] not in others]
    source = raw.get_data(picks)
    source = source[np.isfinite(source).all(axis=1)]
    source -= np.median(source, axis=1, keepdims=True)
    spread = np.subtract(*np.percentile(source, [75, 25], axis=1)) / 1.349
    source = source[spread > 0] / spread[spread > 0, None]
    ratio = Fraction(sfreq / raw.info["sfreq"]).limit_denominator(1000)
    n_fade = round(_FADE * sfreq)
    if not len(source) or source.shape[1] * ratio < 16 * n_fade:
        raise ValueError(
            "The background needs a good channel that is not flat, and at least "
            f"{16 * _FADE:g} s. Give a longer recording without stimulation."
        )
    source = signal.resample_poly(source, ratio.numerator, ratio.denominator, axis=1)
    length = source.shape[1]
    # Independent pieces that fade as sine and cosine keep their power.
    fade = np.sin(np.pi / 2 * (np.arange(n_fade) + 0.5) / n_fade)
    source[:, :n_fade] *= fade
    source[:, -n_fade:] *= fade[::-1]
    data = np.zeros((n_channels, n_times + 2 * length))
    for first in range(0, n_channels, len(source)):
        block = data[first : first + len(source)]
        shifts = rng.permutation(len(source))
        starts = range(rng.integers(length - n_fade), length + n_times, length - n_fade)
        for turn, start in enumerate(starts):
            rows = (np.arange(len(block)) + shifts[turn % len(source)]) % len(source)
            block[:, start : start + length] += source[rows]
    return data[:, length : length + n_times]
