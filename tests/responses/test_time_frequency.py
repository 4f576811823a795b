import mne
import numpy as np
import pytest
from helpers import array_epochs
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import ndimage

from mne_ccep.responses import wavelets
from validation import further
from validation.planting import bell, tail

TIMES = np.arange(-400, 401) / 400
FREQS = [20.0, 40.0, 80.0]


def trials(n=10, **columns):
    """Make channels with nothing, a locked burst, an induced one, and less power."""
    rng = np.random.default_rng(0)
    data, envelope = rng.normal(0, 1e-5, (n, 4, len(TIMES))), bell(TIMES, 0.4, 0.05)
    data[:, 1] += 5e-5 * envelope * np.sin(2 * np.pi * 40 * TIMES)
    phases = rng.uniform(0, 2 * np.pi, (n, 1))
    data[:, 2] += 5e-5 * envelope * np.sin(2 * np.pi * 40 * TIMES + phases)
    data[:, 3] *= 1 - 0.9 * bell(TIMES, 0.4, 0.1)
    epochs = array_epochs(data, 400, -1, "S1-S2")
    epochs.metadata = epochs.metadata.assign(**columns)
    return epochs


def test_total_power_equals_mnes():
    epochs = trials()
    result = epochs.ccep.time_frequency(FREQS, baseline=(-0.8, -0.2), n_permutations=0)
    ours = result.to_tfr("S1-S2", "total")
    assert isinstance(ours, mne.time_frequency.AverageTFR) and ours.nave == 10
    theirs = epochs.compute_tfr("morlet", FREQS, n_cycles=4, decim=4, average=True)
    theirs.apply_baseline((-0.8, -0.2), "logratio").crop(-0.3, 1)
    assert_allclose(ours.times, theirs.times)
    clear = np.isfinite(ours.data)
    assert clear.mean() > 0.7 and result["p_value"].isnull().all()
    assert_allclose(ours.data[clear], 10 * theirs.data[clear], atol=0.05)
    assert ours.plot("A2", show=False)[0].axes[0].has_data()


@given(st.integers(700, 900), st.integers(1, 9), st.integers(0, 8))
def test_the_transform_equals_mnes(n_times, decim, first):
    data, kept = (
        np.random.default_rng(0).normal(size=(2, n_times)),
        slice(first, None, decim),
    )
    options = 400.0, np.array(FREQS), np.array([3.0, 4.0, 7.5])
    theirs = mne.time_frequency.tfr_array_morlet(
        data[:, None], *options, zero_mean=True, decim=kept
    )
    assert_allclose(
        wavelets.Morlet(*options, n_times, kept)(data), theirs[:, 0], atol=1e-12
    )


@pytest.mark.parametrize("n_trials", [6, 9])
def test_the_clusters_and_their_exact_p_values_equal_mnes(n_trials):
    rng = np.random.default_rng(0)
    changes = ndimage.gaussian_filter(rng.normal(size=(n_trials, 6, 40)), (0, 1, 2))
    changes[:, :2, 5:15] += 0.3
    changes[:, 2:4, 5:12] -= 0.3
    ours, heaviest = wavelets.cluster_test(changes, np.ones((6, 40), bool), 1024, rng)
    t_values, clusters, theirs, _ = mne.stats.permutation_cluster_1samp_test(
        changes, n_permutations="all", out_type="mask"
    )
    assert len(clusters) > 2 and (ours[~np.any(clusters, axis=0)] == 1).all()
    for cluster, p_value in zip(clusters, theirs, strict=True):
        # Of all the patterns, MNE leaves one out.
        n = 2 ** (n_trials - 1)
        assert set((ours[cluster] * n - p_value * (n - 1)).round(9)) <= {0, 1}
    assert (heaviest == max(clusters, key=lambda x: abs(t_values[x].sum()))).all()


def test_induced_and_total_power_are_told_apart():
    options = dict(freqs=FREQS, n_permutations=200, rng=0)
    result = trials().ccep.time_frequency(**options)
    assert list(result["significant"].values[0]) == [False, False, True, True]
    assert result["peak_frequency"][0, 2] == 40 and result["power_change"][0, 3] < -10
    assert_allclose(result["latency"][0, 2:], 0.4, atol=0.03)
    total = trials().ccep.time_frequency(power="total", picks=["A2"], **options)
    assert total["significant"].item()
    assert result.plot_response("S1-S2", "A3", show=False).axes[1].has_data()


def test_the_mask_covers_all_that_an_artefact_changes():
    plain, hit = trials(), trials()
    signs = (-1) ** np.arange(10)[:, None, None]
    hit.get_data(copy=False)[:] += signs * (3e-3 * tail(TIMES, 0.02) + (TIMES == 0))
    maps = [x.ccep.time_frequency(n_permutations=0)["total"] for x in (plain, hit)]
    assert maps[0].sel(time=0).isnull().all()
    assert (np.diff(maps[0][0, 0].isnull().sum("time")) <= 0).all()
    assert abs(maps[0] - maps[1]).max() < 0.5


def test_fast_pulses_leave_the_high_frequencies():
    fast = trials(previous_pulse=-0.5, next_pulse=0.5)
    power = fast.ccep.time_frequency(n_permutations=0)["induced"][0, 0]
    assert power[0].isnull().all() and power[-1].sel(time=0.1).notnull()


def test_rates_on_real_background(data_dir):
    def maps(epochs):
        return epochs.ccep.time_frequency(FREQS, tmax=0.4, n_permutations=100, rng=0)

    rows = further.scored(
        maps, further.pulses(12), further.POWER, "as recorded", range(1)
    )
    assert further.below(rows["burst"]) >= 0.9
    assert further.below(rows["silent"]) + further.below(rows["artefact"]) <= 2 * 0.1


def test_too_little_gives_a_reason_or_an_error():
    reasons = trials(5).ccep.time_frequency()["reason"].values[0]
    assert set(reasons) == {"fewer than 6 good trials"}
    for options, message in (
        ({"freqs": [2, 40]}, "2 Hz cannot be measured"),
        ({"freqs": [300]}, "below 200 Hz"),
        ({"freqs": [40, 20]}, "rising"),
        ({"n_cycles": [3, 4]}, "each of the 16"),
        ({"baseline": (-0.5, 0.1)}, "before the pulse"),
        ({"n_permutations": -1}, "n_permutations=-1"),
    ):
        with pytest.raises(ValueError, match=message):
            trials().ccep.time_frequency(**options)
