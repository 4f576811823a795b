import numpy as np
import pytest
from helpers import array_epochs
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_ccep.responses import recurrence
from validation import further


def distances(trace):
    return np.abs(trace[:, None] - trace)


def count(trace, thresholds):
    changes = [np.diff(distances(trace) <= x).sum() for x in thresholds]
    return np.array(changes) / len(trace) ** 2


def by_definition(mean, times):
    """Compute the index with whole matrices."""
    before, after = (times >= -0.25) & (times < -0.05), (times >= 0.01) & (times < 0.6)
    vectors, values, _ = np.linalg.svd(mean[:, after], full_matrices=False)
    n = 1 + np.argmax(np.cumsum(values**2) >= 0.99 * np.sum(values**2))
    parts = []
    for x in vectors[:, :n].T @ mean:
        if np.sqrt(np.mean(x[after] ** 2) / np.mean(x[before] ** 2)) > 1.1:
            low, high = np.median(distances(x[before])), distances(x[after]).max()
            steps = np.linspace(low, high, 100)
            excess = count(x[after], steps) - 1.2 * count(x[before], steps)
            parts.append(max(0, after.sum() * excess.max()))
    return sum(parts), len(parts)


def trials(sfreq=200, n_trials=6, first=-0.5, noise=1e-5):
    times = np.arange(round(first * sfreq), sfreq) / sfreq
    waves = np.sin(2 * np.pi * np.outer([5, 8, 11, 14, 17, 20], times))
    waves *= 1e-4 * np.exp(-0.5 * ((times - 0.25) / 0.07) ** 2)
    waves += 2e-6 * np.sin(2 * np.pi * np.outer([31, 9, 23, 13, 27, 7], times) + 1)
    data = waves + np.random.default_rng(0).normal(0, noise, (n_trials, *waves.shape))
    return array_epochs(data, sfreq, times[0], "A1-A2")


def test_equals_the_authors_program(data_dir):
    assert further.pci_errors().max() < 1e-6


@given(st.lists(st.integers(-6, 6), min_size=4, max_size=30), st.booleans())
def test_counts_equal_those_of_the_matrix_even_with_ties(values, jitter):
    trace = np.array(values, dtype=float)
    trace += jitter * np.random.default_rng(0).normal(size=len(trace))
    median = np.median(distances(trace))
    assert recurrence.median_distance(trace) == median
    thresholds = np.array([median, 0, 0.5, 1, 2, 3.3, np.ptp(trace)])
    assert_allclose(recurrence.transitions(trace, thresholds), count(trace, thresholds))


def test_equals_the_definition_without_the_stimulated_contacts():
    epochs = trials()
    result = epochs.ccep.pci()
    value, n = by_definition(epochs.get_data()[:, 2:].mean(axis=0), epochs.times)
    assert result["pci"].item() == pytest.approx(value) and value > 10
    assert result["n_components"].item() == n == 4
    assert result["contribution"].sum() == pytest.approx(value)


def test_trials_and_rate_can_be_equalised():
    few = trials().ccep.pci(n_trials=3)
    assert few["pci"].item() == pytest.approx(trials()[:3].ccep.pci()["pci"].item())
    assert trials().ccep.pci(n_trials=7)["reason"].item() == "fewer than 7 good trials"
    slow = trials(noise=0).ccep.pci()["pci"].item()
    for sfreq, first in ((1000, -0.503), (512, -0.5)):
        fast = trials(sfreq, 1, first, noise=0).ccep.pci(sfreq=200)
        assert fast["pci"].item() == pytest.approx(slow, rel=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tmax": 2}, "outside the epoch"),
        ({"tmax": 0.03}, "under 10 samples"),
        ({"baseline": (-0.2, 0.1)}, "before the pulse"),
        ({"baseline": None}, "Invalid baseline"),
        ({"sfreq": 400}, "above the recording's"),
        ({"n_trials": 0}, "n_trials=0"),
    ],
)
def test_bad_arguments_name_the_cause(options, message):
    with pytest.raises(ValueError, match=message):
        trials().ccep.pci(**options)
