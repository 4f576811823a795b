import numpy as np
import pytest
from helpers import array_epochs, missing_tool
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pymatreader import read_mat

from validation import black_box
from validation import responses as checks

TIMES = np.arange(-1000, 1001) / 1000
METHODS = ["early", "n1", "n2", "sustained", "zscore", "rms", "first_peak"]


def peak(size, latency, width=0.004):
    return 1e-6 * size * np.exp(-0.5 * ((TIMES - latency) / width) ** 2)


def detect(method, *traces, ripple=1.0, **options):
    """Score one trial, whose only noise is a sine before the pulse, of known SD."""
    before = 1e-6 * ripple * np.sqrt(2) * np.sin(2 * np.pi * 50 * TIMES) * (TIMES < 0)
    epochs = array_epochs((np.array(traces) + before)[None], 1000, -1)
    return epochs.ccep.detect(method, **options).to_data_frame()


def test_early_takes_either_sign_and_the_earlier_of_two():
    table = detect(
        "early",
        peak(35, 0.03),
        peak(-33, 0.03),
        peak(60, 0.02) + peak(-300, 0.045),
        peak(25, 0.02) + peak(-300, 0.045),
        peak(300, 0.07),
        peak(900, 0.0, 0.03),  # a decaying artefact has no peak
    )
    assert list(table["significant"]) == [True, False, True, True, False, False]
    assert_allclose(table["latency"], [0.03, 0.03, 0.02, 0.045, np.nan, np.nan])
    assert_allclose(table["amplitude"][:4], [35e-6, -33e-6, 60e-6, -300e-6], rtol=1e-3)
    assert table["z_score"][0] == pytest.approx(3.5)


def test_noise_above_the_floor_raises_the_threshold():
    table = detect("early", peak(130, 0.03), peak(140, 0.03), ripple=40)
    assert list(table["significant"]) == [False, True]
    assert_allclose(table["noise"], 40e-6, rtol=0.01)


def test_n1_is_negative_and_within_its_limits():
    sizes = [-175, -165, 400, -2900, -3100]
    table = detect("n1", *(peak(size, 0.08) for size in sizes))
    assert list(table["significant"]) == [True, False, False, True, False]


def test_n2_comes_after_the_n1():
    table = detect("n2", peak(-500, 0.07) + peak(-200, 0.2, 0.02), peak(-500, 0.07))
    assert list(table["significant"]) == [True, False]
    assert table["latency"][0] == pytest.approx(0.2)


def test_sustained_needs_both_duration_and_size():
    after = (TIMES > 0) * (1 + 1e-6 * TIMES)  # a level plateau would count as saturated
    long, short = ((TIMES > 0.02) & (end > TIMES) for end in (0.0355, 0.0335))
    table = detect(
        "sustained",
        -35e-6 * after - 100e-6 * long,
        35e-6 * after + 100e-6 * short,
        25e-6 * after + 100e-6 * long,
        ripple=20,
    )
    assert list(table["significant"]) == [True, False, False]
    assert table["amplitude"][0] == pytest.approx(35e-6)


def test_zscore_and_rms_equal_their_closed_forms():
    table = detect("zscore", peak(-61, 0.7), peak(59, 0.2), ripple=10)
    assert list(table["significant"]) == [True, False]
    assert_allclose(table["z_score"], [6.1, 5.9], rtol=0.005)
    assert not detect("zscore", peak(-61, 0.7), ripple=10, tmax=0.11)["significant"][0]
    table = detect("rms", 40e-6 * (TIMES > 0), ripple=10)
    assert table["z_score"][0] == pytest.approx(4, rel=0.005)


def test_first_peak_describes_its_run_as_the_closed_form_does():
    from scipy.special import erf

    row = detect("first_peak", peak(-400, 0.19, 0.02), ripple=10).iloc[0]
    half = np.sqrt(2 * np.log(400 / 50))  # SDs from the peak to the threshold
    assert row["significant"] and row["latency"] == pytest.approx(0.19)
    assert row["amplitude"] == pytest.approx(-400e-6)
    assert row["onset"] == pytest.approx(0.19 - 0.02 * half, abs=1e-3)
    assert row["peak_duration"] == pytest.approx(0.04 * half, abs=1e-3)
    area = 400e-6 * 0.02 * np.sqrt(2 * np.pi) * erf(half / np.sqrt(2))
    assert row["integral"] == pytest.approx(area, rel=0.005)


