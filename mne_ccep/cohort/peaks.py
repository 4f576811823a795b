"""The size and time of waveforms, and the shafts that they join."""

import numpy as np
import pandas as pd

from ..anatomy.pairs import BETWEEN, channel_places, site_places
from ..io.names import shaft_and_number


def unit_length(waveforms: np.ndarray, window: slice) -> np.ndarray:
    """Scale each waveform to a length of 1 within a window."""
    norms = np.linalg.norm(waveforms[:, window], axis=1, keepdims=True)
    return waveforms / np.where(norms > 0, norms, 1)


def largest_peaks(
    waveforms: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the time and value of each waveform's largest turning point, or NaN.

    An edge of the window is no peak, however large the wave that it cuts.
    """
    size = np.abs(waveforms)
    turning = (size[:, 1:-1] > size[:, :-2]) & (size[:, 1:-1] >= size[:, 2:])
    turning = np.pad(turning, ((0, 0), (1, 1)))
    at, found = (size * turning).argmax(axis=1), turning.any(axis=1)
    values = waveforms[np.arange(len(at)), at]
    return np.where(found, times[at], np.nan), np.where(found, values, np.nan)


def shafts(
    table: pd.DataFrame, contacts: pd.DataFrame, sites: pd.DataFrame | None
) -> dict[str, pd.Series]:
    """Name the shaft of each row's site and channel, by their contacts' names."""
    places = {
        "stim_site": site_places(table["stim_site"].unique(), contacts.index, sites),
        "channel": channel_places(table["channel"].unique()),
    }

    def shaft(names: tuple[str, ...]) -> str:
        numbered = filter(None, map(shaft_and_number, names))
        return BETWEEN.join(sorted({own for own, _ in numbered}))

    return {
        f"{key.removeprefix('stim_')}_shaft": table[key].map(
            {name: shaft(names or (name,)) for name, names in own.items()}
        )
        for key, own in places.items()
    }
