import mne
import nibabel as nib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import signal, stats
from scipy.spatial import Delaunay

import mne_ccep
from mne_ccep import anatomy, propagation
from mne_ccep.simulation import simulate_waves
from mne_ccep.trials.notes import set_channel_table

XYZ = ["x", "y", "z"]
ANGLES = np.linspace(0, 2.8, 20)
SITE = "A1-A2"


def arc(radius, angles, z=0.0):
    return np.c_[radius * np.cos(angles), radius * np.sin(angles), z + 0 * angles]


#: One curved strip on a cylinder of radius 20 mm.
CONTACTS = anatomy.contact_table(
    pd.DataFrame(arc(0.02, ANGLES), [f"A{n + 1}" for n in range(20)], XYZ), space="ACPC"
)


def planted(velocity=2.0, n_sites=1, metres=None, **options):
    """Epochs of one pair, under a label for each of ``n_sites`` repetitions."""
    sites = [SITE] if n_sites == 1 else [f"{SITE} {n + 1}mA" for n in range(n_sites)]
    distances = anatomy.site_distances(CONTACTS, sites=sites)
    if metres is not None:
        distances[:] = metres
    options = dict(amplitude=500e-6, rng=0) | options
    return simulate_waves(CONTACTS, distances, velocity, **options)


@pytest.fixture(scope="module")
def epochs():
    sites = [SITE, "A10-A11", "A19-A20"]
    distances = anatomy.site_distances(CONTACTS, sites=sites)
    return simulate_waves(CONTACTS, distances, [1, 3, np.inf], amplitude=5e-4, rng=0)


@pytest.fixture(scope="module")
def waves(epochs):
    return epochs.ccep.traveling_wave(distance="euclidean", rng=0)


@pytest.mark.parametrize("distance", ["euclidean", "geodesic", "path_length"])
def test_planted_velocities_are_recovered(distance, tmp_path):
    flat = np.mgrid[-0.3:3.1:0.025, -0.015:0.015:0.0005].reshape(2, -1)
    mesh = arc(0.02, *flat), Delaunay(flat.T * [0.02, 1]).simplices
    fibre = nib.streamlines.Tractogram(
        [arc(24, np.linspace(-0.2, 3, 200))], affine_to_rasmm=np.eye(4)
    )
    nib.streamlines.save(fibre, str(tmp_path / "a.tck"))
    turn = np.abs(ANGLES - ANGLES[:2].mean())
    closed_form = {
        "euclidean": 0.04 * np.sin(turn / 2),
        "geodesic": 0.02 * turn,
        "path_length": 0.024 * turn,
    }
    velocities = [0.5, 1, 2, 4, 8]
    waves = planted(velocities, 5, closed_form[distance]).ccep.traveling_wave(
        distance,
        surface=anatomy.Surface({"R": mesh}, "ACPC"),
        tracts=anatomy.read_tracts(tmp_path / "a.tck", "ACPC"),
        contacts=CONTACTS.assign(hemisphere="R"),
        rng=0,
    )
    assert waves["significant"].all()
    assert waves.parameters["distance"] == distance
    assert_allclose(waves["velocity"], velocities, rtol=0.1)
    assert_allclose(waves["velocity_corrected"], velocities, rtol=0.1)


def test_high_gamma_follows_the_bursts_and_ignores_the_artefact():
    epochs = planted(0.5, amplitude=0, broadband=100e-6, n_trials=40)
    options = dict(feature="high_gamma", responses=None, rng=0)
    waves = epochs.ccep.traveling_wave(**options)
    assert waves["significant"].item()
    assert waves["velocity"].item() == pytest.approx(0.5, rel=0.1)
    assert waves["response"].attrs["units"] == "V^2"

    after = epochs.get_data(picks="A12")[:, 0, epochs.times >= 0.005]
    sos = signal.butter(4, [70, 150], "bandpass", fs=1024, output="sos")
    power = (np.abs(signal.hilbert(signal.sosfiltfilt(sos, after))) ** 2).mean(axis=0)
    found = waves["response"].sel(channel="A12").values[0]
    assert_allclose(found[30:], power[30 : len(found)], atol=0.01 * power.max())

    epochs.get_data(copy=False)[..., np.abs(epochs.times) < 0.005] += 0.01
    assert_allclose(epochs.ccep.traveling_wave(**options)["latency"], waves["latency"])


@pytest.mark.parametrize("noise", [0, 25e-6, 60e-6])
def test_zero_lag_spread_is_never_a_wave(noise):
    epochs = planted(np.inf, 60, noise=noise, n_trials=6, sfreq=512.0)
    waves = epochs.ccep.traveling_wave(responses=None, rng=0)
    assert not waves["significant"].any()
    assert (waves["reason"] == "equal latencies (volume conduction)").all()
    assert waves["velocity"].isnull().all()