def test_first_peak_is_the_first_and_neither_a_ripple_nor_a_tail():
    tail = 9e-4 * np.exp(-TIMES / 0.01) * (TIMES > 0)
    table = detect(
        "first_peak",
        peak(80, 0.03) + peak(-500, 0.12, 0.01),
        peak(-200, 0.03, 0.01) + peak(-500, 0.09, 0.018),  # one run, two peaks
        peak(300, 0.25, 0.05) + peak(25, 0.18, 0.001),
        tail + peak(-200, 0.1),
        peak(300, 0.018, 0.008),
        tail,
        peak(48, 0.05),
        peak(500, 0.3, 0.01),
        ripple=10,
    )
    assert list(table["significant"]) == [True] * 5 + [False] * 3
    assert_allclose(table["latency"][:5], [0.03, 0.03, 0.25, 0.1, 0.018], atol=1.1e-3)
    assert table["onset"][4] == 0.01 and table["onset"][5:].isna().all()


@given(st.sampled_from(METHODS), st.floats(-1e-2, 1e-2), st.integers(0, 1000))
def test_an_offset_changes_nothing(method, offset, seed):
    trace = peak(-300, 0.03) + 2e-5 * np.random.default_rng(seed).normal(
        size=len(TIMES)
    )
    table = detect(method, trace, trace + offset)
    assert_allclose(*table[["latency", "amplitude", "z_score"]].to_numpy(), rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_real_background_is_rarely_detected(data_dir, method):
    (epochs,) = checks.sham_epochs(250, 0)
    assert epochs.ccep.detect(method)["significant"].mean() <= 0.05


def test_stored_real_averages_respond_after_the_pulse_and_not_before(data_dir):
    content = read_mat(sorted((data_dir / "averages").glob("*.mat"))[0])
    labels = np.array(content["chanLabel"])[content["chanInfo"][:, 3].astype(int) - 1]
    sites = zip(content["ccep"]["mean"], content["ccep"]["stimChan"], strict=True)
    kept = [
        (x, "-".join(labels[rows[:2].astype(int) - 1])) for x, rows in sites if x.size
    ]
    means, names = zip(*kept, strict=True)
    data = 1e-6 * np.array(means)
    for method in METHODS:
        real, backwards = (
            array_epochs(x, 256, -0.5, list(names), list(labels)).ccep.detect(method)
            for x in (data, data[..., ::-1])
        )
        assert real["significant"].sum() > 3 * backwards["significant"].sum()
        assert not real["significant"].where(real["reason"] != "", False).any()


def test_n1_agrees_with_erdetect(tmp_path):
    if not black_box.PYTHON.exists():
        missing_tool("ERDetect is not installed; run `make erdetect`.")
    table = checks.against_erdetect(tmp_path, 6)
    assert 0.1 < table["significant"].mean() < 0.4
    assert np.mean(table["significant"] == table["theirs"].notna()) >= 0.99
    assert (table["latency"] - table["theirs"]).abs().max() < 1.01 / 2048


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("p1", {}, "method='p1'"),
        ("n1", {"tmax": 3}, "outside the epoch"),
        ("n1", {"threshold": -1}, "threshold=-1"),
        ("rms", {"prominence": 1e-5}, "has no prominence"),
        ("sustained", {"min_duration": 15}, "exceeds the window"),
        ("early", {"baseline": "median"}, "baseline='median'"),
    ],
)
def test_bad_arguments_name_the_cause(method, options, message):
    with pytest.raises(ValueError, match=message):
        detect(method, peak(1, 0.1), **options)


def test_no_z_score_without_noise():
    table = detect("zscore", peak(100, 0.5), ripple=0)
    assert table["reason"][0] == "flat before the pulse"
    assert not table["significant"][0]
