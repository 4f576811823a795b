"""Long recordings stay on their clock, however its stamps are written."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_ccep.io.assembly import build_raw
from mne_ccep.io.clock import thin_stamps
from mne_ccep.io.recording import Channel, Note, Recording, Stream


def count_samples(picks, start, stop, out):
    out[:] = np.arange(start, stop)


def check(rate, stamps, counts, samples, times):
    """Check that notes at the true times of some samples lie on them; give the Raw."""
    stream = Stream([0], rate, stamps, counts, count_samples)
    notes = [Note(time, 0, "note") for time in times]
    raw = build_raw(Recording(Path("a"), [Channel("A1", "V")], [stream], notes))[0]
    onsets = raw.annotations.onset[raw.annotations.description == "note"]
    for sample, at in zip(samples, raw.time_as_index(onsets, True), strict=True):
        assert abs(raw.get_data(0, at, at + 1).item() - sample) <= 1
    return raw


@settings(max_examples=25)
@given(
    seed=st.integers(0, 999),
    rate=st.sampled_from([500, 512, 2000, 2048, 32000]),
    drift=st.sampled_from([0, 2e-6, -3e-5, 5e-4, -8e-3]),
    digits=st.sampled_from([3, 4, 6, 9]),
    jitter=st.sampled_from([0, 1e-5]),
    n_pauses=st.integers(0, 5),
    origin=st.sampled_from([0, 1.6e9 + 0.123456]),
)
def test_notes_stay_on_their_samples(
    seed, rate, drift, digits, jitter, n_pauses, origin
):
    rng, length = np.random.default_rng(seed), 509 + rate // 5
    pauses = np.zeros(20000)
    pauses[rng.choice(np.arange(500, 20000, 500), n_pauses, False)] = 0.0371
    starts = origin + np.arange(20000) * length / rate * (1 + drift) + pauses.cumsum()
    stamps = (starts + rng.uniform(-jitter, jitter, len(starts))).round(digits)
    blocks = np.sort(rng.choice(len(starts), 5, replace=False))
    times = starts[blocks] + 200 / rate * (1 + drift)
    raw = check(
        rate, stamps, np.full(len(starts), length), blocks * length + 200, times
    )
    assert len(raw.annotations) == 5 + n_pauses
    assert raw.info["sfreq"] == pytest.approx(rate / (1 + drift), rel=1e-6)
    assert drift or raw.info["sfreq"] == rate


@pytest.mark.parametrize("lost", [0.4, 1, 2, 1024.4])
def test_small_pauses_do_not_add_up(lost):
    starts, blocks = np.arange(3000) * (1 + lost / 512), np.array([0, 1501, 2999])
    raw = check(
        512, starts, np.full(3000, 512), blocks * 512 + 9, starts[blocks] + 9 / 512
    )
    assert ("BAD_ACQ_SKIP" in raw.annotations.description) == (lost > 2)


def test_a_brief_pause_does_not_hide_the_rate():
    starts = (np.arange(12) * 0.9994 + 0.0031 * (np.arange(12) > 2)).round(3)
    raw = check(500, starts, np.full(12, 500), [5500], starts[-1:])
    assert raw.info["sfreq"] == pytest.approx(500.3, abs=0.1)


def test_a_stamp_on_each_sample():
    rng, samples = np.random.default_rng(0), np.array([5, 70001, 70002, 999990])
    times = np.arange(10**6) / 29999.7 + 0.25 * (np.arange(10**6) > 70001)
    stamps = (1e9 * times + rng.uniform(0, 4000, 10**6)).astype(np.uint64)
    stamps, counts = thin_stamps(stamps, 1e-9, 30000)
    assert len(stamps) < 5000
    raw = check(30000, stamps / 1e9, counts, samples[[0, 3]], times[samples[[0, 3]]])
    assert raw.info["sfreq"] == pytest.approx(29999.7, abs=0.01)
    assert raw.get_data(0, 70001, 70003).tolist() == [[70001, 0]]
