"""Decoding against a scikit-learn loop; lags and curves against reading their data."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import mne
import numpy as np
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import mne_ccep
from mne_ccep.decoding import WaveletFeatures

from .tools import Row, best_time

N_PERMUTATIONS = 100_000


def _cost(function: Callable[[], Any]) -> tuple[float, float]:
    """Get the seconds that a call takes, and the most megabytes that it allocates."""
    seconds = best_time(function, 2)
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak / 1e6


def _decoding() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    times = np.arange(3072) / 2048
    waveforms = rng.standard_normal((320, len(times)))
    labels, groups = np.tile([0, 1], 160), np.repeat(np.arange(8), 40)
    features = WaveletFeatures().fit_transform(
        waveforms[:, (times >= 0.1) & (times < 0.5)]
    )
    # The loop gets every advantage: its components are computed once, and not timed.
    folds = [
        (groups != x, PCA(5).fit(features[groups != x]).transform(features))
        for x in range(8)
    ]

    def loop(count: int = 100) -> None:
        for _ in range(count):
            y = rng.permuted(labels.reshape(8, -1), axis=1).ravel()
            for train, scores in folds:
                gap = (
                    (y[train] - y[train].mean()) @ scores[train] / scores[train].std(0)
                )
                best = scores[:, np.argsort(np.abs(gap))[-2:]]
                model = LinearDiscriminantAnalysis().fit(best[train], y[train])
                model.predict(best[~train])

    decode = partial(
        mne_ccep.decode_signatures, waveforms, labels, groups, times, rng=0
    )
    costs = {}
    for count in (N_PERMUTATIONS // 10, N_PERMUTATIONS):
        costs[count] = _cost(partial(decode, n_permutations=count))
        what = f"decode_signatures, 8 subjects × 40 waveforms, {count:,} permutations"
        yield Row(what, "{:.2f} s, {:.0f} MB".format(*costs[count]))
    ratio = best_time(loop) / 100 * N_PERMUTATIONS / costs[N_PERMUTATIONS][0]
    what = "… against a scikit-learn loop, timed on 100 permutations"
    yield Row(what, f"{ratio:.0f}× faster", "at least 50×", ratio >= 50)


def _epochs_analyses() -> Iterator[Row]:
    for n_trials in (10, 100):
        raw, pulses, _ = mne_ccep.simulate_recording(
            n_shafts=3, n_sites=12, n_trials=n_trials, sfreq=512.0, rng=0
        )
        epochs = mne_ccep.make_epochs(raw, pulses, tmin=-0.5, tmax=1.0)
        ccep, channels = epochs.ccep, raw.ch_names[-4:]
        calls = {
            "lag, 4 channels": (
                partial(ccep.lag, *ccep.sites[:2], picks=channels, rng=0),
                2,
            ),
            "bpc, 12 sites": (partial(ccep.bpc, channels[0], rng=0), 12),
        }
        for what, (call, n_sites) in calls.items():
            seconds, megabytes = _cost(call)
            reading = best_time(epochs[: n_sites * n_trials].get_data)
            yield Row(
                f"{what}, {n_trials} trials per site",
                f"{seconds:.2f} s, {megabytes:.0f} MB; reading takes {reading:.3f} s",
            )


def run() -> Iterator[Row]:
    """Time the analyses of waveform shape."""
    with mne.use_log_level("error"):
        rows = [*_decoding(), *_epochs_analyses()]
    yield from rows
