import json

import mne
import numpy as np
import pytest
from helpers import array_epochs
from numpy.testing import assert_allclose

import mne_ccep

ONSETS = np.arange(3, 397, 2.0)
SITE = "LA1-LA2"
WINDOW = {"N2": (0.15, 0.25)}


def assert_raw_statistics_only(result, reason):
    table = result.to_data_frame()
    assert table["reason"].str.contains(reason).all()
    assert table[["p_value", "preferred_phase"]].isna().all(axis=None)
    assert not table["significant"].any()
    assert table[["peak_minus_trough", "circular_r"]].notna().all(axis=None)
    assert reason in result.plot().get_suptitle()


def test_rest_finds_the_same_connections(epochs, rest, result):
    before = rest.get_data()
    found = epochs.ccep.theta_phase_bins(sham=rest)
    assert found["significant"].equals(result["significant"])
    assert found["n_sham"].max() == pytest.approx(rest.times[-1] * 256 / 26, abs=15)
    assert_allclose(rest.get_data(), before, rtol=0)


def test_epochs_as_sham_equal_the_raw_they_were_cut_from(background):
    source = background(duration=500)
    epochs, raw = source.epochs(ONSETS)[0], source.raw(400)
    events = mne.make_fixed_length_events(raw, start=0.75, duration=0.1)
    cut = mne.Epochs(raw, events, tmin=-0.75, tmax=0.5, baseline=None)
    first, second = (epochs.ccep.theta_phase_bins(x) for x in (raw, cut))
    assert_allclose(first["sham_average"], second["sham_average"], atol=1e-15)
    assert_allclose(first["p_value"], second["p_value"])


def test_short_epochs_have_no_room_for_a_sham(background):
    source = background(duration=500)
    epochs, _ = source.epochs(ONSETS, tmin=-0.75)
    with pytest.warns(RuntimeWarning, match=r"start by -0\.92 s.* Pass a recording"):
        assert_raw_statistics_only(epochs.ccep.theta_phase_bins(), "too few sham")
    for remedy in ({"sham": source.raw(400)}, {"tmax": 0.3}):
        assert epochs.ccep.theta_phase_bins(**remedy)["p_value"].notnull().all()
    advised, _ = source.epochs(ONSETS, tmin=-0.92)
    assert advised.ccep.theta_phase_bins()["p_value"].notnull().all()


def test_fast_pulses_leave_no_room_for_a_sham(background):
    onsets = np.arange(3, 200, 1.2)
    epochs, _ = background().epochs(onsets)
    epochs.metadata = epochs.metadata.assign(previous_pulse=-1.2, next_pulse=1.2)
    with pytest.warns(RuntimeWarning, match=r"less than 1\.5 s apart"):
        assert_raw_statistics_only(epochs.ccep.theta_phase_bins(), "too few sham")


@pytest.mark.parametrize("problem", ["short", "bad", "annotated", "flat"])
def test_unusable_rest(background, problem):
    source = background(duration=500)
    raw = source.raw(490 if problem == "short" else 400)
    if problem == "bad":
        raw.info["bads"] = ["A1"]
    elif problem == "annotated":
        raw.set_annotations(mne.Annotations(0, 99, "BAD_seizure", ch_names=[["A1"]]))
    elif problem == "flat":
        raw[:, :] = 0
    with pytest.warns(RuntimeWarning, match="too little clean data for A1"):
        result = source.epochs(ONSETS)[0].ccep.theta_phase_bins(raw)
    assert_raw_statistics_only(result, "too few sham")


def test_annotated_pulses_stay_out_of_the_sham(modulated, epochs):
    result = epochs.ccep.theta_phase_bins(modulated[0], WINDOW, tmax=0.25)
    assert result["p_value"].count() == 12
    assert np.abs(result["sham_average"].mean("bin")).max() < 30e-6


def test_a_sham_with_another_rhythm_gives_no_p_value(background):
    source = background(duration=600)
    sham = source.raw(400).apply_function(lambda x: 0.6 * x)
    with pytest.warns(RuntimeWarning, match="amplitude in the sham is unlike"):
        result = source.epochs(ONSETS)[0].ccep.theta_phase_bins(sham)
    assert_raw_statistics_only(result, "rhythm differs in the sham")
    assert result["sham_ratio"].item() == pytest.approx(0.6, rel=0.1)