def test_shuffled_positions_hold_the_level():
    epochs = planted(1.0, 400, n_trials=2, sfreq=256.0)
    distances = anatomy.site_distances(epochs)
    distances[:] = np.random.default_rng(0).permuted(distances.values, axis=1)
    waves = epochs.ccep.traveling_wave(distances, n_permutations=199, rng=0)
    assert (waves["reason"] == "").all()
    assert 0 < waves["significant"].mean() <= 0.05
    assert stats.kstest(waves["p_permutation"], "uniform").pvalue > 0.01


def test_inward_or_tiny_delays_are_no_wave():
    metres = anatomy.site_distances(CONTACTS, sites=SITE).values
    inward = planted(metres=0.05 - metres).ccep.traveling_wave(rng=0)
    assert inward["velocity"] < 0 and inward["p_value"] < 0.01
    assert not inward["significant"]
    fast = planted(30.0, noise=1e-6)
    assert not fast.ccep.traveling_wave(rng=0)["significant"]
    assert fast.ccep.traveling_wave(min_delay=0, rng=0)["significant"]


def test_tables(waves):
    table = waves.to_data_frame()
    assert list(table["stim_site"]) == [SITE, "A10-A11", "A19-A20"]
    assert list(table["significant"]) == [True, True, False]
    assert list(table["n_channels"]) == [18] * 3
    assert table.loc[0, "p_published"] == 1 / 1001 and table.loc[0, "p_value"] < 0.001
    assert list(table["significant_published"]) == [True, True, False]
    own = waves.latencies().query("stim_site == @SITE")
    assert list(own["reason"]) == ["stimulated"] * 2 + [""] * 18
    # The simulated peak is 18 ms late, and falls fastest one smoothed SD before it.
    expected = 0.018 - np.hypot(0.005, 0.002) + own["distance"] / 1
    assert_allclose(own["latency"], expected.where(own["used"]), atol=4e-4)


def test_channels_are_left_out_with_a_reason():
    metres = anatomy.site_distances(CONTACTS, sites=SITE).values
    metres[0, 2] = np.nan
    epochs = planted(metres=metres)
    data = epochs.get_data(copy=False)
    data[:, 3], data[:, 4] = 0, np.nan
    data[:, 7] += 0.05 * np.exp(-np.abs(epochs.times) / 0.005)
    data[0, 8] = np.nan
    contacts = CONTACTS.copy()
    contacts.loc["A6", "white_matter"] = True
    contacts.loc["A7", XYZ] = np.nan
    epochs.info["bads"] = ["A20"]
    waves = epochs.ccep.traveling_wave(contacts=contacts, rng=0)
    assert list(waves["channel_reason"].values[0, 2:9]) == [
        "no robust response",
        "flat",
        "not finite",
        "white matter",
        "channel has no position",
        "no descent inside the window",
        "",
    ]
    assert "A20" not in waves["channel"]
    assert waves["n_channels"] == 11
    assert waves["velocity"].item() == pytest.approx(2, rel=0.05)
    kept = epochs.ccep.traveling_wave(contacts=contacts, exclude_white_matter=False)
    assert kept["n_channels"] == 12
    few = epochs.ccep.traveling_wave(picks=["A10", "A11", "A12"])
    assert few["reason"] == "fewer than 4 usable channels (3 are accepted by CRP)"
    few = epochs.ccep.traveling_wave(picks=["A3", "A11"], responses="sustained")
    assert few["reason"] == "fewer than 4 usable channels (1 pass the 'sustained' rule)"
    contacts.loc["A1", XYZ] = np.nan
    lost = epochs.ccep.traveling_wave(contacts=contacts)
    assert lost["reason"] == "site has no position"


def test_responses_of_another_result(epochs):
    weak = planted(amplitude=220e-6, n_sites=3)
    sustained = weak.ccep.detect("sustained")["significant"]
    assert 0 < sustained.mean() < 0.9
    assert (weak.ccep.traveling_wave(responses="sustained")["used"] == sustained).all()
    default, given = (
        weak.ccep.traveling_wave(**x)["used"]
        for x in ({}, {"responses": weak.ccep.crp()})
    )
    assert (default == given).all() and default.sum() > sustained.sum()
    two = weak[np.arange(len(weak)) % 10 < 2]  # too few trials for CRP
    assert two.ccep.traveling_wave().parameters["responses"] == {"method": "sustained"}
    crp = epochs.ccep.crp(tmax=0.3).sel(channel=[f"A{n}" for n in range(12, 0, -1)])
    waves = epochs.ccep.traveling_wave(responses=crp)
    assert waves["used"].sum() == crp["significant"].sum() > 25
    assert (waves["channel_reason"][:, 12:18] == "not among the responses").all()
    for wrong, message in [
        (crp.sel(stim_site=SITE), "lacks the sites A10-A11, A19-A20"),
        (waves, "by stim_site and channel"),
        ("crp", "responses='crp'"),
    ]:
        with pytest.raises(ValueError, match=message):
            epochs.ccep.traveling_wave(responses=wrong)


