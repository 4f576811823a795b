"""Reading mne-connectivity's containers, and showing them by band."""

import mne
import mne_connectivity as mc
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_ccep
from mne_ccep import networks
from mne_ccep.networks.containers import as_matrix

pytestmark = pytest.mark.filterwarnings("ignore:There were no Annotations")
BOTH = np.nonzero(~np.eye(4, dtype=bool))
BAND = {"fmin": 10, "fmax": 20}


@pytest.fixture(scope="module")
def trials():
    data = np.random.default_rng(0).normal(0, 1e-5, (6, 4, 250))
    data[:, 1, 2:] += data[:, 0, :-2]
    return mne.EpochsArray(data, mne.create_info(["A1", "A2", "A3", "A4"], 250, "seeg"))


def estimate(trials, method, indices=None):
    if method == "psi":
        return mc.phase_slope_index(trials, indices=indices, **BAND)
    return mc.spectral_connectivity_epochs(
        trials, method=method, indices=indices, **BAND
    )


@pytest.mark.parametrize("method", ["coh", "cohy", "imcoh", "wpli", "dpli", "psi"])
def test_either_triangle_gives_both_directions(trials, method):
    expected = estimate(trials, method, BOTH).get_data()
    expected = abs(expected) if method == "cohy" else expected
    upper = estimate(trials, method, np.triu_indices(4, 1))
    dense = np.nan_to_num(upper.get_data("dense")).reshape(16, -1)
    zeros = mc.SpectralConnectivity(
        dense, upper.freqs, 4, upper.names, method=upper.method
    )
    for container in (estimate(trials, method), upper, zeros):
        assert_allclose(as_matrix(container).values[BOTH], expected, atol=1e-12)


def test_bad_channels_are_unknown_and_not_zero(trials):
    trials = trials.copy()
    trials.info["bads"] = ["A3"]
    for container in (
        estimate(trials, "dpli"),
        mc.envelope_correlation(trials).combine(),
    ):
        known = np.isfinite(as_matrix(container).values[..., 0])
        assert list(known[0, 1:]) == list(known[1:, 0]) == [True, False, True]


def test_half_of_an_unknown_measure_is_warned_of():
    values = np.tril(np.ones((3, 3)), -1).ravel()
    container = mc.Connectivity(values, 3, list("ABC"), None, "other")
    with pytest.warns(RuntimeWarning, match="one direction of each pair"):
        assert np.isfinite(as_matrix(container).values).sum() == 3


def test_a_dense_array_of_one_triangle_is_warned_of(trials):
    dense = estimate(trials, "coh").get_data("dense").mean(axis=-1)
    for values in (dense, dense.T):
        with pytest.warns(RuntimeWarning, match="give the container itself"):
            as_matrix(pd.DataFrame(values, trials.ch_names, trials.ch_names))
    as_matrix(pd.DataFrame(dense + dense.T, trials.ch_names, trials.ch_names))


@pytest.mark.filterwarnings("ignore:You are writing invalid netcdf")
def test_the_control_is_the_measure_played_backwards(noise, as_raw, tmp_path):
    methods = ["gc_time", "pdc"]
    backwards = as_raw(noise.get_data()[:, ::-1])
    both = (
        mne_ccep.resting_connectivity(x, methods, order=3) for x in (noise, backwards)
    )
    for forward, backward in zip(*both, strict=True):
        forward.save(tmp_path / "x.nc")
        control = as_matrix(mc.read_connectivity(tmp_path / "x.nc")).control
        expected = as_matrix(forward).values - as_matrix(backward).values
        assert_allclose(control, expected, atol=1e-6)


def test_matrices_by_band(noise):
    container = mne_ccep.resting_connectivity(noise, "gc", order=3)
    matrices = networks.band_matrices(container)
    assert list(matrices["band"]) == ["all", "delta", "theta", "alpha", "beta", "gamma"]
    alpha = matrices.sel(band="alpha", source="A1", target="A2")
    assert alpha == pytest.approx(container.get_data("dense")[0, 1, 8:12].mean())
    image = networks.plot_bands(container).axes[2].images[0].get_array()
    assert image[0, 1] == alpha and image.mask[0, 0]


def test_mean_responses_between_regions(epochs):
    contacts = mne_ccep.contact_table(epochs, regions={"a": ["LA*"], "b": ["LB*"]})
    (ax,) = networks.plot_region_responses(epochs, contacts).axes
    assert [line.get_label() for line in ax.lines] == ["a\n→ b", "b\n→ a"]
    mean = epochs["stim_site == 'LA1-LA2'"].average(picks=epochs.ch_names[8:16])
    level = np.median(mean.copy().crop(-0.5, -0.02).data, axis=1).mean()
    expected = np.interp(ax.lines[0].get_xdata() / 1e3, mean.times, mean.data.mean(0))
    assert_allclose(ax.lines[0].get_ydata(), 1e6 * (expected - level), atol=0.2)
    with pytest.raises(ValueError, match="No two regions"):
        networks.plot_region_responses(epochs)
