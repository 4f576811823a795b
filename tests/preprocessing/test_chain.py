"""The whole of clean(), mostly on real signals."""

import numpy as np
import pytest

import mne_ccep
from mne_ccep.simulation import add_nuisances
from validation import ward
from validation.responses import sham_epochs


@pytest.fixture(scope="module")
def epochs(simulated):
    raw, pulses, _ = simulated
    return mne_ccep.make_epochs(raw, pulses)[:20].load_data()


@pytest.mark.parametrize("alternate", [False, True])
def test_the_map_is_right_with_all_of_a_wards_nuisances(data_dir, alternate):
    raw, pulses, truth = ward.ward_recording(
        10 + alternate, extra={"alternate": alternate}, n_sites=4
    )
    epochs = mne_ccep.make_epochs(raw, pulses).load_data()
    rates = ward.rates(ward.score(epochs.ccep.clean(), truth))
    assert rates["found"] >= 0.97 and rates["on time"] >= 0.95
    assert rates["false"] <= 0.05 and rates["detector false"] <= 0.1


def test_the_level_holds_on_real_sham_trials(data_dir):
    results = [x.ccep.clean(None).ccep.crp() for x in sham_epochs(500, 3)]
    p_values = np.concatenate([x["p_value"].values[0] for x in results])
    assert np.mean(p_values < 0.05) <= 0.07  # 2 SD above the level
    assert np.sum(p_values < 0.001) <= 2


@pytest.mark.parametrize("name", ward.TRUE_RESPONSES)
def test_real_responses_are_left_as_they_are(data_dir, name):
    assert ward.harm(name) < 0.02


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # its sidecars, its few channels
def test_real_decays_are_not_accepted_and_real_responses_are(data_dir):
    accepted = ward.real_recording().groupby("labelled")["accepted"]
    assert accepted.size()[True] == 12
    assert accepted.sum()[True] == 0 and accepted.sum()[False] >= 40


def _fast(seed, nuisances=(), **simulation):
    options = {"interval": 0.5, "sfreq": 500.0, "n_sites": 5} | simulation
    return ward.ward_recording(seed, nuisances, **options)


def _cut(raw, pulses):
    with pytest.warns(RuntimeWarning, match="another pulse"):
        return mne_ccep.make_epochs(raw, pulses).load_data()


@pytest.mark.parametrize("jitter", [0.0, 0.2])
def test_at_2_hz_the_previous_response_is_no_noise(data_dir, jitter):
    raw, pulses, _ = _fast(0, response_fraction=0.0, jitter=jitter, n_sites=1)
    times = np.arange(500) / 500
    response = 300e-6 * np.exp(-0.5 * ((times - 0.3) / 0.12) ** 2)
    response -= 250e-6 * np.exp(-0.5 * ((times - 0.03) / 0.007) ** 2)
    for start in raw.time_as_index(pulses["onset"], use_rounding=True):
        raw[60:, start : start + 500] = raw[60:, start : start + 500][0] + response
    epochs = _cut(raw, pulses).ccep.repair_artifact()
    for result in (epochs.ccep.crp(), epochs.ccep.detect()):
        assert result["significant"][0, 60:].all()
        assert (result["n_trials"][0, 60:] == 10).all()
    ours, published = (
        epochs.ccep.detect(noise=x)["z_score"][0, 60:] for x in ("auto", "baseline")
    )
    assert (ours > 10).all() and (ours > published).all()


def test_at_2_hz_drift_is_no_response(data_dir):
    raw, pulses, _ = _fast(1, ["drift"], response_fraction=0.0)
    epochs = _cut(raw, pulses)
    sloped = (
        epochs.copy()
        .ccep.set_reference("adjusted_car")
        .ccep.crp(test="rotation")["p_value"]
        .values
    )
    level = epochs.ccep.clean().ccep.crp()["p_value"].values
    assert np.mean(sloped < 0.05) > 0.1
    assert np.mean(level < 0.05) <= 0.075  # 2 SD above the level


def test_a_clean_recording_loses_nothing(epochs, simulated):
    table = epochs.copy().ccep.clean().ccep.crp().to_data_frame()
    table = table.merge(simulated[2], on=["stim_site", "channel"])
    assert table["accepted"][table["responds"]].all()
    assert not table["decay"].any() and not table["n_rejected"].any()


def test_none_skips_every_step(epochs):
    steps = ("reference", "artifact", "line_freq", "decay", "baseline", "reject")
    same = epochs.copy().ccep.clean(**dict.fromkeys(steps))
    np.testing.assert_array_equal(same.get_data(), epochs.get_data())


@pytest.mark.parametrize(
    ("preset", "steps"),
    [
        ("ojeda_valencia", "repair_artifact set_reference apply_baseline"),
        ("campbell", "repair_artifact filter set_reference"),
        ("lurie", "set_reference apply_baseline drop_bad_trials"),
        ("crocker", "repair_artifact set_reference"),
        ("novitskaya", "apply_baseline"),
    ],
)
def test_a_preset_takes_its_papers_steps(epochs, preset, steps):
    result = epochs.copy().ccep.clean(preset=preset).ccep.detect()
    assert [x["step"] for x in result.parameters["preprocessing"]] == steps.split()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"preset": "campbell", "lowpass": 40}, "would be ignored"),
        ({"reference": "car"}, "reference"),
        ({"lowpass": 4000.0}, "4000"),
        ({"decay": True}, "Give a number"),
        ({"reject": "spikes"}, "reject"),
    ],
)
def test_a_wrong_setting_is_refused_before_anything_changes(epochs, settings, message):
    own = epochs.copy()
    with pytest.raises(ValueError, match=message):
        own.ccep.clean(**settings)
    np.testing.assert_array_equal(own.get_data(), epochs.get_data())


def test_the_trials_before_cleaning_can_stand_beside_the_result(simulated):
    raw, pulses, _ = simulated
    raw = raw.copy()
    decays = add_nuisances(raw, pulses, spikes=0.0, drift=0.0, rng=0)
    before = mne_ccep.make_epochs(raw, pulses)[:10].load_data()
    result = before.copy().ccep.clean().ccep.crp().with_uncleaned(before)
    site = result["stim_site"].item()
    own = decays[decays["stim_site"] == site].query("tau > 0.05").iloc[-1]
    shown = result.connection(site, own["channel"]).sel(
        preview_time=0.02, method="nearest"
    )
    trials = before.get_data([own["channel"]])[:, 0]
    level = np.median(
        trials[:, (before.times >= -0.5) & (before.times < -0.05)], axis=1
    )
    sample = np.abs(before.times - shown["preview_time"].item()).argmin()
    np.testing.assert_allclose(shown["preview_before"], trials[:, sample] - level, 5e-4)
    assert abs(shown["preview_mean"]) < abs(shown["preview_before"].mean()) / 2
    with pytest.raises(ValueError, match="lack the sites"):
        result.with_uncleaned(mne_ccep.make_epochs(raw, pulses)[10:])