# MNE reads metadata in a way that pandas deprecates.
@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_same_for_every_kind_of_epochs(tmp_path):
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=3, n_sites=3, n_trials=6, sfreq=512.0, shapes=["n1n2"], rng=0,
        response_fraction=0.8, amplitude=500e-6,
    )  # fmt: skip
    lazy = mne_ccep.make_epochs(raw, pulses)
    loaded = lazy.copy().load_data()
    before = loaded.get_data()
    loaded.save(tmp_path / "a-epo.fif", fmt="double")
    options = dict(correction="fdr_bh", rng=3)
    expected = lazy.ccep.traveling_wave(**options)
    assert not lazy.preload
    assert_allclose(expected["velocity_corrected"], 3, rtol=0.1)
    for found in [
        loaded.ccep.traveling_wave(n_jobs=2, **options),
        mne.read_epochs(tmp_path / "a-epo.fif").ccep.traveling_wave(**options),
        lazy.ccep.map_sites(lambda site: site.ccep.traveling_wave(**options)),
    ]:
        xr.testing.assert_allclose(found.to_xarray(), expected.to_xarray())
        assert found.parameters == expected.parameters
    assert (loaded.get_data() == before).all()


def test_bipolar_channels_lie_at_their_midpoints():
    names = [f"A{n}-A{n + 1}" for n in range(1, 20)]
    info = mne.create_info(names, 1024.0, "seeg")
    set_channel_table(info, CONTACTS)
    distances = anatomy.site_distances(info, sites=SITE)
    waves = simulate_waves(CONTACTS, distances, rng=0).ccep.traveling_wave()
    middles = CONTACTS[XYZ].rolling(2).mean().to_numpy()[1:]
    assert_allclose(waves["distance"][0], np.linalg.norm(middles - middles[0], axis=1))
    assert list(waves["channel_reason"].values[0, :3]) == ["stimulated"] * 2 + [""]


