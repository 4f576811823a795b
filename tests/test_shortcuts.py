"""Each quick way gives what the plain one does."""

import os
import weakref
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pybv
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mne_ccep
from mne_ccep.io.evoked import encode_average, open_encoded
from mne_ccep.io.mne_private import is_plain, read_plain
from mne_ccep.pipeline.derivatives import describe_files
from mne_ccep.preprocessing.mains import find_lines, harmonics, quiet_steps
from mne_ccep.preprocessing.rejection import far_from_median
from mne_ccep.result import make_dataset
from mne_ccep.simulation import add_nuisances
from mne_ccep.stats.projections import (
    peak_index,
    profile_lengths,
    projection_profile,
    shape_weights,
)
from mne_ccep.trials.arrays import screened
from mne_ccep.trials.metadata import read_trials, unchanging
from mne_ccep.trials.model import derived_once
from mne_ccep.trials.screening import may_be_faulty, screen_trials
from mne_ccep.utils import write_tsv

SEEDS = st.integers(0, 2**32)


@given(seed=SEEDS, n_trials=st.integers(4, 12), factor=st.floats(1, 6))
def test_outliers_equal_their_definition(seed, n_trials, factor):
    rng = np.random.default_rng(seed)
    trials = rng.normal(size=(20, n_trials, 200))
    trials[np.arange(20), 0, rng.integers(200, size=20)] += np.arange(20)
    distance = np.abs(trials - np.median(trials, 1, keepdims=True)).max(axis=-1)
    wanted = distance > factor * np.median(distance, 1, keepdims=True)
    assert_array_equal(far_from_median(trials, factor), wanted)


@pytest.mark.parametrize("sfreq", [500, 725, 999.413, 2048])
@pytest.mark.parametrize("reach", [0.2, 1.3])
def test_lines_are_those_of_the_plain_fourier_sums(sfreq, reach):
    rng = np.random.default_rng(0)
    times = np.arange(-round(reach * sfreq), reach * sfreq) / sfreq
    freqs = harmonics([50, 60], sfreq)
    steps = rng.normal(size=(3, 40, len(times) - 1)).astype(np.float32)
    steps += np.linspace(0, 0.5, 40)[:, None] * np.sin(2 * np.pi * 60 * times[1:])
    quiet = [quiet_steps(times, (-x, x), (-0.002, 0.008)) for x in (0.3, 1, np.nan)]
    probed = np.add.outer([0, -4, 4], freqs)[:, None, None]
    waves = np.exp(2j * np.pi * probed * times[1:, None])
    line, *beside = np.median(abs(steps * np.array(quiet)[:, None] @ waves) ** 2, 1)
    wanted = line > 4 * np.mean(beside, axis=0)
    assert 0 < wanted.mean() < 0.5
    assert_array_equal(find_lines(steps, quiet, times, freqs), wanted)


@pytest.mark.parametrize("interval", [0.7, 3.0])
def test_analyses_that_share_a_description_give_what_they_do_alone(interval):
    size = dict(n_shafts=3, n_contacts=4, n_sites=2, sfreq=512.0, rng=0)
    raw, pulses, _ = mne_ccep.simulate_recording(interval=interval, jitter=0, **size)
    reach = min(1.0, 0.8 * interval)
    epochs = mne_ccep.make_epochs(raw, pulses, tmin=-reach, tmax=reach).ccep.clean()
    data, late = epochs.get_data(copy=False), epochs.times > 0.3
    # The detector's window ends before these faults, and CRP's has them.
    data[0, -1, late], data[1, -2, late], data[2, -3] = np.nan, 1e-3, 0
    analyses = mne_ccep.crp, mne_ccep.detect, mne_ccep.peaks
    alone = [analyse(epochs).dataset for analyse in analyses]
    assert (alone[0]["n_trials"] < alone[1]["n_trials"]).sum() == 2
    with unchanging(shared := screened(read_trials(epochs))):
        assert read_trials(epochs) is shared
        assert len(read_trials(epochs[:3]).labels) == 3
        for analyse, expected in zip(analyses, alone, strict=True):
            xr.testing.assert_identical(analyse(epochs).dataset, expected)
    assert read_trials(epochs) is not shared


def test_what_is_derived_from_trials_goes_with_them(simulated):
    calls = []
    derive = derived_once(lambda trials, n: calls.append(n) or [n])
    trials = read_trials(mne_ccep.make_epochs(*simulated[:2]))
    assert derive(trials, 1) is derive(trials, 1) and derive(trials, 2) == [2]
    assert derive(replace(trials), 1) == [1] and calls == [1, 2, 1]
    held = weakref.ref(trials)
    del trials
    assert held() is None


