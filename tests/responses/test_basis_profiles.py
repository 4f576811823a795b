import numpy as np
import pytest
from helpers import array_epochs
from hypothesis import given
from hypothesis import strategies as st
from mne_bids import BIDSPath
from scipy import stats

import mne_ccep
from mne_ccep.responses.basis_profiles import (
    basis_curve,
    projection_significance,
    refine_groups,
)
from mne_ccep.simulation.signals import pink_noise, response
from validation.planting import shape_trials

TIMES = np.arange(-64, 257) / 256
SHAPES = {"n1n2": 0.03, "positive": 0.04, "oscillation": 0.03}


def planted(shapes, seed=0):
    rng = np.random.default_rng(seed)
    data = pink_noise(len(shapes) * 10 * len(TIMES), 256, rng)
    data = data.reshape(len(shapes), 10, -1)
    for trials, shape in zip(data, shapes, strict=True):
        if shape:
            trials += rng.uniform(5, 9) * response(
                TIMES, shape, SHAPES.get(shape, 0.19)
            )
    sites = np.repeat([f"site {n}" for n in range(len(shapes))], 10)
    return array_epochs(1e-5 * data.reshape(-1, 1, len(TIMES)), 256.0, TIMES[0], sites)


@pytest.mark.parametrize("seed", range(3))
def test_three_shapes_give_three_curves(seed):
    result = planted([*SHAPES] * 4 + [None] * 3, seed).ccep.bpc("A1", rng=seed)
    assert list(result["bpc"].values) == [1, 2, 3] * 4 + [0] * 3
    for curve, (shape, latency) in zip(result.curves, SHAPES.items(), strict=True):
        truth = response(curve["time"].values, shape, latency)
        assert curve.values @ truth / np.linalg.norm(truth) > 0.95
    assert (result["weight"][:12] > 0.5).all() and result["weight"][12:].isnull().all()


def test_a_misplaced_site_moves_to_its_curve():
    trials = planted(["n1n2"] * 4 + ["slow"] * 4).get_data().reshape(8, 10, -1)
    groups = refine_groups([np.arange(5), np.arange(5, 8)], trials)
    assert [list(group) for group in groups] == [[0, 1, 2, 3], [4, 5, 6, 7]]


@pytest.mark.parametrize("count", [2, 6])
def test_one_shape_gives_one_curve(count):
    epochs = planted(["n1n2"] * count)
    assert list(epochs.ccep.bpc("A1", rng=0)["bpc"].values) == [1] * count
    assert len(epochs.ccep.bpc("A1", refine=False, rng=0).curves) == 2


@given(st.lists(st.integers(3, 6), min_size=2, max_size=4))
def test_significance_is_the_t_value_of_projections(counts):
    rng = np.random.default_rng(sum(counts))
    sites = [rng.normal(0.5, 1, (count, 30)) for count in counts]
    expected = np.empty((len(sites),) * 2)
    for k, m in np.ndindex(expected.shape):
        values = [
            a @ b / np.linalg.norm(a)
            for i, a in enumerate(sites[k])
            for j, b in enumerate(sites[m])
            if (k, i) != (m, j)
        ]
        expected[k, m] = max(0, stats.ttest_1samp(values, 0).statistic)
    np.testing.assert_allclose(
        projection_significance(sites), expected / expected.max()
    )


def test_weight_is_amplitude_over_residual():
    curve, weights = basis_curve(
        [np.array([[-3.0, 1], [-3, -1]]), np.array([[-8.0, 2], [-8, -2]])]
    )
    np.testing.assert_allclose(curve, [-1, 0], atol=1e-12)
    np.testing.assert_allclose(weights, [3, 4])


def test_real_recording(data_dir, tmp_path):
    path = BIDSPath("01", "ieeg01", "ccep", run="01", datatype="ieeg")
    with pytest.warns(RuntimeWarning):  # its sidecars give the wrong sampling rate
        epochs = mne_ccep.read_epochs_bids(
            path.update(root=data_dir / "real_recording")
        )
    channel = epochs.ccep.site_table()["contact_1"].iloc[0]
    result = epochs.ccep.bpc(channel, rng=0)
    table = result.to_data_frame()
    assert table["reason"].iloc[0] == "stimulated" and table["bpc"].iloc[0] == 0
    assert 1 <= len(result.curves) <= 4
    assert (table.query("bpc > 0")["weight"] > 0).all()
    np.testing.assert_allclose(np.linalg.norm(result.curves, axis=1), 1)
    result.save(tmp_path / "bpc.nc")
    read = mne_ccep.read_result(tmp_path / "bpc.nc")
    assert read.to_data_frame().equals(table)
    assert len(read.plot(show=False).axes[1].patches) == (table["bpc"] > 0).sum()


def test_silent_sites_get_no_curve_on_real_background(data_dir):
    shapes = [("n1n2", 0), ("slow", 0)] * 2 + [("", 0)] * 6
    epochs = shape_trials(shapes, 8, np.random.default_rng(0))
    options = dict(n_starts=2, max_rank=4, rng=0)
    assert list(epochs.ccep.bpc("C1", **options)["bpc"]) == [1, 2] * 2 + [0] * 6
    silent = epochs.ccep.bpc("C2", **options)
    assert not silent["bpc"].any() and not len(silent.curves)
    assert "no response" in silent.plot(show=False).axes[1].texts[0].get_text()
    published = epochs.ccep.bpc("C2", screen=False, refine=False, **options)
    assert (published["bpc"] > 0).mean() > 0.5
    assert (published["bpc"] == silent["bpc_published"]).all()
    crp = epochs.ccep.crp(tmin=0.0145, test="rotation", picks=["C2"])
    np.testing.assert_allclose(silent["p_value"], crp["p_value"][:, 0], rtol=1e-6)


def test_a_lone_response_is_its_own_curve():
    result = planted([None, "n1n2", None]).ccep.bpc("A1", alpha=1e-4, rng=0)
    assert list(result["bpc"].values) == [0, 1, 0]


def test_a_decay_gets_no_curve_after_cleaning(data_dir):
    epochs = shape_trials([("decay", 0), ("n1n2", 0)], 4, np.random.default_rng(1))
    result = epochs.ccep.clean(None).ccep.bpc("C1", n_starts=2, rng=0)
    assert list(result["bpc"].values) == [0, 1] and result["caveat"][0] == "decay"


def test_bad_input():
    epochs = planted(["n1n2"] * 3)
    with pytest.raises(ValueError, match="no channel 'B1'"):
        epochs.ccep.bpc("B1")
    with pytest.raises(ValueError, match="two or more"):
        epochs.ccep.bpc("A1", sites=["site 0"])
    with pytest.raises(ValueError, match="two sites with 3 good trials"):
        epochs[:12].ccep.bpc("A1")
