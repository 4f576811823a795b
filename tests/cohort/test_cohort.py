from dataclasses import replace

import mne
import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from helpers import array_epochs
from pymatreader import read_mat
from scipy import stats

import mne_ccep
from mne_ccep.cohort import SubjectResults, make_cohort
from mne_ccep.simulation import simulate_cohort

KEYS = ["subject", "stim_site", "channel"]
PAIRS = [("HC", "PCC"), ("Amygdala", "ACC")]


def small_subject(label, waves, sfreq=200.0, significant=True, early=None, **contacts):
    """One site in region X, and one channel in region Y for each function of time."""
    times = np.arange(-0.2 * sfreq, 0.6 * sfreq) / sfreq
    names = [f"B{n + 1}" for n in range(len(waves))]
    info = mne.create_info(names, sfreq, "seeg")
    evoked = mne.EvokedArray([wave(times) for wave in waves], info, times[0])
    table = pd.DataFrame(
        {"stim_site": "A1-A2", "channel": names, "significant": significant}
    )
    regions = {"name": ["A1", "A2", *names], "region": ["X", "X"] + ["Y"] * len(names)}
    early = None if early is None else table.assign(**early)
    return SubjectResults(
        label, table, {"A1-A2": evoked}, pd.DataFrame(regions | contacts), early=early
    )


def bump(centre, size=1e-4):
    return lambda times: size * np.exp(-0.5 * ((times - centre) / 0.02) ** 2)


def test_shares_follow_the_truth(cohort, limbic):
    scored = cohort.sel().to_data_frame()[KEYS].merge(limbic[1], on=KEYS)
    scored["early"] = scored["shape"] == "early"
    truth = scored.groupby(["site_region", "channel_region"])[
        ["responds", "early"]
    ].mean()
    found = cohort.summarize().to_data_frame().set_index(truth.index.names)
    found = found.loc[truth.index]
    np.testing.assert_allclose(found["share_significant"], truth["responds"], atol=0.07)
    np.testing.assert_allclose(found["share_early"], truth["early"], atol=0.07)


def test_flip_by_depth_restores_the_wave(cohort):
    chosen = cohort.sel(site_region="HC", region="PCC")
    rows, waveforms = chosen.get_waveforms(flip="PCC")
    at_peak = np.abs(cohort.times - 0.2).argmin()
    assert (waveforms[:, at_peak] > 0).all()
    assert list(rows["flipped"]) == list(rows["channel_depth"] > 0.0023)
    assert list(chosen.get_waveforms()[1][:, at_peak] < 0) == list(rows["flipped"])
    result = chosen.summarize(flip=True).to_xarray().sel(pair="HC->PCC")
    assert result["waveform"].idxmax().item() == pytest.approx(0.2, abs=0.015)
    assert result["waveform_low"][at_peak] > 0
    with pytest.warns(RuntimeWarning, match="keep their polarity"):
        cohort.get_waveforms(flip=True)
    with pytest.raises(ValueError, match="needs the depth"):
        cohort.get_waveforms(flip="HC")


def test_subject_who_lacks_a_region(cohort):
    result = cohort.summarize()
    assert list(result.sel(pair=["HC->PCC", "Thalamus->PCC"])["n_subjects"]) == [6, 4]
    assert "04" not in cohort.sel(site_region="Amygdala").subjects
    labels = cohort.plot("Amygdala", "ACC", show=False).axes[0].get_yticklabels()
    assert labels[3].get_text() == "04 (not covered)"
    decoded = cohort.decode(PAIRS, flip="PCC", n_permutations=999, rng=0)
    assert decoded.accuracy > 0.9 and decoded.p_value < 0.01
    assert decoded["reason"].sel(subject="04") == "only one label in this subject"


def test_result_survives_its_file(cohort, tmp_path):
    result = cohort.summarize(flip=["PCC"])
    result.save(tmp_path / "x.nc")
    read = mne_ccep.read_result(tmp_path / "x.nc")
    assert read.to_data_frame().equals(result.to_data_frame())
    assert len(read.plot(show=False).axes) == 16
    assert read.plot_shares(show=False).axes[0].images[0].get_array().shape == (5, 5)


@pytest.mark.parametrize("average", ["subjects", "connections"])
def test_mean_and_interval_match_scipy(average):
    centres = {"a": [0.1, 0.12, 0.2], "b": [0.15], "c": [0.13, 0.3]}
    cohort = make_cohort(
        small_subject(label, [bump(x, x) for x in own])
        for label, own in centres.items()
    )
    times = cohort.times
    window = (times > 0.0149) & (times < 0.5001)
    units = [
        [bump(x)(times) / np.linalg.norm(bump(x)(times)[window]) for x in own]
        for own in centres.values()
    ]
    samples = (
        [np.mean(x, 0) for x in units] if average == "subjects" else np.vstack(units)
    )
    margin = stats.t.ppf(0.975, len(samples) - 1) * stats.sem(samples)
    result = cohort.summarize(average=average)
    mean = np.mean(samples, axis=0)
    np.testing.assert_allclose(result["waveform"][0], mean, atol=1e-6)
    np.testing.assert_allclose(result["waveform_high"][0], mean + margin, atol=1e-6)
    assert result["share_early"].isnull().all()