def test_datasets_are_those_that_xarray_makes():
    rows = ("stim_site", "channel")
    variables = {
        "reason": (rows, np.array([["", "flat"]], dtype=object)),
        "trace": ((*rows, "time"), np.ones((1, 2, 3), np.float32)),
    }
    coords = {
        "stim_site": np.array(["2020-01-01"], dtype=object),
        "channel": np.array(["1", "nan"], dtype=object),
        "time": np.arange(3) / 7,
        "channel_x": ("channel", np.zeros(2), {"units": "m"}),
    }
    ours, theirs = (x(variables, coords, {"a": 1}) for x in (make_dataset, xr.Dataset))
    xr.testing.assert_identical(ours, theirs)
    for name, expected in theirs.variables.items():
        assert ours[name].dtype == expected.dtype


@given(seed=SEEDS, sfreq=st.sampled_from([200, 512, 1000, 2048]))
def test_screening_once_finds_the_faults_of_every_span(seed, sfreq):
    rng = np.random.default_rng(seed)
    times = 1 + np.arange(300) / sfreq
    data = 1e-6 * rng.normal(0, 20, (2, 30, 300)).round()
    for channel, value in enumerate([np.nan, np.inf, 0, 1e-3, -1e-3] * 2):
        start = rng.integers(280)
        data[0, channel, start : start + rng.choice([4, 5, 10, 20, 21, 300])] = value
    doubtful = may_be_faulty(data, times)
    assert doubtful.mean() < 0.5
    for start in rng.integers(280, size=5):
        span = slice(start, start + rng.choice([2, 20, 100, 300]))
        own = data[..., span], times[span]
        wanted = screen_trials(*own, np.ones(doubtful.shape, dtype=bool))
        assert_array_equal(screen_trials(*own, doubtful), wanted)
        assert_array_equal(screen_trials(*own), wanted)


@given(seed=SEEDS, second=st.sampled_from([0, 0.5, 0.99, 0.993, 0.9999]))
def test_the_shape_is_the_first_singular_vector(seed, second):
    rng = np.random.default_rng(seed)
    vectors = np.linalg.qr(rng.normal(size=(6, 6)))[0]
    gram = 1e-9 * vectors * [1, second, *(second * rng.random(4))] @ vectors.T
    wanted = vectors[:, 0] * np.sign(vectors[:, 0].sum())
    assert_allclose(1e-9**0.5 * shape_weights(gram), wanted, atol=1e-14 / (1 - second))


@given(seed=SEEDS, n_trials=st.integers(3, 12), n_steps=st.integers(2, 100))
def test_a_response_without_noise_lasts_until_it_ends(seed, n_trials, n_steps):
    rng = np.random.default_rng(seed)
    trials = np.zeros((20, n_trials, 600))
    trials[..., : 5 * n_steps] = rng.uniform(1e-4, 2e-4, (20, n_trials, 5 * n_steps))
    peaks = peak_index(projection_profile(trials, 2048))
    assert_array_equal(profile_lengths(600)[peaks], 5 * n_steps)


@given(values=st.lists(st.floats(), min_size=1))
def test_tables_have_the_digits_that_pandas_writes(tmp_path_factory, values):
    table = pd.DataFrame({"a": values, "b": np.float32(0.1)})
    write_tsv(table, path := tmp_path_factory.getbasetemp() / "digits.tsv")
    wanted = table.to_csv(sep="\t", na_rep="n/a", index=False, lineterminator="\n")
    assert path.read_text() == wanted


@pytest.mark.parametrize("interval", [3.0, 0.5])
@pytest.mark.filterwarnings("ignore:.*have another pulse")
def test_clean_equals_its_steps_one_by_one(interval):
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_sites=2, sfreq=1000.0, interval=interval, jitter=0.0, rng=0
    )
    add_nuisances(raw, pulses, rng=0)
    epochs = mne_ccep.make_epochs(raw, pulses, preload=True)
    steps = epochs.copy().ccep.repair_artifact().ccep.remove_line_noise()
    steps.ccep.remove_decay().ccep.apply_baseline(detrend=True)
    steps.ccep.drop_bad_trials("sporadic").ccep.set_reference()
    assert_allclose(epochs.ccep.clean().get_data(), steps.get_data(), 0, 1e-16)
    columns = ["bad_channels", "ccep_reference", "ccep_history", "ccep_removed"]
    assert epochs.metadata[columns].equals(steps.metadata[columns])


