"""Pulses from the artefact and from a trigger channel."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_ccep import find_pulses, io, make_epochs, read_epochs_bids, simulate_recording
from mne_ccep.pulses import search, triggers
from mne_ccep.viz import plot_pulses

SMALL = {"n_shafts": 2, "n_sites": 4, "n_trials": 4, "interval": 1.8, "jitter": 0.7}
STEPS = np.arange(60)
SHAPES = {
    "one sample": [1.0],
    "biphasic": [1.0, 1.0, -1.0, -1.0],
    "slow decay": np.exp(-np.arange(600) / 100),
    "ringing": np.exp(-STEPS / 3) * np.cos(1.5 * STEPS),
    "slow rise": [0.3, 0.7, *np.exp(-STEPS / 10)],
}


@pytest.fixture(scope="module")
def small():
    return simulate_recording(**SMALL, rng=0)[:2]


@pytest.fixture(scope="module")
def background(data_dir):
    return io.read_raw(data_dir / "background" / "sample_seeg.edf").load_data()


def assert_found(found, pulses):
    assert_allclose(found["onset"], pulses["onset"], atol=0.002, rtol=0)
    assert found["stim_site"].tolist() == list(pulses["stim_site"])
    assert set(found["status"]) == {"good"}


@pytest.mark.parametrize(
    "options",
    [
        {"sfreq": 500.0},
        {"sfreq": 4096.0},
        {"artifact_amplitude": 2e-4},
        {"amplitude": 3e-3, "broadband": 1e-4},
        {"line_noise": 3e-4},
        {"interval": 0.5, "jitter": 0.25},
        {"n_trials": 1},
    ],
    ids=str,
)
def test_simulated(options):
    raw, pulses, _ = simulate_recording(**SMALL | options, rng=1)
    found = find_pulses(raw.set_annotations(None))
    assert_found(found, pulses)
    assert found["contact_1"].tolist() == pulses["contact_1"].tolist()


def bipolar(raw):
    anodes = [x for x in raw.ch_names if not x.endswith("8")]
    cathodes = [x for x in raw.ch_names if not x.endswith("1")]
    return mne.set_bipolar_reference(raw, anodes, cathodes)


@pytest.mark.parametrize(
    "change",
    [
        lambda raw: raw.filter(None, 300),  # rings before the pulse
        lambda raw: raw.resample(512),
        lambda raw: raw.apply_function(lambda x: np.clip(x, -3e-3, 3e-3)),
        lambda raw: raw.apply_function(lambda x: x * np.nan, ["LB8"]),
        bipolar,
    ],
    ids=["low-pass", "resampled", "clipped", "nan", "bipolar"],
)
def test_as_amplifiers_record_it(small, change):
    assert_found(find_pulses(change(small[0].copy())), small[1])


def test_reads_in_chunks_whose_borders_do_not_matter(small, monkeypatch):
    raw, pulses = small[0].copy().crop(0, 12, include_tmax=False), small[1]
    monkeypatch.setattr(search, "CHUNK_VALUES", 1)  # borders every 2 s
    lengths, get_data = [], mne.io.BaseRaw.get_data

    def spy(*args):
        lengths.append((data := get_data(*args)).shape[1])
        return data

    monkeypatch.setattr(mne.io.BaseRaw, "get_data", spy)
    for shift in range(1024 - 3, 1024 + 4):  # the first pulse, at 3 s, crosses one
        rolled = mne.io.RawArray(np.roll(get_data(raw), shift, axis=1), raw.info)
        found = find_pulses(rolled)["onset"]
        assert_allclose(found[:3], pulses["onset"][:3] + shift / 1024)
    assert max(lengths) < 2.2 * 1024


@pytest.mark.parametrize(("gain", "sfreq"), [(1, 1000), (10, 1000), (3, 500)])
def test_epileptic_spikes_are_no_pulses(background, gain, sfreq):
    raw = mne.io.RawArray(background.get_data() * gain, background.info)
    assert find_pulses(raw.resample(sfreq)).empty


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_pulses_added_to_real_background(background, shape):
    data = background.get_data()
    samples = np.cumsum(np.random.default_rng(0).integers(1000, 1900, 10))
    for number, sample in enumerate(samples):
        first = (2, 50)[number // 5]
        size = 5e-4 / (1 + np.abs(np.arange(len(data)) - first - 0.5) / 8)
        size[first : first + 2] = 3e-3, -3e-3
        data[:, sample : sample + len(shape)] += np.outer(size, shape)
    expected = {"onset": samples / 1000, "stim_site": ["L'3-L'4"] * 5 + ["O'3-O'4"] * 5}
    assert_found(find_pulses(mne.io.RawArray(data, background.info)), expected)


@pytest.mark.filterwarnings("ignore:The sidecar", "ignore:The artefact does not")
def test_real_recording(real_path):
    raw = io.read_raw(real_path)
    marked = io.read_pulses(raw)
    with pytest.warns(RuntimeWarning, match="At 100 Hz"):
        found = find_pulses(raw)
    both = pd.merge_asof(marked, found, "onset", tolerance=0.03, direction="nearest")
    assert (both["stim_site_x"] == both["stim_site_y"]).sum() >= 115
    assert len(found) <= 125


def test_trains_and_joins_are_no_pulses(small):
    raw, pulses = small[0].copy(), small[1]
    for sample in range(500, 1000, 20):
        raw[:, sample] = 5e-3
    offset = small[0].copy().crop(0, 2).apply_function(lambda x: x + 2e-3)
    found = find_pulses(mne.concatenate_raws([raw, offset]))
    assert_found(found, pulses)
    assert found["previous_pulse"][0] == pytest.approx(980 / 1024 - 3)


@pytest.mark.parametrize(("missing", "site"), [(["LA2"], 0), (["LA3", "LA4"], 1)])
def test_unrecorded_contacts_make_a_site_uncertain(small, missing, site):
    raw = small[0].copy().drop_channels(missing)
    with pytest.warns(RuntimeWarning, match="does not single out a pair"):
        found = find_pulses(raw)
    assert set(found["site_evidence"].to_numpy().reshape(4, 4)[site]) == {"uncertain"}
    assert set(found["site_evidence"][8:]) == {"largest artefact"}


def test_sites_from_annotations(small):
    raw, pulses = small[0].copy(), small[1]
    first = pulses.drop_duplicates("stim_site")
    texts = "Closed relay to " + first["contact_1"] + " and " + first["contact_2"]
    raw.set_annotations(mne.Annotations(first["onset"] - 0.5, 0, list(texts)))
    assert_found(find_pulses(raw, sites="annotations"), pulses)
    with pytest.raises(ValueError, match="No annotation names a site"):
        find_pulses(raw.set_annotations(None), sites="annotations")


def test_realignment(small):
    raw, pulses = small
    jitter = np.random.default_rng(0).uniform(-0.04, 0.04, len(pulses))
    marked = pulses.assign(onset=pulses["onset"] + jitter)
    moved = io.realign_pulses(raw, marked)
    assert_found(moved, pulses)
    assert_allclose(moved["onset_shift"], -jitter, atol=1e-9)
    assert_allclose(moved["next_pulse"][:-1], np.diff(pulses["onset"]))
    marked.loc[0, "onset"] = 2.0
    with pytest.warns(RuntimeWarning, match="1 of 16 markers have no artefact"):
        assert io.realign_pulses(raw, marked)["onset"][0] == 2


def with_trigger(small, codes, kind="stim", rest=0.0):
    raw, pulses = small
    trace = np.zeros((1, raw.n_times)) + rest
    for onset, code in zip(pulses["onset"], np.broadcast_to(codes, 16), strict=True):
        trace[0, round(onset * 1024) :][:20] += code
    trigger = mne.io.RawArray(trace, mne.create_info(["TRIG"], 1024, kind))
    return raw.copy().add_channels([trigger], force_update_info=True)


def test_trigger_codes(small, monkeypatch):
    monkeypatch.setattr(triggers, "CHUNK_VALUES", 17 * 3080)  # a border in a trigger
    raw = with_trigger(small, np.repeat([1, 2, 3, 4], 4))
    assert io.read_triggers(raw)["stim_site"].unique().tolist() == list("1234")
    assert_found(io.read_triggers(raw, sites="signal"), small[1])
    named = io.read_triggers(raw, sites={1: "LA1-LA2 2mA"})
    assert_found(named, small[1][:4])
    assert set(named["current"]) == {0.002}
    assert io.summarize(make_epochs(raw, named)).left_out["trigger 2"] == 4
    with pytest.raises(io.NoPulsesError, match=r"found code 1 \(4\)"):
        io.read_triggers(raw, sites={9: "LA1-LA2"})
    with pytest.raises(ValueError, match=r"no channel 'DC1'\. Set stim_channel"):
        io.read_triggers(raw, "DC1")


@pytest.mark.parametrize("height", [3.3, -5.0])
def test_analogue_trigger(small, height):
    noise = np.random.default_rng(0).normal(1, 0.02, small[0].n_times)
    assert_found(
        io.read_triggers(with_trigger(small, height, "misc", noise), "TRIG"), small[1]
    )


@pytest.mark.parametrize(
    "options",
    [{}, {"source": "signal"}, {"stim_channel": "TRIG"}, {"realign": 0.05}],
    ids=str,
)
def test_sources_of_a_file_without_events(small, tmp_path, options):
    raw = with_trigger(small, 1)
    if "realign" in options:
        raw.annotations.onset += 0.02
    raw.save(path := tmp_path / "export_raw.fif")
    assert_found(read_epochs_bids(path, **options).metadata, small[1])


def test_found_pulses_as_bids_events(small, tmp_path):
    io.write_events(find_pulses(small[0]), path := tmp_path / "events.tsv")
    assert_found(make_epochs(small[0], path).metadata, small[1])


def test_plot(small):
    raw = small[0].copy().rename_channels({"LB8": "$x^$"})
    fig = plot_pulses(raw, find_pulses(raw), show=False)
    fig.canvas.draw()
    times, sizes, _ = fig.axes[:3]
    assert_allclose(times.lines[0].get_xdata(), small[1]["onset"])
    for row, dots in zip(sizes.images[0].get_array(), sizes.lines, strict=True):
        assert sorted(np.argsort(row)[-2:]) == list(dots.get_xdata())
    with pytest.raises(ValueError, match="no pulses to plot"):
        plot_pulses(raw, small[1][:0])
