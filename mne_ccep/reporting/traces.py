"""The trials of every connection, packed to fit one page."""

import base64
from typing import Any, NamedTuple

import numpy as np
from zlib_ng import zlib_ng as zlib

from ..result import Result
from ..trials.screening import away_from_pulse

BYTES = 17_500_000  # of traces in a whole report; base64 adds a third
_SPARE = 0.85  # of a site's room; if the last took less, more detail is tried
_MISSING = -128
_LEAST_SHOWN = 60e-6  # V, by the page
_MARGIN = 1.06  # the page shows less than is packed, so no trial seems to saturate


class Detail(NamedTuple):
    """How much of a site is kept. The mean after cleaning is always kept whole."""

    n_trials: int
    #: Of how many times one is kept.
    step: int
    #: The number of levels on either side of zero.
    levels: int


#: From the most to the least. Single trials are drawn faintly, and can be coarse.
DETAILS = [
    Detail(*x)
    for x in (
        *((20, 1, 127), (20, 1, 63), (20, 2, 63), (12, 2, 47), (10, 2, 31)),
        *((10, 3, 31), (10, 3, 23), (10, 4, 23), (8, 4, 19), (6, 4, 19), (4, 4, 19)),
        *((2, 4, 19), (0, 4, 19)),
    )
]


def _reach(peaks: np.ndarray) -> np.ndarray:
    """Choose each channel's scale from the peaks of its mean and then of its trials.

    One wild trial runs off the figure, so that it does not flatten the others.
    """
    usual = np.ma.median(np.ma.masked_equal(peaks, 0), axis=1).filled(0)
    limit = np.maximum(3 * usual, _LEAST_SHOWN)
    return _MARGIN * np.maximum(peaks[:, 0], np.minimum(peaks.max(axis=1), limit))


def _quantize(traces: np.ndarray, reach: np.ndarray, levels: int) -> bytes:
    """Turn (channels, rows, times) into steps between levels, which compress well."""
    gains = (levels / np.where(reach > 0, reach, 1)).astype(np.float32)
    with np.errstate(invalid="ignore", over="ignore"):
        scaled = traces * gains[:, None, None]
    np.rint(scaled.clip(-levels, levels, out=scaled), out=scaled)
    whole = np.fmax(scaled, _MISSING, out=scaled).astype(np.int8)
    return np.diff(whole, prepend=np.int8(0)).tobytes()


def _peaks(traces: np.ndarray, clear: np.ndarray) -> np.ndarray:
    """Get each trace's largest finite size at the ``clear`` times, or 0."""
    sizes = np.abs(traces)
    sizes[~(np.isfinite(sizes) & clear)] = 0
    return sizes.max(axis=2)


def _pack(
    sets: list[tuple[np.ndarray, np.ndarray]], clear: np.ndarray, detail: Detail
) -> dict[str, Any]:
    """Pack the mean and the trials of one site, after cleaning and before."""
    packer = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)
    packed, blocks, reaches = b"", [], []
    for number, (mean, trials) in enumerate(sets):
        trials = trials[:, : detail.n_trials]
        reach = _reach(np.hstack([_peaks(mean, clear), _peaks(trials, clear)]))
        reaches.append([float(f"{1e6 * x:.4g}") for x in reach])
        for traces, step, levels in (
            (mean, 1, 127) if number == 0 else (mean, detail.step, detail.levels),
            (trials, detail.step, detail.levels),
        ):
            packed += packer.compress(_quantize(traces[..., ::step], reach, levels))
            blocks.append({"rows": traces.shape[1], "step": step, "levels": levels})
    text = base64.b64encode(packed + packer.flush()).decode()
    return {"blocks": blocks, "reaches": reaches, "packed": text}


def pack_traces(crp: Result, budget: float) -> list[dict[str, Any]]:
    """Pack each site in the most detail that its part of the budget allows."""
    times = crp["preview_time"].values
    clear = away_from_pulse(times) | ~away_from_pulse(times).any()
    scored = crp["reason"].values == ""
    sites, rung, size = [], 0, 0.0
    for site in range(len(scored)):
        mean = crp["preview_mean"][site].values[:, None]
        sets = [(mean, crp["preview"][site].values)]
        if "preview_before" in crp.dataset:
            before = crp["preview_before"][site].load()
            sets.append((before.mean("preview_trial").values[:, None], before.values))
        room = budget / (len(scored) - site)
        first = max(rung - 1, 0) if size < _SPARE * room else rung
        for rung in range(first, len(DETAILS)):
            own = _pack(sets, clear, DETAILS[rung])
            if (size := 3 * len(own["packed"]) / 4) <= room:
                break
        budget -= size
        sites.append(own)
    return sites