def test_matrix_needs_no_positions(epochs, waves):
    bare = epochs.copy()
    bare.info["description"] = None
    with pytest.raises(ValueError, match="needs contact positions"):
        bare.ccep.traveling_wave()
    found = bare.ccep.traveling_wave(2 * waves["distance"].to_pandas(), rng=0)
    assert_allclose(found["velocity"], 2 * waves["velocity"])
    assert found.parameters["distance"] == "custom"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(distance="geodesic"), "read_surface"),
        (dict(distance="path_length"), "read_tracts"),
        (dict(distance="manhattan"), "'euclidean'"),
        (
            dict(distance="path_length", tracts=anatomy.Tracts({}, "MNI305")),
            "'ACPC' but the tracts in 'MNI305'",
        ),
        (dict(test="paper"), "'published'"),
        (dict(feature="beta"), "'high_gamma'"),
        (dict(feature="high_gamma", fmax=600), "Nyquist"),
        (dict(tmax=150), "outside the epoch"),
        (dict(tmin=-0.01), "tmin=-0.01"),
        (dict(tmax=0.008), "needs 4"),
        (dict(smoothing=2), "seconds"),
        (dict(min_channels=2), "4 or more"),
        (dict(n_permutations=10), "at least 20"),
        (dict(correction="holm"), "'fdr_bh'"),
    ],
)
def test_bad_arguments(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        epochs.ccep.traveling_wave(**options)


def test_short_epochs_need_another_choice_of_responses(epochs):
    short = epochs.copy().crop(-0.02)
    with pytest.raises(ValueError, match=r"responses='sustained', -0\.1 to 0\.1 s"):
        short.ccep.traveling_wave(responses="sustained")
    with pytest.raises(ValueError, match=r"responses='accepted', -0\.1 to 0\.1 s"):
        short.ccep.traveling_wave()
    assert short.ccep.traveling_wave(responses=None)["significant"].sum() == 2


def test_saturation_survives_the_papers_filter():
    epochs = planted()
    epochs.get_data(copy=False)[:, 5, 250:300] = 0.003
    waves = propagation.preprocess_campbell(epochs).ccep.traveling_wave()
    assert waves["channel_reason"][0, 5] == "saturated"


def test_saved_result_and_figures(waves, tmp_path):
    waves.save(tmp_path / "waves.nc")
    again = mne_ccep.read_result(tmp_path / "waves.nc")
    pd.testing.assert_frame_equal(again.to_data_frame(), waves.to_data_frame())
    pd.testing.assert_frame_equal(again.latencies(), waves.latencies())
    assert_allclose(again.plot().axes[0].lines[0].get_xdata(), waves["velocity"][:2])
    traces, regression, null = again.plot_site("A10-A11").axes
    own = waves.latencies().query("stim_site == 'A10-A11' and used")
    own = own.sort_values("distance", kind="stable")
    assert_allclose(traces.lines[-1].get_xdata(), 1000 * own["latency"])
    assert_allclose(regression.lines[0].get_ydata(), 1000 * own["distance"])
    assert sum(bar.get_height() for bar in null.patches) == 1000
    assert "equal latencies" in again.plot_site("A19-A20").axes[1].get_title()
    with pytest.raises(ValueError, match="no stim_site 'B1-B2'"):
        again.plot_site("B1-B2")
    joined = again.to_data_frame(contacts=CONTACTS)
    assert joined.loc[0, "site_x"] == CONTACTS["x"][:2].mean()
    dots = again.plot_contacts("velocity", CONTACTS).axes[0].collections[-1]
    assert_allclose(dots.get_array(), waves["velocity"][:2])


def test_papers_preprocessing():
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_sites=2, shapes=["n1n2"], amplitude=500e-6, artifact_amplitude=0.05, rng=1
    )
    raw.apply_function(lambda x: x + 1e-4 * np.sin(2 * np.pi * 450 * raw.times))
    raw.apply_function(lambda x: x + 0.01, picks="LF8")
    epochs = mne_ccep.make_epochs(raw, pulses).load_data()
    assert propagation.preprocess_campbell(epochs) is epochs
    assert np.abs(epochs["LA1-LA2"].get_data()[:, 2:]).max() < 1.2e-3
    waves = epochs.ccep.traveling_wave(rng=0)
    assert_allclose(waves["velocity_corrected"], 3, rtol=0.1)
    steps = [x["step"] for x in waves.parameters["preprocessing"]]
    assert steps == ["repair_artifact", "filter", "set_reference"]


def test_the_sides_of_the_pulse_filtered_apart():
    epochs = planted()
    data, times, sfreq = epochs.get_data(), epochs.times, epochs.info["sfreq"]
    split = propagation.preprocess_campbell(epochs, split=True).get_data()
    sos = signal.butter(4, (0.3, 250), "bandpass", fs=sfreq, output="sos")
    for side in (times < -0.0051, times > 0.0051):
        own = signal.sosfiltfilt(sos, data[:, 2:, side], padlen=side.sum() - 1)
        own -= np.median(own, axis=1, keepdims=True)
        assert_allclose(split[:, 2:, side], own, atol=1e-9)
    assert epochs.info["highpass"] == 0.3
    waves = epochs.ccep.traveling_wave(rng=0)
    assert waves.parameters["preprocessing"][1]["split"]


def test_distances_in_the_papers_template_space():
    """The template is a fifth larger than this brain, and so the wave is faster."""
    larger = np.diag([1.2, 1.2, 1.2, 1])
    contacts = anatomy.to_space(CONTACTS, "MNI152", trans=larger)
    epochs = planted()
    own, template = (
        epochs.ccep.traveling_wave(contacts=x, rng=0) for x in (CONTACTS, contacts)
    )
    assert_allclose(template["velocity"], 1.2 * own["velocity"])


@pytest.mark.filterwarnings("ignore:.*4800:RuntimeWarning")
def test_real_recording(data_dir):
    (path,) = mne_ccep.io.find_recordings(data_dir / "real_recording")
    epochs = mne_ccep.read_epochs_bids(path)
    waves = epochs.ccep.traveling_wave(rng=0)
    assert len(waves.to_data_frame()) == 10
    white = [f"ROC{n}" for n in range(3, 10)]
    assert not waves["used"].sel(channel=white).any()
    table = epochs.ccep.map_sites(
        lambda site: propagation.preprocess_campbell(site).ccep.traveling_wave(
            test="published", responses=None, exclude_white_matter=False, rng=0
        )
    ).to_data_frame()
    assert (table["reason"] == "").sum() >= 5
    assert table["velocity"].isna().equals(table["reason"] != "")
    with pytest.raises(ValueError, match="sampling rate of 100 Hz"):
        epochs.ccep.traveling_wave(feature="high_gamma")
