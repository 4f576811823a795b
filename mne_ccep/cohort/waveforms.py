"""A cohort's waveforms: their one grid of times, their size and their largest peak."""

import numpy as np

from ..stats.extrema import find_maxima

_BATCH = 1000  # waveforms


class WaveformStore:
    """Gathers waveforms. It grows in place, as they are most of a cohort's memory."""

    def __init__(self) -> None:
        self._grids: dict[bytes, tuple[bytearray, list[int]]] = {}
        self._count = 0

    def add(self, times: np.ndarray, data: np.ndarray) -> np.ndarray:
        """Take (waveforms, times), and give their rows in :meth:`join`."""
        values, rows = self._grids.setdefault(times.tobytes(), (bytearray(), []))
        values += data.astype(np.float32).tobytes()
        own = self._count + np.arange(len(data))
        rows += own.tolist()
        self._count += len(data)
        return own

    def join(self) -> tuple[np.ndarray, np.ndarray]:
        """Put all on the slowest one's samples, over the span that all have."""
        grids = [np.frombuffer(key) for key in self._grids]
        if not grids:
            return np.empty(0), np.empty((0, 0), np.float32)
        if len(grids) == 1:
            values = self._grids.popitem()[1][0]
            return grids[0], np.frombuffer(values, np.float32).reshape(self._count, -1)
        grid = max(grids, key=_step)
        step = _step(grid)
        start, end = max(x[0] for x in grids), min(x[-1] for x in grids)
        grid = grid[(grid >= start - 1e-3 * step) & (grid <= end + 1e-3 * step)]
        if len(grid) < 2:
            raise ValueError(
                "The averages share no span of time. Cut the epochs alike."
            )
        joined = np.empty((self._count, len(grid)), np.float32)
        for times in grids:
            values, rows = self._grids.pop(times.tobytes())
            while rows:  # from the end, so that the memory is given back on the way
                own, rows = rows[-_BATCH:], rows[:-_BATCH]
                start = 4 * len(rows) * len(times)
                data = np.frombuffer(values[start:], np.float32).reshape(len(own), -1)
                del values[start:]
                joined[own] = _resample(data, times, grid)
        return grid, joined


def _step(times: np.ndarray) -> float:
    return (times[-1] - times[0]) / (len(times) - 1)


def _resample(
    data: np.ndarray, times: np.ndarray, grid: np.ndarray
) -> list[np.ndarray]:
    if _step(times) < 0.95 * _step(grid):
        from scipy import signal

        sos = signal.butter(8, 0.4 / _step(grid), fs=1 / _step(times), output="sos")
        data = signal.sosfiltfilt(sos, data, padlen=min(len(times) - 1, 100))
    return [np.interp(grid, times, waveform) for waveform in data]


def unit_length(waveforms: np.ndarray, window: slice) -> np.ndarray:
    """Scale each waveform to a length of 1 within a window."""
    norms = np.linalg.norm(waveforms[:, window], axis=1, keepdims=True)
    return waveforms / np.where(norms > 0, norms, 1)


def largest_peaks(
    waveforms: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the time and value of each waveform's largest peak or trough, or NaN."""
    latency, amplitude = np.full((2, len(waveforms)), np.nan)
    for start in range(0, len(waveforms), _BATCH):
        found = find_maxima(np.abs(waveforms[start : start + _BATCH]))
        found = found.best(-found.height)
        latency[start + found.row] = times[found.sample]
        amplitude[start + found.row] = waveforms[start + found.row, found.sample]
    return latency, amplitude
