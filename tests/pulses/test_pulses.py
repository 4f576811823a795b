"""Pulse tables and annotations, and the trials that they give."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_ccep import io, make_epochs, read_pulses
from mne_ccep.trials.arrays import iter_trials
from mne_ccep.trials.metadata import read_trials
from mne_ccep.trials.model import STIMULATED

SITE, CURRENT = "electrical_stimulation_site", "electrical_stimulation_current"
PULSE = "electrical_stimulation"


def events(onset, site="A1-A2", **columns):
    return pd.DataFrame({"onset": onset, SITE: site, **columns})


def reasons(epochs):
    return [", ".join(x) for x in epochs.drop_log]


def test_polarities_share_a_site():
    pulses = read_pulses(events([1, 2], ["A10-A9", "A9-A10"]))
    assert pulses["stim_site"].tolist() == ["A9-A10"] * 2
    assert pulses["contact_1"].tolist() == ["A10", "A9"]
    assert pulses["contact_2"].tolist() == ["A9", "A10"]


def test_lists_of_anodes_and_cathodes(make_raw):
    table = pd.DataFrame(
        {
            "onset": [5, 10, 15],
            "duration": [0.5, 0.5, -15],
            "stim_anodes": ["['A2']", ["A1", "A3"], "['B1']"],
            "stim_cathodes": ["['A1']", ["B2"], "[]"],
        }
    )
    epochs = make_epochs(make_raw(), table)
    assert epochs.ccep.sites == ["A1-A2", "A1-A3-B2", "B1"]
    assert epochs.metadata["contact_2"].isna().tolist() == [False, False, True]
    excluded = [
        list(np.array(x.ch_names)[~x.good[0]]) for x in iter_trials(read_trials(epochs))
    ]
    assert excluded == [["A1", "A2"], ["A1", "A3", "B2"], ["B1"]]


@pytest.mark.parametrize(
    ("text", "pattern", "current", "width"),
    [
        ("K'7-8 5ma 0.5ms 0.5hz", None, 0.005, 0.0005),
        ("Closed relay to K'7 and K'8", None, np.nan, np.nan),
        ("Comment/Stim k'07-k'08, 1,5 mA, 300us", None, 0.0015, 0.0003),
        ("K'7_K'8_2mA", None, 0.002, np.nan),
        (
            "#K'7>K'8 I=4",
            r"#(?P<contact_1>.+)>(?P<contact_2>.+) I=(?P<current>.)",
            0.004,
            np.nan,
        ),
        ("go K'7 K'8", r"go (\S+) (\S+)", np.nan, np.nan),
    ],
)
def test_annotations(make_raw, text, pattern, current, width):
    remarks = {1: "eyes closed", 2: "spike on K'7-K'8", 3: "stop K'7-K'8", 4: "stim"}
    names = ["EEG K'7-Ref", "EEG K'8-Ref", "EEG K'9-Ref"]
    raw = make_raw(names, {**remarks, 10: text, 15: text})
    epochs = make_epochs(raw, pattern=pattern)
    table = epochs.metadata
    assert table["onset"].tolist() == [10, 15]
    assert set(table["stim_site"]) == {"K'7-K'8"}
    assert set(table["contact_2"]) == {names[1]}
    assert_allclose(table[["current", "pulse_width"]], [[current, width]] * 2)
    assert sum(io.summarize(epochs).left_out.values()) == len(remarks)


def test_brainvision_codes_are_not_contacts(make_raw):
    raw = make_raw(["S1", "S2", "S3"], {5: "Stimulus/S  1", 10: "Stimulus/S  1"})
    with pytest.raises(io.NoPulsesError, match=r"'Stimulus/S  1' \(2\)"):
        read_pulses(raw)
    assert read_pulses(raw, pattern="Stimulus")["contact_1"].isna().all()


def test_annotations_that_announce_series_warn(make_raw):
    raw = make_raw(notes={5: "Closed relay to A1 and A2", 35: "Stim B1-B2"})
    with pytest.warns(RuntimeWarning, match="sites='annotations'"):
        make_epochs(raw)


def test_bad_pattern(make_raw):
    for pattern, message in (("(", "regular expression"), ("(?P<x>.)", "group 'x'")):
        with pytest.raises(ValueError, match=message):
            read_pulses(make_raw(), pattern=pattern)


@pytest.mark.parametrize(
    ("column", "cell", "amperes"),
    [
        (CURRENT, "6.0 mA", 0.006),
        (CURRENT, 0.008, 0.008),
        (CURRENT, "3.0", 0.003),
        (CURRENT, 0.5, 0.0005),
        (CURRENT, "0.02 mA", 0.00002),
        (CURRENT, "250µA", 0.00025),
        (CURRENT, "n/a", np.nan),
        ("Current (mA)", 0.02, 0.00002),
        ("current_uA", 20, 0.00002),
        ("Current (mA)", "0.004 A", 0.004),
    ],
)
def test_currents(column, cell, amperes):
    assert_allclose(read_pulses(events([1], **{column: cell}))["current"], amperes)


def test_doubtful_currents():
    with pytest.warns(RuntimeWarning, match="read as microamperes"):
        assert read_pulses(events([1], current=500))["current"][0] == 0.0005
    with pytest.raises(ValueError, match="'3 V', in 'V', which is no multiple of A"):
        read_pulses(events([1], current="3 V"))


def test_currents_split_a_site_unless_pooled(make_raw):
    sites = ["A1-A2", "A2-A1", "A1-A2", "B1-B2"]
    table = events([5, 10, 15, 20], sites, current=[1, 2, 6, 6])
    split = ["A1-A2 1mA", "A1-A2 2mA", "A1-A2 6mA", "B1-B2"]
    raw = make_raw()
    assert make_epochs(raw, table).ccep.sites == split
    assert make_epochs(raw, read_pulses(table)).ccep.sites == split
    for pooled in (
        make_epochs(raw, read_pulses(table), pool_currents=True),
        make_epochs(raw, read_pulses(table, pool_currents=True)),
    ):
        assert pooled.ccep.sites == ["A1-A2", "B1-B2"]


def test_bad_trials_go_to_the_drop_log(make_raw):
    table = events(
        [0.5, 5, 10, 15, 20, 59.5],
        ["A1-A2"] * 3 + ["B1-B2"] * 2 + ["A1-A2"],
        status=["good", "Good", "wrongpair", "bad", "BAD", "n/a"],
        status_description=["n/a", "fine", "n/a", "spike", "n/a", "n/a"],
    )
    epochs = make_epochs(make_raw(), table)
    edge = "too near the edge of the recording"
    assert reasons(epochs) == [edge, "", "wrongpair", "spike", "marked bad", edge]
    assert epochs.ccep.sites == ["A1-A2"]
    summary = io.summarize(epochs)
    assert summary.to_data_frame().iloc[:, :3].values.tolist() == [
        ["A1-A2", 1, 3],
        ["B1-B2", 0, 2],
    ]
    assert "Sites without a good trial: B1-B2" in repr(summary)
    assert json.loads(json.dumps(summary.to_dict()))["dropped"][edge] == 2
    with pytest.raises(ValueError, match=r"None of the 2 pulses .* spike \(1\)"):
        make_epochs(make_raw(), table[3:5])
    with pytest.raises(ValueError, match="status is '1', which may mean good or bad"):
        read_pulses(table.assign(status=1))


@pytest.mark.parametrize(
    ("involved", "spoilt"),
    [
        ("all", None),
        ("n/a", None),
        ("continuation of seizure", None),
        ("B1,b02", ["B1", "B2"]),
        ("A2-A10", ["A2", "A3", "A10"]),
    ],
)
@pytest.mark.parametrize("route", ["table", "pulse table", "file", "annotations"])
def test_artefact_rows(dataset, involved, spoilt, route):
    path = dataset.write()
    table = events(
        [3, 9, 9.5, 15],
        ["A1-A2", "A1-A2", "n/a", "A1-A2"],
        duration=[0.001, 0.001, 2, 0.001],
        trial_type=[PULSE, PULSE, "seizure", PULSE],
        electrodes_involved_onset=["n/a", "n/a", involved, "n/a"],
    )
    raw = io.read_raw(path)
    if route == "pulse table":
        table = read_pulses(table)
    elif route == "file":
        io.write_events(read_pulses(table), table := dataset.root / "events.tsv")
    elif route == "annotations":
        dataset.table("events", **table)
        raw, table = io.read_raw(path), None
    epochs = make_epochs(raw, table)
    if spoilt is None:
        assert [x.removeprefix("BAD_") for x in reasons(epochs)] == ["", "seizure", ""]
    else:
        (site,) = iter_trials(read_trials(epochs))
        bad = [name for name in site.ch_names if name in ("A1", "A2", *spoilt)]
        assert list(np.array(site.ch_names)[~site.good[1]]) == bad
        assert site.good[[0, 2], 2:].all()


def test_blocks_and_trains_are_left_out_and_counted(make_raw):
    train = events(30 + np.arange(50) / 50, duration=0.001, trial_type=PULSE)
    table = pd.concat(
        [
            events([2], "n/a", duration=50, trial_type="stimulation"),
            events([5, 10, 29.5], duration=0.001, trial_type=PULSE, frequency=0.2),
            events([20], duration=3, trial_type=PULSE, frequency=50),
            train,
        ]
    )
    with pytest.warns(RuntimeWarning, match="1 of 3 trials have another pulse"):
        epochs = make_epochs(make_raw(), table)
    assert epochs.metadata["onset"].tolist() == [5, 10, 29.5]
    counts = {"stimulation block": 1, "stimulation train": 51}
    assert io.summarize(epochs).left_out == counts


def test_a_short_block_that_names_its_site():
    table = events([1, 2, 5], duration=[8, 0.001, 0.001], trial_type="stimulation")
    assert read_pulses(table)["onset"].tolist() == [2, 5]
    # Durations that are all alike are the length of a trial.
    assert len(read_pulses(table.assign(duration=4))) == 3


def test_sites_in_a_column_of_another_name():
    table = pd.DataFrame({"onset": [1, 2], "who": "me", "pair": ["A1-A2", "B1-B2"]})
    assert read_pulses(table)["stim_site"].tolist() == ["A1-A2", "B1-B2"]
    with pytest.warns(RuntimeWarning, match="differ in value but name no site"):
        read_pulses(pd.DataFrame({"onset": [1, 2], "value": [1, 2]}))


def test_an_edited_site(make_raw):
    raw, pulses = make_raw(), read_pulses(events([5]))
    assert make_epochs(raw, pulses.assign(stim_site="insula")).ccep.sites == ["insula"]
    with pytest.raises(ValueError, match="'B1-B2' does not agree with its contacts"):
        make_epochs(raw, pulses.assign(stim_site="B1-B2"))


def test_repeated_and_unsorted_rows(make_raw):
    table = events(
        [20, 5, 5, 10, 10.001, 15, 15],
        ["A1-A2"] * 6 + ["B1-B2"],
        status=["good"] * 4 + ["bad", "good", "good"],
    )
    assert read_pulses(table)["onset"].tolist() == [5, 10, 10.001, 15, 20]
    epochs = make_epochs(make_raw(), table)
    assert reasons(epochs) == ["", "marked bad", "conflicting rows for one pulse", ""]
    assert io.summarize(epochs).left_out == {"duplicate": 3}


def test_rows_on_one_sample_are_not_each_others_neighbours(make_raw):
    epochs = make_epochs(make_raw(), events([5, 5.001, 10]))
    assert_allclose(epochs.metadata["next_pulse"], [5, np.nan], atol=0.002)
    assert_allclose(epochs.metadata["previous_pulse"], [np.nan, -5], atol=0.002)


def test_onsets_win_over_samples(make_raw):
    table = events([5.0024, 10.0026], sample_start=[1001, 2001])
    assert make_epochs(make_raw(), table).events[:, 0].tolist() == [1000, 2001]
    with pytest.warns(RuntimeWarning, match=r"1 of 2 pulses .* \(up to 13\)"):
        epochs = make_epochs(make_raw(), table.assign(sample_start=[1013, 2001]))
    assert epochs.events[:, 0].tolist() == [1000, 2001]


def test_neighbouring_pulses_do_not_bias_the_average(make_raw):
    raw, onsets = make_raw(), np.array([5, 5.5, 10, 15, 15.5])
    for sample in (onsets * 200).astype(int):
        raw[:, sample] = 1.0
    status = ["good"] * 4 + ["bad"]  # a bad pulse was still delivered
    with pytest.warns(RuntimeWarning, match="3 of 4 trials have another pulse"):
        epochs = make_epochs(raw, events(onsets, status=status))
    with pytest.warns(RuntimeWarning, match=r"3 of 4 trials .* are left out"):
        (site,) = iter_trials(read_trials(epochs))
    assert np.abs(site.mean()[2:, site.times != 0]).max() < 1e-3
    (site,) = iter_trials(read_trials(epochs), span=(-0.4, 0.4))
    assert site.good[:, 2:].all()


def test_no_pulses():
    table = pd.DataFrame({"onset": [1, 2, 3], "trial_type": ["eyes", "eyes", "sleep"]})
    with pytest.raises(ValueError, match=r"'eyes' \(2\), 'sleep' \(1\).*find_pulses"):
        read_pulses(table)


def test_sites_that_match_no_channel_warn(make_raw):
    raw = make_raw()
    with pytest.warns(RuntimeWarning, match=r"None of the stimulated contacts \(X1"):
        epochs = make_epochs(raw, events([5], "X1-X2"))
    assert io.summarize(epochs).unrecorded_contacts == ["X1", "X2"]
    with pytest.warns(RuntimeWarning, match=r"'\*B1B2' name no contacts"):
        make_epochs(raw, events([5, 10], ["A1-A2", "*B1B2"]))
    with pytest.raises(ValueError, match="'02-Jan', a date"):
        read_pulses(events([5], "02-Jan"))


def test_bipolar_channels_with_a_stimulated_contact(make_raw):
    raw = make_raw(["LA8-LA9", "LA9-LA10", "LA10-LA11", "LA11-LA12", "LA1-LA2"])
    (site,) = iter_trials(read_trials(make_epochs(raw, events([5], "LA10-LA9"))))
    assert site.reasons().tolist() == [STIMULATED] * 3 + ["", ""]


def test_cropped_raw(make_raw):
    raw = make_raw(notes={20: "A1-A2", 30: "A1-A2"})
    expected, pulses = make_epochs(raw).get_data(), read_pulses(raw)
    raw.crop(10)
    assert_array_equal(make_epochs(raw).get_data(), expected)
    assert_array_equal(make_epochs(raw, pulses).get_data(), expected)
    with pytest.warns(RuntimeWarning, match="onsets count from its first sample"):
        assert_array_equal(make_epochs(raw, events([10, 20])).get_data(), expected)


def test_bad_annotations_drop_trials(make_raw):
    raw = make_raw(notes={5: "A1-A2", 10: "A1-A2", 10.8: "BAD_movement"})
    assert reasons(make_epochs(raw)) == ["", "BAD_movement"]


def test_bad_arguments(make_raw):
    raw = make_raw()
    with pytest.raises(ValueError, match=r"tmin=0, tmax=0.001.* \(0.005 s\)"):
        make_epochs(raw, events([5]), tmin=0, tmax=0.001)
    with pytest.raises(TypeError, match=r"Expected mne\.io\.Raw, got str"):
        make_epochs("raw.fif")
    with pytest.warns(RuntimeWarning, match="outside the recording, which lasts 60 s"):
        make_epochs(raw, events([5, 5000]))


def test_sites_in_other_scripts_survive_fif(make_raw, tmp_path):
    with pytest.warns(RuntimeWarning, match="'海马' name no contacts"):
        make_epochs(make_raw(), events([5], "海马")).save(tmp_path / "saved-epo.fif")
    assert mne.read_epochs(tmp_path / "saved-epo.fif").ccep.sites == ["海马"]


def test_written_events_read_back(tmp_path):
    table = events(
        [1 / 3, 5, 10],
        ["RB-M2-RB-M1", "RB-M1-RB-M2", "A1"],
        current=["1 mA", "2 mA", ""],
        pulse_width=2e-4,
        status=["good", "wrongpair", "good"],
        note=["=SUM(A1)", 'a "tab"\there', None],
    )
    pulses = read_pulses(table, ["RB-M1", "RB-M2", "A1"])
    io.write_events(pulses, path := tmp_path / "events.tsv")
    assert path.read_text().startswith("onset\tduration\ttrial_type\t")
    columns = [*pulses.loc[:, :"reason"], "note"]
    pd.testing.assert_frame_equal(read_pulses(path)[columns], pulses[columns])
    with pytest.raises(FileExistsError, match="overwrite=True"):
        io.write_events(pulses, path)


@pytest.mark.parametrize("name", ["<script>", "=1+1", "../x", "@x", "a;b", "$x^$"])
def test_names_stay_text(make_raw, tmp_path, name):
    raw = make_raw([name, "A1", "A2"])
    table = pd.DataFrame({"onset": [5, 10], "contact_1": name, "contact_2": ["A1", ""]})
    io.write_events(table, path := tmp_path / "events.tsv")
    cells = pd.read_csv(path, sep="\t", dtype=str).stack().dropna()
    assert not cells.str.match("[=+@-]").any()
    make_epochs(raw, path).save(tmp_path / "saved-epo.fif")
    epochs = mne.read_epochs(tmp_path / "saved-epo.fif")
    assert epochs.metadata["contact_1"].tolist() == [name, name]
    assert name in epochs.ccep.sites
    assert all(x.reasons()[0] == STIMULATED for x in iter_trials(read_trials(epochs)))
    # As the name of a site alone, it is a label and no more.
    io.write_events(events([5], name), path, overwrite=True)
    assert read_pulses(path, ["A1", "A2"])["stim_site"].tolist() == [name]
    assert sorted(x.name for x in tmp_path.iterdir()) == ["events.tsv", "saved-epo.fif"]