@pytest.mark.filterwarnings("ignore:The .* reference has too few channels")
@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("average", {}),
        ("median", {}),
        ("carla", {}),
        ("adjusted_car", {"fraction": 0.7, "by": 4}),
        ("bipolar", {}),
    ],
)
def test_rest_is_given_each_sites_reference(epochs, rest, method, options):
    def analyse(epochs):
        epochs.ccep.set_reference(method, **options)
        return epochs.ccep.theta_phase_bins(rest, WINDOW, picks=[-1], rng=0)

    before = rest.get_data()
    found = epochs.ccep.map_sites(analyse)
    assert_allclose(rest.get_data(), before, rtol=0)
    assert analyse(epochs).to_data_frame().equals(found.to_data_frame())
    for site, own in epochs.ccep.iter_sites():
        if method == "bipolar":
            trace = rest.get_data("LB3") - rest.get_data("LB4")
        else:
            names = json.loads(own.metadata["ccep_reference"].iloc[0])[-1]["reference"]
            average = np.median if method == "median" else np.mean
            trace = rest.get_data("LB4") - average(rest.get_data(names), axis=0)
        # The same trials and a rest referenced by hand, without any history.
        bare = array_epochs(own.get_data([-1]), 256.0, -1.0)
        expected = bare.ccep.theta_phase_bins(mne.io.RawArray(trace, bare.info), WINDOW)
        assert_allclose(found.sel(stim_site=site)["p_value"], expected["p_value"])
        assert expected["p_value"].count() == 1


def test_a_reference_that_the_rest_lacks_gives_a_reason(epochs, rest):
    epochs = epochs[SITE].ccep.set_reference("average")
    with pytest.warns(RuntimeWarning, match="their reference are good"):
        result = epochs.ccep.theta_phase_bins(
            rest.copy().drop_channels("LB1"), WINDOW, picks="LB4"
        )
    assert_raw_statistics_only(result, "LB1 is missing or bad")


def test_sham_epochs_may_be_referenced_alike(epochs, rest):
    epochs = epochs[SITE].ccep.set_reference("average")
    plain = mne.make_fixed_length_epochs(rest, 1.5, preload=True)
    alike = plain.copy().ccep.set_reference("average")
    assert_allclose(
        *(epochs.ccep.theta_phase_bins(x)["p_value"] for x in (plain, alike))
    )
    with pytest.raises(ValueError, match="referenced otherwise"):
        epochs.ccep.theta_phase_bins(plain.ccep.set_reference("median"))


def test_rest_is_pruned_as_the_trials_were(background):
    source = background(duration=500)
    epochs, raw = source.epochs(ONSETS)[0], source.raw(400)
    raw[0, 10000] = 5e-3
    n_all = epochs.ccep.theta_phase_bins(raw)["n_sham"].item()
    for method in ("range", "kurtosis"):
        pruned = epochs.copy().ccep.drop_bad_trials(method)
        assert pruned.ccep.theta_phase_bins(raw)["n_sham"].item() == n_all - 13


def test_unlike_shams_are_refused(epochs, rest):
    renamed = rest.copy().rename_channels(lambda name: "X" + name)
    for sham, match in [
        (rest.copy().resample(128), r"sham.resample\(256\)"),
        (rest.copy().filter(1, None), "Filter them alike"),
        (rest.copy().set_eeg_reference(ch_type="seeg"), "Only the sham was"),
        (renamed, "none of the channels"),
        (mne.make_fixed_length_epochs(rest, 1.0), "Cut longer ones"),
    ]:
        with pytest.raises(ValueError, match=match):
            epochs.ccep.theta_phase_bins(sham)
    with pytest.raises(TypeError, match="sham of type str"):
        epochs.ccep.theta_phase_bins("rest.fif")
    with pytest.raises(ValueError, match="sham trials must be too"):
        epochs.copy().ccep.apply_baseline().ccep.theta_phase_bins(baseline=None)
    epochs.ccep.set_reference("average")
    lost = epochs.copy()
    lost.metadata = lost.metadata.drop(columns="ccep_reference")
    with pytest.raises(ValueError, match="lost its column"):
        lost.ccep.theta_phase_bins(rest)
    with pytest.raises(ValueError, match="several steps"):
        epochs.ccep.set_reference("median").ccep.theta_phase_bins(rest)


def test_filtered_epochs_need_a_filtered_rest(modulated, rest):
    raw = modulated[0].copy().filter(1, None, method="iir", phase="forward")
    epochs = mne_ccep.make_epochs(raw, modulated[1])
    sham = rest.copy().filter(1, None, method="iir", phase="forward")
    assert epochs.ccep.theta_phase_bins(sham, test="additive")["significant"].sum() == 8