def test_shares_count_only_what_was_scored():
    early = {"significant": [True, False, True, False], "reason": ["", "", "", "flat"]}
    one = small_subject("a", [bump(0.1)] * 4, significant=[1, 1, 0, 1], early=early)
    result = make_cohort([one]).summarize()
    assert result["share_significant"] == 3 / 4 and result["share_early"] == 1 / 3
    assert result["waveform_low"].isnull().all()


def test_rates_and_offsets_are_made_alike():
    def spoiled(times):
        return bump(0.2)(times) + 5e-5 * np.sin(2 * np.pi * 210 * times) + 1e-3

    cohort = make_cohort(
        [small_subject("a", [spoiled], 2048.0), small_subject("b", [bump(0.2)])]
    )
    assert np.diff(cohort.times) == pytest.approx(1 / 200)
    fast, slow = cohort.get_waveforms()[1][:, abs(cohort.times - 0.2) < 0.28]
    np.testing.assert_allclose(fast, slow, atol=2e-6)


def test_cohort_without_a_response():
    result = make_cohort(
        [small_subject("a", [bump(0.1)], significant=False)]
    ).summarize()
    assert result["n_significant"] == 0
    assert len(result.plot(show=False).axes) == 1


def test_only_accepted_connections_count():
    one = small_subject("a", [bump(0.1)] * 3, significant=[True, True, False])
    verdicts = one.responses.assign(accepted=[True, False, True])
    cohort = make_cohort([replace(one, responses=verdicts)])
    assert list(cohort.get_waveforms()[0]["channel"]) == ["B1", "B3"]
    assert cohort.summarize()["n_significant"] == 2


def test_peaks_have_their_planted_time_and_sign(cohort, limbic):
    peaks = cohort.sel(site_region="HC", region="PCC").get_peaks(0.15, 0.3)
    both = peaks[[*KEYS, "peak_latency", "peak_amplitude"]].merge(limbic[1], on=KEYS)
    np.testing.assert_allclose(both["peak_latency"], both["latency"], atol=0.008)
    np.testing.assert_allclose(both["peak_amplitude"], both["amplitude"], rtol=0.25)
    assert list(peaks["peak_amplitude"] < 0) == list(peaks["channel_superficial"])

    def cut_wave(times):
        return bump(0.08, 5e-4)(times) + bump(0.3, -1e-4)(times)

    small = make_cohort([small_subject("a", [cut_wave, lambda times: 1e-4 * times])])
    np.testing.assert_allclose(small.get_peaks()["peak_latency"], [0.3, np.nan])
    assert set(small.to_data_frame()["site_shaft"]) == {"A"}
    assert set(small.to_data_frame()["channel_shaft"]) == {"B"}
    assert len(small.plot_groups("X", "Y").axes) == 1
    with pytest.raises(ValueError, match="No channel has a position"):
        small.plot_coverage()


def test_figures_by_depth_and_by_site(cohort):
    fig = cohort.plot_groups(
        "HC", "PCC", "channel_superficial", subjects=cohort.subjects
    )
    assert len(fig.axes) == 3 * 6
    for ax in fig.axes[::3]:
        for line, label in zip(*ax.get_legend_handles_labels(), strict=True):
            at_peak = np.interp(200, *line.get_data())
            assert (at_peak < 0) == label.startswith("superficial")
    fig = cohort.plot_groups(["HC", "Thalamus"], "PCC", "site_region", subjects="01")
    rows = cohort.to_data_frame().query("subject == '01' and site_region == 'HC'")
    drawn = fig.axes[2].collections[1].get_offsets()
    assert {*map(tuple, drawn)} == {
        *map(tuple, 1e3 * rows[["site_y", "site_z"]].values)
    }
    legend = cohort.plot_coverage().legends[0]
    assert {x.get_text() for x in legend.get_texts()} == set(cohort.regions)
    with pytest.raises(ValueError, match="Invalid subjects='09'"):
        cohort.plot_groups("HC", "PCC", subjects="09")
    with pytest.raises(ValueError, match="Invalid by='depths'"):
        cohort.plot_groups("HC", "PCC", "depths")


def test_bundles_are_drawn_among_the_contacts(data_dir):
    tracts = mne_ccep.anatomy.read_tracts(data_dir / "anatomy" / "fornix.trk", "ACPC")
    table = pd.DataFrame(
        {"name": ["A1"], "x": 0.08, "y": 0.1, "z": 0.07, "region": "HC"}
    )
    contacts = mne_ccep.contact_table(table, space="ACPC")
    ax = mne_ccep.viz.plot_bundles(tracts, contacts, max_streamlines=100).axes[0]
    lines = next(x for x in ax.collections if hasattr(x, "get_segments")).get_segments()
    expected = nib.streamlines.load(tracts.bundles["fornix"]).streamlines[::4]
    assert len(lines) == 75 and ax.texts[0].get_text() == "HC"
    np.testing.assert_allclose(lines[9], expected[9][:, 1:], atol=1e-4)
    with pytest.raises(ValueError, match="Register the tracts"):
        mne_ccep.viz.plot_bundles(replace(tracts, space="MNI305"), contacts)


