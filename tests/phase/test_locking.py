import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mne_ccep import read_result
from mne_ccep.phase import phase_locking


@pytest.fixture
def coupled(background):
    """A3 follows A1 and A2 by 45 ms, a quarter of a cycle; A4 is on its own."""
    source = background([3] * 4, 60)
    source.data[2] += 2 * np.roll(source.data[:2].mean(axis=0), 9)
    return source.raw()


def test_planted_lag_against_mne(coupled, tmp_path):
    result = phase_locking(coupled, "A1-A2", rng=0)
    table = result.to_data_frame().set_index("channel")
    assert list(table["reason"]) == ["stimulated", "stimulated", "", ""]
    assert list(table["significant"]) == [False, False, True, False]
    assert table["offset"]["A3"] == pytest.approx(-np.pi / 2, abs=0.15)
    assert table["z_score"]["A3"] > 5 > abs(table["z_score"]["A4"])
    design = {"order": 2, "ftype": "butter"}
    filtered = coupled.copy().filter(3, 8, method="iir", iir_params=design)
    analytic = filtered.apply_hilbert().get_data()
    mean = np.exp(1j * np.angle(analytic[2:] / analytic[:2].mean(axis=0))).mean(axis=1)
    found = table["plv"] * np.exp(1j * table["offset"])
    assert_allclose(found[2:], mean, atol=0.01)

    result.save(tmp_path / "locking.nc")
    read = read_result(tmp_path / "locking.nc")
    tests = read.across_channels().iloc[0]
    for name, scores in (
        ("z_score_p", table["z_score"][2:]),
        ("p_value", stats.norm.isf(table["p_value"][2:])),
    ):
        assert_allclose(tests[name], stats.ttest_1samp(scores, 0).pvalue)
    point = read.plot("A1-A2").axes[0].lines[1].get_xydata()[0]
    assert_allclose(point, [table["offset"]["A3"], table["plv"]["A3"]])


def test_null_holds_its_level(background):
    raw = background([2] * 301, 40, sfreq=64.0).raw()
    result = phase_locking(raw, "A1", n_permutations=2, rng=0)
    p_values = result["p_value"].values[0, 1:]
    low, high = stats.binom.interval(0.99, 300, 0.05)
    assert low <= (p_values < 0.05).sum() <= high
    assert result.across_channels()["p_value"].item() > 0.01


def test_null_on_distant_parts_of_rat_theta(rat):
    info = mne.create_info([f"A{i + 1}" for i in range(5)], 1000.0, "seeg")
    raw = mne.io.RawArray(rat.data.reshape(5, -1), info)
    result = phase_locking(raw, info["ch_names"], rng=0)
    assert result["p_value"].count() == 20
    assert not result["significant"].any()


def test_sites_of_epochs_and_bipolar_channels(rest, epochs):
    assert list(phase_locking(rest, epochs)["stim_site"]) == epochs.ccep.sites
    bipolar = mne.set_bipolar_reference(
        rest, ["LA1", "LA2", "LB1"], ["LA2", "LA3", "LB2"]
    ).pick(["LA1-LA2", "LA2-LA3", "LB1-LB2"])
    reasons = phase_locking(bipolar, epochs)["reason"].values.tolist()
    assert reasons == [["stimulated", "stimulated", ""], ["", "", "stimulated"]]


def test_unusable_data_gives_reasons(coupled):
    coupled[3, :] = 0
    coupled[2, 1000:1010] = np.nan
    coupled.set_annotations(mne.Annotations(30, 10, "bad"))
    result = phase_locking(coupled, ["A1-A2", "Z1-Z2"])
    table = result.to_data_frame()
    assert table["duration"][2] == pytest.approx(49, abs=0.1)
    assert table["reason"][3] == "too little clean data"
    assert table["reason"][4:].str.contains("no good channel").all()
    assert not result.plot("Z1-Z2").axes[0].lines


def test_bad_input(coupled):
    with pytest.raises(ValueError, match="Invalid sites"):
        phase_locking(coupled, [])
    with pytest.raises(ValueError, match="Nyquist"):
        phase_locking(coupled, "A1", fmax=150)
    with pytest.raises(ValueError, match="lasts 5 s"):
        phase_locking(coupled.crop(0, 5), "A1")
