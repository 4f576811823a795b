import numpy as np
import pytest
from helpers import array_epochs
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import mne_ccep
from mne_ccep.responses import transients
from validation import further
from validation.planting import bell

TIMES = np.arange(-250, 251) / 250
MOMENTS = np.linspace(0.15, 0.95, 7)


def trials(n_channels=3, **columns):
    """Give the second channel a spike in 7 of 20 trials."""
    data = np.random.default_rng(0).normal(0, 1e-5, (20, n_channels, len(TIMES)))
    data[:14:2, 1] += 1e-3 * bell(TIMES, MOMENTS[:, None], 0.01)
    epochs = array_epochs(data, 250, -1, "S1-S2")
    epochs.metadata = epochs.metadata.assign(**columns)
    return epochs


@given(st.integers(1, 25), st.integers(0, 100))
def test_p_equals_scipys(n, seed):
    values = np.random.default_rng(seed).normal(0.5, 1, n)
    theirs = stats.wilcoxon(values, alternative="greater", method="exact").pvalue
    assert transients.signed_rank_p(np.r_[values, 0, 0]) == pytest.approx(theirs)
    assert transients.excess_p(values) >= theirs - 1e-12


def test_many_trials_take_the_normal_limit():
    values = np.random.default_rng(0).normal(0.1, 1, 400)
    theirs = stats.wilcoxon(values, alternative="greater", correction=True).pvalue
    assert transients.signed_rank_p(values) == pytest.approx(theirs)


def test_spikes_are_counted_and_placed():
    result = trials().ccep.delayed_responses()
    assert_allclose(result["share_of_trials"][0], [0, 0.35, 0])
    assert_allclose(result["p_value"][0], [1, 2.0**-6, 1])
    assert_allclose(result["trial_latency"][0, 1, :14:2], MOMENTS, atol=0.005)
    points = result.plot_response("S1-S2", "A2", show=False).axes[0].collections[-1]
    assert_allclose(points.get_offsets()[:, 1], np.arange(1, 14, 2))


@pytest.mark.parametrize("reference", [None, "median", "bipolar", "laplacian"])
def test_trials_that_cleaning_rejects_for_their_spike_still_count(reference):
    epochs = trials(8).ccep.clean(reference)
    table = epochs.ccep.delayed_responses().to_data_frame()
    assert epochs.ccep.crp()["n_trials"].min() < 20
    assert set(table["n_trials"]) == {20}
    assert table["share_of_trials"][:3].min() == (
        0.35 if reference == "laplacian" else 0
    )
    assert table["share_of_trials"][1] == 0.35


def test_other_marks_hold():
    epochs = trials(bad_channels=['{"A2": "cable"}'] * 15 + [""] * 5)
    reason = epochs.ccep.delayed_responses()["reason"][0, 1]
    assert reason == "fewer than 6 good trials (cable)"


def test_both_windows_fit_between_the_pulses_and_in_the_epoch():
    fast = trials(previous_pulse=-0.9, next_pulse=0.9).ccep.delayed_responses()
    assert fast["window_end"][0, 1] == pytest.approx(0.485)
    assert fast["share_of_trials"][0, 1] == 0.15
    faster = trials(previous_pulse=-0.3, next_pulse=0.3).ccep.delayed_responses()
    assert set(faster["reason"].values[0]) == {"next pulse too soon"}
    short = trials().crop(-0.5)
    assert short.ccep.delayed_responses().parameters["tmax"] == pytest.approx(0.58)
    with pytest.raises(ValueError, match="Cut longer epochs"):
        short.ccep.delayed_responses(tmax=1.0)


def test_rates_on_real_background(data_dir):
    plants = {x: further.DELAYED[x] for x in ("60 %", "slow")}
    design = further.pulses(20)
    rows = further.scored(
        mne_ccep.delayed_responses, design, plants, "cleaned", range(2)
    )
    assert rows["60 %"]["significant"].mean() >= 0.8
    assert max(further.below(rows[x]) for x in ("slow", "silent")) <= 0.1
    epochs = further.with_own_spikes(further.site(design, {}, "as recorded", 0)[0])
    table = epochs.ccep.delayed_responses().to_data_frame()
    assert table["share_of_trials"].median() > 0.4 and further.below(table) <= 0.1