def test_selection(cohort):
    table = cohort.to_data_frame()
    far = cohort.sel(min_distance=0.013).to_data_frame()
    assert len(far) == ((table["distance"] >= 0.013) & (table["reason"] == "")).sum()
    rows, waveforms = cohort.get_waveforms()
    own = cohort[table["subject"] == "02"].get_waveforms()[1]
    np.testing.assert_array_equal(own, waveforms[rows["subject"] == "02"])
    sides = small_subject("a", [bump(0.1)] * 3, hemisphere=["L", "L", "L", "R", ""])
    kept = make_cohort([sides]).sel(same_hemisphere=True).to_data_frame()
    assert list(kept["channel"]) == ["B1"]
    astride = small_subject("a", [bump(0.1)], region=["X", "Z", "Y"])
    with pytest.raises(ValueError, match="No scored connection joins two regions"):
        make_cohort([astride]).summarize()


def test_bad_input(cohort):
    one = small_subject("a", [bump(0.1)])
    for subjects, message in [
        ([], "is empty"),
        ([one, one], "occurs twice"),
        ([replace(one, averages={})], "no average for the site"),
        ([replace(one, responses=one.responses[["channel"]])], "needs results with"),
        ([small_subject("a", [bump(np.nan)])], "no finite data on B1"),
    ]:
        with pytest.raises(ValueError, match=message):
            make_cohort(subjects)
    with pytest.warns(RuntimeWarning, match="count each time"):
        make_cohort([one, replace(one, recording="again")])
    with pytest.raises(ValueError, match="No subject has the region 'Insula'"):
        cohort.sel(region="Insula")
    with pytest.raises(ValueError, match="stimulated, recorded"):
        cohort.decode(["HC", "PCC"])
    with pytest.raises(ValueError, match="booleans"):
        cohort[[0, 1]]


def test_simulated_thalamus_leads_by_37_ms():
    raw, pulses, truth = simulate_cohort(n_subjects=1, noise=5e-6, rng=1)["01"]
    rows = truth.query("channel_region == 'PCC' and responds")
    first, second = (rows[rows["site_region"] == x].iloc[0] for x in ("Thalamus", "HC"))
    result = mne_ccep.make_epochs(raw, pulses, tmin=-0.5, tmax=1.0).ccep.lag(
        first["stim_site"],
        second["stim_site"],
        picks=second["channel"],
        n_bootstraps=10,
    )
    assert result["lag"].item() == pytest.approx(0.037, abs=1e-3)


def read_averages(fname):
    """Make one-trial Epochs of the first stored average of each site."""
    content = read_mat(fname)
    names = np.array(content["chanLabel"])[content["chanInfo"][:, 3].astype(int) - 1]
    sites = {}
    for mean, rows in zip(
        content["ccep"]["mean"], content["ccep"]["stimChan"], strict=True
    ):
        if np.size(mean):
            sites.setdefault(tuple(names[np.sort(rows[:2]) - 1]), 1e-6 * mean)
    labels = ["-".join(pair) for pair in sites]
    return array_epochs(
        np.array([*sites.values()]), 256.0, -0.5, labels, names.tolist()
    )


def test_real_averages_by_shaft(data_dir):
    subjects, expected = [], {}
    for label in ("Pt3", "Pt5"):
        epochs = read_averages(data_dir / "averages" / f"{label}_ccep.mat")
        shafts = {name: name.rstrip("0123456789") for name in epochs.ch_names}
        contacts = pd.DataFrame({"name": list(shafts), "region": list(shafts.values())})
        found = epochs.ccep.detect("zscore")
        subjects.append(
            SubjectResults(
                label,
                found,
                epochs.ccep.average(),
                contacts,
                early=epochs.ccep.detect(),
            )
        )
        for row in found.to_data_frame().query("reason == ''").itertuples():
            ends = {shafts[name] for name in row.stim_site.split("-")}
            if len(ends) == 1:
                pair = f"{ends.pop()}->{shafts[row.channel]}"
                expected.setdefault(pair, []).append(row.significant)
    result = make_cohort(subjects).summarize(average="connections")
    table = result.to_data_frame().set_index("pair")
    shares = {pair: np.mean(flags) for pair, flags in expected.items()}
    assert table["share_significant"].to_dict() == pytest.approx(shares)
    # The two patients have no shaft in common, so each lacks all the other's regions.
    assert (table["n_subjects"] == 1).all()
    assert table["share_early"].between(0, table["share_significant"]).all()
    assert table["share_early"].max() > 0
    finite = np.isfinite(result["waveform_low"]).all("time").values
    assert list(finite) == list(table["n_significant"] > 1)
