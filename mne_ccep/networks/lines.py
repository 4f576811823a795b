"""Spectral lines, which channels share with a steady lag whether connected or not."""

import numpy as np
from scipy import linalg, ndimage

_LOWEST = 40.0  # Hz; a peak below this may be a rhythm
_PROMINENCE, _NEIGHBOURS = 2.0, 11  # times the median power of that many bins


def remove_lines(data: np.ndarray, sfreq: float) -> None:
    """Project spectral peaks out of (n_channels, n_epochs, n_times), in place.

    They are found in the data, since harmonics fold back on decimation, and equipment
    adds lines of its own. A peak counts if a quarter of the channels have it.
    """
    n_times = data.shape[-1]
    taper, freqs = np.hanning(n_times), np.fft.rfftfreq(n_times, 1 / sfreq)
    power = np.array([(abs(np.fft.rfft(x * taper)) ** 2).mean(axis=0) for x in data])
    floor = ndimage.median_filter(power, (1, _NEIGHBOURS), mode="mirror")
    peaks = (power > _PROMINENCE * floor).mean(axis=0) >= 0.25
    # The bins beside a peak take up a line that lies between bins, or wanders.
    lines = freqs[ndimage.binary_dilation(peaks & (freqs > _LOWEST))]
    if not len(lines):
        return
    angles = 2 * np.pi * np.outer(np.arange(n_times) / sfreq, lines)
    basis = linalg.orth(np.c_[np.cos(angles), np.sin(angles)], 1e-8)
    for channel in data:
        channel -= channel @ basis @ basis.T
