"""Markers against the artefact, the wordings of notes, and what is no pulse."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mne_ccep
from mne_ccep import find_pulses, io, make_epochs, read_pulses
from mne_ccep.pulses.alignment import match_markers
from mne_ccep.trials.averages import pack_average, write_averages
from mne_ccep.trials.metadata import read_trials
from validation.discharges import DISCHARGES, add_seizure, add_square_channels

SITES = ["LA1-LA2"] * 6 + ["LB1-LB2"] * 6


@pytest.fixture(scope="module")
def small():
    options = {"n_shafts": 2, "n_sites": 2, "n_trials": 6, "sfreq": 512.0}
    return mne_ccep.simulate_recording(**options, rng=0)[:2]


@pytest.mark.parametrize(
    "spoil",
    [
        np.floor,
        np.round,
        np.ceil,
        lambda x: x + 0.02,
        lambda x: x - 1.9,
        lambda x: x + 41.3,
        lambda x: x * 1.01,
        lambda x: x + 1.4 * (x > 20),
        lambda x: x + 0.3 * (x.index == 7),
    ],
    ids=["floor", "round", "ceil", "lag", "early", "far", "drift", "cut", "one"],
)
def test_markers_are_moved_onto_the_artefact(small, spoil):
    raw, pulses = small
    marked = pulses.assign(onset=spoil(pulses["onset"]))
    with pytest.warns(RuntimeWarning, match="were moved onto it"):
        table = make_epochs(raw, marked).metadata
    assert_allclose(table["onset"], pulses["onset"], atol=0.002)
    assert table["stim_site"].tolist() == SITES
    assert_allclose(table["next_pulse"][:-1], np.diff(pulses["onset"]), atol=0.004)


def test_markers_that_cannot_be_placed_stay_with_a_warning(small):
    raw, pulses = small
    marked = pulses[:3].assign(onset=pulses["onset"][:3] + 1.21)
    with pytest.warns(RuntimeWarning, match="No artefact lies at 3 of 3 markers"):
        assert_allclose(make_epochs(raw, marked).metadata["onset"], marked["onset"])
    late = pulses.assign(onset=pulses["onset"] + 0.02)
    assert_allclose(make_epochs(raw, late, realign=0).metadata["onset"], late["onset"])


@given(st.integers(4, 12), st.floats(-40, 40), st.sampled_from([1.0, 2.0, 3.0]))
def test_even_pulses_are_not_matched_one_off(count, offset, interval):
    assume(0.01 < offset % interval < interval - 0.01)
    artifacts = 50.3 + interval * np.arange(count)
    found = match_markers([artifacts + offset], artifacts, 0.002)
    assert found.tolist() == list(range(count))
    # With more artefacts than markers, a shift of half an interval is ambiguous.
    more = 50.3 + interval * np.arange(-3, count + 3)
    assert (match_markers([artifacts + interval / 2], more, 0.002) == -1).all()


@pytest.mark.parametrize(
    ("text", "current", "width"),
    [
        ("Start Stimulation from 1Ld1 to 1Ld2", np.nan, np.nan),
        (
            "Start Stimulation from 1Ld1 to 1Ld2 "
            "( F=1 Hz, PD=300 us, TD=9 s, I=4.0 mA)",
            0.004,
            0.0003,
        ),
        ("1Ld1 and 1Ld2, 5mA, Run 1", 0.005, np.nan),
        ("Stim channels 1Ld1-1Ld2, current: 2 mA, 10 pulses", 0.002, np.nan),
        ("1Ld1-1Ld2 3.0mA 1.0Hz 1000µsec", 0.003, 0.001),
        ("Cortical stim. 1Ld1 vs 1Ld2 2 mA 1 pps", 0.002, np.nan),
        ("E-Stim anode 1Ld1 cathode 1Ld2", np.nan, np.nan),
    ],
)
def test_wordings(make_raw, text, current, width):
    notes = {5: text, 9: "Stop Stimulation from 1Ld1 to 1Ld2"}
    (pulse,) = read_pulses(make_raw(["1Ld1", "1Ld2", "1Ld3"], notes)).itertuples()
    assert (pulse.onset, pulse.contact_1, pulse.contact_2) == (5, "1Ld1", "1Ld2")
    assert_allclose([pulse.current, pulse.pulse_width], [current, width])


def announce(small, second):
    raw, onsets = small[0].copy(), small[1]["onset"]
    notes = {onsets[0] - 1: "LA1-LA2 3mA", onsets[2] + 1: "spike on LB3-LB4"}
    notes |= {onsets[6] - 1: second} if second else {}
    return raw.set_annotations(mne.Annotations(list(notes), 0, list(notes.values())))


@pytest.mark.parametrize("second", ["now stimming LB 1 / 2 please", "next", None])
def test_a_site_is_not_carried_past_its_pulses(small, second):
    with pytest.warns(RuntimeWarning, match="No readable note announces 6 pulses"):
        found = find_pulses(announce(small, second), sites="annotations")
    assert found["stim_site"].tolist() == SITES
    assert_allclose(found["current"], [0.003] * 6 + [np.nan] * 6)


@pytest.mark.parametrize("rows", [[2, 8], [0, 4], [1, 7]], ids=str)
def test_notes_typed_a_few_pulses_late_or_early(small, rows):
    times = small[1]["onset"][rows] - 1
    notes = mne.Annotations(times, 0, ["LA1-LA2 3mA", "LB1-LB2 5mA"])
    found = find_pulses(small[0].copy().set_annotations(notes), sites="annotations")
    assert found["stim_site"].tolist() == SITES
    assert_allclose(found["current"], [0.003] * 6 + [0.005] * 6)


def test_without_an_artefact_an_unreadable_note_ends_the_site(make_raw):
    raw = make_raw(["A1", "A2", "B1", "TRIG"], {2: "A1-A2", 12: "stim at B one/two"})
    raw.set_channel_types({"TRIG": "stim"}, on_unit_change="ignore")
    raw[3, :] = np.isin(np.arange(raw.n_times), [1000, 2000, 3000, 4000])
    with pytest.warns(RuntimeWarning, match="No readable note announces 2 pulses"):
        found = io.read_triggers(raw, sites="annotations")
    assert found["status"].tolist() == ["good", "good", "bad", "bad"]


@pytest.mark.parametrize("heights", [[-0.004], [0.3], [5, 1, 2.5], [3, -3]], ids=str)
def test_triggers_of_any_sign_and_height(small, heights):
    raw, pulses = small
    trace = np.random.default_rng(0).normal(0, 0.003 * abs(heights[0]), raw.n_times)
    for onset, height in zip(pulses["onset"], np.resize(heights, 12), strict=True):
        trace[round(onset * 512) :][:20] += height
    sync = mne.io.RawArray([trace], mne.create_info(["ainp1"], 512, "misc"))
    found = io.read_triggers(raw.copy().add_channels([sync], True), "ainp1")
    assert_allclose(found["onset"], pulses["onset"])
    assert found["stim_site"].tolist() == SITES


def test_a_labs_own_labels_keep_their_contacts(small, tmp_path):
    raw, pulses = small
    labels = ["insula"] * 6 + ["amygdala"] * 6
    epochs = make_epochs(raw, pulses[["onset"]].assign(site=labels))
    assert epochs.metadata["contact_1"].tolist() == ["LA1"] * 6 + ["LB1"] * 6
    averages = epochs.ccep.average()
    with write_averages(path := tmp_path / "a_ave.fif", read_trials(epochs)) as add:
        for _, own in mne_ccep.iter_sites(epochs):
            add(pack_average(read_trials(own), (-1, 1)))
    read = {x.comment: x for x in mne.read_evokeds(path)}
    renamed = {x: y.copy().rename_channels(str.lower) for x, y in read.items()}
    for evokeds in (averages, read, renamed):
        table = mne_ccep.detect(evokeds).to_data_frame().query("reason == 'stimulated'")
        assert table["stim_site"].tolist() == ["amygdala"] * 2 + ["insula"] * 2
        assert table["channel"].str.upper().tolist() == ["LB1", "LB2", "LA1", "LA2"]
    info = mne.create_info(raw.ch_names, 512, "seeg")
    with pytest.warns(RuntimeWarning, match="'insula' name no recorded contacts"):
        mne_ccep.detect({"insula": mne.EvokedArray(averages["insula"].data, info, -1)})


def test_labels_without_contacts_or_artefact_warn(make_raw):
    with pytest.warns(RuntimeWarning, match="'insula' name no contacts"):
        make_epochs(make_raw(), pd.DataFrame({"onset": [5, 9], "site": "insula"}))


def test_what_bids_allows(make_raw, tmp_path):
    rows = [
        "onset trial_type electrical_stimulation_type site channel status 电流",
        "5 electrical_stimulation biphasic A1|A2 n/a good 1",
        "5.5 artifact n/a n/a B1|B2 n/a 1",
        "10 electrical_stimulation complex A1|A2 n/a good 1",
        "n/a electrical_stimulation biphasic A1|A2 n/a bad 1",
    ]
    text = "\n".join(rows).replace(" ", "\t").replace("电流", "Current（mA）")
    (path := tmp_path / "a_events.tsv").write_text(text, "utf-8")
    sidecar = {name: {"Delimiter": "|"} for name in ("site", "channel")}
    path.with_suffix(".json").write_text(json.dumps(sidecar))
    epochs = make_epochs(make_raw(), path)
    (pulse,) = epochs.metadata.itertuples()
    assert (pulse.onset, pulse.stim_site, pulse.current) == (5, "A1-A2", 0.001)
    assert list(json.loads(pulse.bad_channels)) == ["B1", "B2"]
    counts = {"artifact": 1, "unknown onset": 1, "stimulation train": 1}
    assert io.summarize(epochs).left_out == counts
    path.write_text(text.replace("bad", "good"), "utf-8")
    with pytest.warns(RuntimeWarning, match="line 5: the onset is missing"):
        read_pulses(path)
    path.write_text(text.replace("good", "Ｇood."), "utf-8")
    assert read_pulses(path)["status"].tolist() == ["good"]
    path.write_text(text.replace("good", "bon"), "utf-8")
    with pytest.warns(RuntimeWarning, match="status 'bon' is not known"):
        assert read_pulses(path)["status"].tolist() == ["bad"]


@pytest.fixture(scope="module")
def background(data_dir):
    raw = io.read_raw(data_dir / "background" / "sample_seeg.edf")
    return raw.pick(range(24)).crop(0, 12).load_data()


@pytest.mark.parametrize("kind", DISCHARGES)
def test_seizures_are_no_pulses(background, kind):
    for seed in range(3):
        assert find_pulses(add_seizure(background, kind, seed)).empty


@pytest.mark.parametrize("sfreq", [256, 512])
def test_discharges_that_are_even_by_chance_are_no_pulses(background, sfreq):
    raw = background.copy().resample(sfreq)
    for seed in (200, 201, 205, 212, 213):
        assert find_pulses(add_seizure(raw, "spike with ripple", seed)).empty


@pytest.mark.parametrize(
    ("names", "noise"),
    [(["POL $A1", "POL $A2"], 0), (["Q1", "Q2"], 0), (["Q1", "Q2", "Q3"], 2e-5)],
)
def test_square_channels_are_no_pulses_and_no_sites(background, small, names, noise):
    assert find_pulses(add_square_channels(background, names, noise, 0)).empty
    found = find_pulses(add_square_channels(small[0], names, noise, 0))
    assert found["stim_site"].tolist() == SITES