def test_a_failed_clean_records_what_it_did(simulated):
    epochs = mne_ccep.make_epochs(*simulated[:2])[:10]
    with pytest.raises(ValueError, match="group of"):
        epochs.ccep.clean(reference_by={"some": ["LA3"]})
    steps = [x["step"] for x in epochs.ccep.crp().parameters["preprocessing"]]
    assert steps[-2:] == ["apply_baseline", "drop_bad_trials"]


@pytest.mark.parametrize("form", ["binary_int16", "binary_float32"])
def test_brainvision_and_plain_trials_read_as_in_mne(tmp_path, form):
    data = 1e-6 * np.random.default_rng(0).normal(0, 40, (5, 30000))
    pybv.write_brainvision(
        data=data,
        sfreq=500,
        ch_names=[f"A{n}" for n in range(5)],
        fname_base="a",
        folder_out=tmp_path,
        fmt=form,
    )
    path = tmp_path / "a.vhdr"
    ours, theirs = mne_ccep.io.read_raw(path), mne.io.read_raw(path)
    for picks in (None, [3, 0], [1, 2]):
        assert_array_equal(
            ours.get_data(picks, 7, 20001), theirs.get_data(picks, 7, 20001)
        )
    events = np.array([[3000, 0, 1], [9001, 0, 1], [9400, 0, 1]])
    options = {"picks": [4, 1, 2], "baseline": None, "tmin": -0.3031}
    wanted = mne.Epochs(theirs.crop(1), events, **options).get_data()
    epochs = mne.Epochs(ours.crop(1), events, **options).drop_bad()
    assert_array_equal(
        read_plain(epochs, [2, 0], slice(9, 99)), wanted[[2, 0], :, 9:99]
    )
    assert is_plain(epochs)
    assert_array_equal(epochs.get_data(), wanted)
    for other in ({"baseline": (None, 0)}, {"decim": 2}, {"detrend": 1}):
        epochs = mne.Epochs(ours, events, **options | other, verbose="error")
        assert not is_plain(epochs.drop_bad())


@pytest.mark.parametrize("n_channels", [1, 6])
def test_packed_averages_open_in_mne(tmp_path, n_channels):
    data = 1e-6 * np.random.default_rng(0).normal(size=(6, 301))
    data *= np.c_[[30, 0, 1e4, np.nan, 1, 400]]
    data[4] += 0.1
    data, times = data[:n_channels], np.arange(-100, 201) / 512
    info = mne.create_info(n_channels, 512, "seeg")
    info["chs"][0]["cal"] = 0.37
    names = ["LA1-LA2", "B′1-B′2 ≤ 3 µA"]
    blocks = b"".join(encode_average(data, info["chs"], times, x, 7) for x in names)
    with open_encoded(tmp_path / "a_ave.fif", info) as file:
        file.write(blocks)
    plain = [mne.EvokedArray(data, info, times[0], name, 7) for name in names]
    mne.write_evokeds(tmp_path / "b_ave.fif", plain)
    files = (mne.read_evokeds(tmp_path / f"{x}_ave.fif") for x in "ab")
    for name, ours, theirs in zip(names, *files, strict=True):
        assert (ours.comment, ours.nave) == (name, 7)
        assert (ours.first, ours.last, ours.kind) == (-100, 200, "average")
        assert_array_equal(ours.times, theirs.times)
        allowed = np.minimum(np.ptp(data, axis=1) / 1e5, 2.5e-8)[:, None] + 1e-20
        assert not (np.abs(ours.data - data) > allowed + 2e-7 * np.abs(data)).any()
        assert_array_equal(np.isnan(ours.data), np.isnan(data))


def test_a_file_for_each_channel_is_not_read_to_describe_it(tmp_path, monkeypatch):
    signals = [tmp_path / f"{number}.tdat" for number in range(5)]
    for path in signals:
        path.write_bytes(bytes(2**20))
    (table := tmp_path / "events.tsv").write_text("onset\n1\n")
    read, plain = [], Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda x: read.append(x) or plain(x))
    before = describe_files([*signals, table])
    assert read == [table]
    for path in (signals[1], table):
        os.utime(path, (0, 0))
    after = describe_files([*signals, table])
    assert [path for path in before if before[path] != after[path]] == [signals[1]]
