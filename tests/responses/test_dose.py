import numpy as np
import pytest
from helpers import array_epochs
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import mne_ccep
from mne_ccep.responses import sigmoid
from mne_ccep.trials.metadata import read_trials
from validation import further
from validation.planting import n1_n2

TIMES = np.arange(-100, 151) / 500
MILLIAMPS = np.repeat(np.arange(1, 9), 4)


def trials(*shares, milliamps=MILLIAMPS, **columns):
    data = 4e-4 * np.transpose(shares)[..., None] * n1_n2(TIMES, 0.035)
    data += np.random.default_rng(0).normal(0, 5e-6, data.shape)
    epochs = array_epochs(data, 500, TIMES[0], "S1-S2")
    epochs.metadata = epochs.metadata.assign(current=1e-3 * milliamps, **columns)
    return epochs


RISE = special.expit((MILLIAMPS - 3.7) / 0.6)


def test_sizes_and_test_equal_their_plain_forms():
    rng = np.random.default_rng(0)
    data, weights = rng.normal(size=(32, 20)), rng.uniform(1, 2, 20)
    sizes = sigmoid.held_out_sizes(data[None], weights)
    others = [np.delete(data, at, 0).mean(axis=0) for at in range(32)]
    plain = [
        np.sum(weights * x * y) / np.sqrt(np.sum(weights * y**2))
        for x, y in zip(data, others, strict=True)
    ]
    assert np.corrcoef(sizes[0], plain)[0, 1] == pytest.approx(1)
    sizes[0, 3] = np.nan
    theirs = stats.spearmanr(
        sizes[0], MILLIAMPS, nan_policy="omit", alternative="greater"
    )
    assert_allclose(np.ravel(sigmoid.rise_test(sizes, MILLIAMPS)), theirs)
    best = sigmoid.rise_test(np.arange(6.0)[None], np.repeat([1, 2, 3], 2))[1]
    assert best == pytest.approx(1 / 90)


@pytest.mark.parametrize("levels", [np.arange(1.0, 9), np.geomspace(0.25, 12, 9)])
def test_fit_equals_scipys(levels):
    def curve(x, height, half, width):
        return height * special.expit((x - half) / width)

    means = curve(levels, 4, 3.1, 0.7) + np.random.default_rng(0).normal(
        0, 0.1, len(levels)
    )
    height, half, width = optimize.curve_fit(curve, levels, means, [4, 3, 1])[0]
    fit = sigmoid.fit_sigmoid(
        means[None], np.full((1, len(levels)), 100), levels, np.r_[4]
    )
    ours = [fit[x][0] for x in ("max_amplitude", "half", "threshold")]
    assert_allclose(ours, [height, half, half - np.log(9) * width], atol=0.08)


def test_currents_and_plateau():
    flat = np.ones(32)
    epochs = trials(RISE, MILLIAMPS / 8, 1.0 * (MILLIAMPS == 8), flat, 1 - RISE)
    result = epochs.ccep.dose_response()
    table = result.to_data_frame()
    row = table.iloc[0]
    assert row["half_current"] == pytest.approx(3.7e-3, rel=0.02)
    assert row["threshold_current"] == pytest.approx(2.38e-3, rel=0.04)
    assert row["max_amplitude"] == pytest.approx(4e-4, rel=0.03)
    assert list(table["significant"][[0, 1, 3, 4]]) == [True, True, False, False]
    assert list(table["plateau"]) == [True] + [False] * 4
    assert list(table["caveat"][:2]) == ["", "no plateau"]
    assert table["half_current"][3:].isna().all()
    for channel in ("A1", "A2", "A4"):
        assert result.plot_response("S1-S2", channel, show=False).axes[0].has_data()


def test_charge_and_sites_that_name_their_current():
    labels = [f"S1-S2 {x}mA" for x in MILLIAMPS]
    epochs = trials(RISE, stim_site=labels, pulse_width=2e-4, milliamps=-MILLIAMPS)
    row = epochs.ccep.dose_response("charge").to_data_frame().squeeze()
    assert row["stim_site"] == "S1-S2" and row["n_doses"] == 8
    assert row["half_charge"] == pytest.approx(3.7e-3 * 2e-4, rel=0.02)


def test_one_trial_at_each_current_is_enough():
    milliamps = np.linspace(0.5, 8, 16)
    epochs = trials(special.expit(2 * (milliamps - 4)), milliamps=milliamps)
    table = epochs.ccep.dose_response().to_data_frame()
    assert (
        table["significant"].item()
        and further.covers(table, "half_current", 4e-3).item()
    )


def test_all_currents_get_the_reference_of_the_highest():
    labels = [f"S1-S2 {x}mA" for x in MILLIAMPS]
    epochs = trials(*[RISE] * 8, *[0 * RISE] * 16, stim_site=labels)
    referenced = epochs.copy().ccep.set_reference("adjusted_car")
    used = read_trials(referenced).references
    assert len(set(used)) > 1
    common = epochs.get_data(list(used[-1][0].sources)).mean(axis=1, keepdims=True)
    epochs.get_data(copy=False)[:] -= common
    ours, plain = (
        x.ccep.dose_response(picks=["A1", "A2"]) for x in (referenced, epochs)
    )
    assert_allclose(ours["trial_size"], plain["trial_size"], atol=1e-12)


def test_rates_on_real_background(data_dir):
    plants = {"sigmoid": further.DOSES["sigmoid"]}
    rows = further.scored(
        mne_ccep.dose_response, further.currents(), plants, "as recorded", range(2)
    )
    own = rows["sigmoid"]
    assert own["significant"].mean() >= 0.95 and further.below(rows["silent"]) <= 0.12
    assert (own["half_current"] / own["truth"] - 1).abs().median() < 0.1


def test_too_little_gives_a_reason_or_an_error():
    assert (
        trials(RISE)[:8].ccep.dose_response()["reason"].item()
        == "fewer than 3 currents"
    )
    assert "6 good trials" in trials(RISE)[::8].ccep.dose_response()["reason"].item()
    for factor, dose, message in (
        (np.nan, "current", "No trial has a current"),
        (1000, "current", "divide it by 1000"),
        (1, "charge", "pulse_width"),
    ):
        with pytest.raises(ValueError, match=message):
            trials(RISE, milliamps=factor * MILLIAMPS).ccep.dose_response(dose)
    some = trials(RISE, milliamps=np.where(MILLIAMPS == 2, np.nan, MILLIAMPS))
    with pytest.warns(RuntimeWarning, match="4 of 32 trials have no current"):
        assert some.ccep.dose_response()["n_trials"].item() == 28
