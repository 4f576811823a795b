"""What is known of trials comes through MNE's own methods, or a warning says so."""

import json
import pickle
import tempfile
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import mne_ccep
from mne_ccep import io, make_epochs
from mne_ccep.trials.metadata import read_trials
from mne_ccep.trials.notes import channel_table, set_channel_table


@cache
def recording():
    """Two sites, one of them at two currents, with labels and a spoilt channel."""
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=3, n_contacts=4, n_sites=2, n_trials=10, sfreq=200.0, rng=0
    )
    table = channel_table(raw.info)
    table = table.assign(label=[f"Area{x}" for x in raw.ch_names], order=range(12))
    set_channel_table(raw.info, table)
    raw.annotations.append(pulses["onset"][1], 0.1, "BAD_spike", [["LC2"]])
    return raw, pulses.assign(current=np.repeat([0.002, 0.008, 0.008], [5, 5, 10]))


def fresh(**options):
    return make_epochs(*recording(), tmin=-0.6, tmax=0.6, preload=True, **options)


def through_fif(epochs):
    with tempfile.TemporaryDirectory() as folder:
        epochs.save(Path(folder, "a-epo.fif"), fmt="double")
        return mne.read_epochs(Path(folder, "a-epo.fif"))


def join(parts):
    return mne.concatenate_epochs([x.copy().set_annotations(None) for x in parts])


class Twins:
    """Epochs that go through operations, beside a record of what is true of them."""

    def __init__(self, rng):
        self.rng, self.epochs = rng, fresh()
        self.first_names = list(self.epochs.ch_names)
        self.rows = np.arange(20)

    def keep_channels(self, order):
        self.first_names = [self.first_names[at] for at in order]
        return [self.epochs.ch_names[at] for at in order]

    def some(self, n, fewest):
        return np.sort(self.rng.permutation(n)[: max(fewest, n - 2)])

    def rename_channels(self):
        names = self.epochs.ch_names
        style = self.rng.integers(3)
        new = [f"X{self.rng.integers(10**6)}y{n}" for n in range(len(names))]
        # Swapping names is the hard case: every stored name is still there.
        new = [new, self.rng.permutation(names).tolist(), [new[0], *names[1:]]][style]
        self.epochs.rename_channels(dict(zip(list(names), new, strict=True)))

    def pick(self):
        self.epochs.pick(self.keep_channels(self.some(len(self.first_names), 7)))

    def drop_channels(self):
        kept = self.keep_channels(self.some(len(self.first_names), 7))
        self.epochs.drop_channels([x for x in self.epochs.ch_names if x not in kept])

    def reorder_channels(self):
        order = self.rng.permutation(len(self.first_names))
        self.epochs.reorder_channels(self.keep_channels(order))

    def add_channels(self):
        names = self.keep_channels(np.roll(np.arange(len(self.first_names)), -3))
        last = self.epochs.copy().pick(names[-3:])
        self.epochs.pick(names[:-3]).add_channels([last])

    def set_montage(self):
        self.epochs.set_montage(None)

    def anonymize(self):
        self.epochs.anonymize()

    def crop(self):
        self.epochs.crop(tmax=max(0.4, self.epochs.tmax - 0.05), verbose="error")

    def resample(self):
        self.epochs.resample(self.rng.choice([200, 250]), verbose="error")

    def shift_time(self):
        self.epochs.shift_time(0.1).shift_time(-0.1)

    def filter(self):
        self.epochs.filter(None, 60, method="iir", verbose="error")

    def drop(self):
        if len(self.rows) > 16:
            gone = self.rng.integers(len(self.rows))
            self.epochs.drop(gone)
            self.rows = np.delete(self.rows, gone)

    def index(self):
        order = self.rng.permutation(len(self.rows))
        self.epochs, self.rows = self.epochs[order], self.rows[order]

    def concatenate_epochs(self):
        with mne.use_log_level("error"):
            self.epochs = join([self.epochs[:7], self.epochs[7:]])

    def copy(self):
        self.epochs = self.epochs.copy()

    def pickle(self):
        self.epochs = pickle.loads(pickle.dumps(self.epochs))

    def save(self):
        with mne.use_log_level("error"):
            self.epochs = through_fif(self.epochs)

    def own_step(self):
        self.epochs.ccep.apply_baseline()

    def done_first(self):
        """Put the same signal under what is true, with no past to follow."""
        pulses = recording()[1].iloc[self.rows]
        labels = np.repeat(["LA1-LA2 2mA", "LA1-LA2 8mA", "LB1-LB2"], [5, 5, 10])
        metadata = pulses.assign(
            stim_site=labels[self.rows],
            bad_channels=np.where(self.rows == 1, '{"LC2": "BAD_spike"}', ""),
        )
        info = mne.create_info(self.first_names, self.epochs.info["sfreq"], "seeg")
        set_channel_table(info, channel_table(recording()[0].info))
        data, tmin = self.epochs.get_data(), self.epochs.times[0]
        return mne.EpochsArray(data, info, tmin=tmin, metadata=metadata)


OPERATIONS = [
    name
    for name in vars(Twins)
    if name[0] != "_" and name not in ("keep_channels", "some", "done_first")
]


def outcome(epochs):
    labels = mne_ccep.contact_table(epochs).loc[epochs.ch_names, ["label", "x"]]
    with mne.use_log_level("error"):  # so few channels make a poor reference
        epochs.ccep.set_reference("average", by=8)
    table = epochs.ccep.crp().to_data_frame().drop(columns="channel")
    return table, labels.reset_index(drop=True)


@given(
    st.lists(st.sampled_from(OPERATIONS), min_size=1, max_size=8), st.integers(0, 99)
)
def test_any_sequence_of_operations_changes_no_result(operations, seed):
    twins = Twins(np.random.default_rng(seed))
    for name in operations:
        getattr(twins, name)()
    read_trials(twins.epochs)  # warnings are errors
    expected = outcome(twins.done_first())
    for found, wanted in zip(outcome(twins.epochs), expected, strict=True):
        pd.testing.assert_frame_equal(found, wanted, rtol=1e-6)


def excluded(epochs, why="stimulated", row=0):
    trials = read_trials(epochs)
    return [
        x for x, y in zip(epochs.ch_names, trials.mask[row], strict=True) if y == why
    ]


def test_renaming_is_followed_site_by_site_and_in_the_reference():
    epochs = fresh().ccep.set_reference("average")
    epochs.rename_channels({"LA1": "LC4", "LC4": "LA1"})
    assert epochs.ccep.site_table()["contact_2"].iloc[0] == "LC4"
    assert excluded(next(epochs.ccep.iter_sites())[1]) == ["LC4", "LA2"]
    (group,) = read_trials(epochs).references[0]
    assert "LA1" in group.sources and "LC4" not in group.sources


def test_a_dropped_contact_does_not_pass_for_its_namesake():
    epochs = fresh().drop_channels("LA1").rename_channels({"LC4": "LA1"})
    assert excluded(epochs) == ["LA2"]
    assert mne_ccep.contact_table(epochs).loc["LA1", "label"] == "AreaLC4"


@pytest.mark.parametrize("name", ["deep {}".format, lambda x: x.replace("L", "Left")])
def test_bipolar_channels_can_be_renamed(name):
    epochs = fresh().ccep.set_reference("bipolar")
    before = mne_ccep.contact_table(epochs).loc[epochs.ch_names, "label"].tolist()
    new = {
        x: name(x if name("L") == "Left" else x[1:3].lower()) for x in epochs.ch_names
    }
    epochs.rename_channels(new)
    for _ in range(2):
        assert excluded(epochs) == [new["LA1-LA2"], new["LA2-LA3"]]
        assert excluded(epochs, "BAD_spike", 1) == [new["LC1-LC2"], new["LC2-LC3"]]
        table = mne_ccep.contact_table(epochs)
        assert table.loc[epochs.ch_names, "label"].tolist() == before
        epochs.ccep.apply_baseline()


@pytest.mark.parametrize("by_mne", [False, True])
def test_renamed_contacts_can_be_made_bipolar(by_mne):
    epochs = fresh().rename_channels(lambda name: "Q" + name[1:])
    if by_mne:
        epochs = mne.set_bipolar_reference(epochs, ["QA1", "QA2"], ["QA2", "QA3"])
    else:
        epochs.ccep.set_reference("bipolar")
    assert excluded(epochs) == ["QA1-QA2", "QA2-QA3"]


def test_epochs_made_by_mne_are_followed_from_the_first_step():
    raw = mne.io.RawArray(recording()[0].get_data(), mne.create_info(12, 200, "seeg"))
    raw.rename_channels(dict(zip(raw.ch_names, recording()[0].ch_names, strict=True)))
    events = np.c_[1000 + 100 * np.arange(6), np.zeros(6, int), np.ones(6, int)]
    epochs = mne.Epochs(raw, events, {"LA1-LA2": 1}, -0.2, 0.2, baseline=None)
    epochs.ccep.repair_artifact(-0.005, 0.005).rename_channels({"LA1": "deep"})
    for _ in range(2):
        assert excluded(epochs) == ["deep", "LA2"]
        assert_allclose(read_trials(epochs[::2]).next_pulse, 0.5)
        epochs.ccep.apply_baseline()


def test_joined_runs_are_split_by_current_unless_pooled():
    raw, pulses = recording()
    for pooled, sites in ((False, ["LA1-LA2 2mA", "LA1-LA2 8mA"]), (True, ["LA1-LA2"])):
        runs = [
            make_epochs(raw, part, pool_currents=pooled)
            for part in (pulses[:5], pulses[5:10])
        ]
        assert join(runs).ccep.sites == sites
    by_hand = fresh()[:10]
    by_hand.metadata["stim_site"] = "LA1-LA2"
    assert by_hand.ccep.sites == ["LA1-LA2"]
    assert fresh()[:5].ccep.sites == ["LA1-LA2 2mA"]


def added_late(epochs):
    extra = epochs.copy().pick("LC4")
    epochs.drop_channels("LC4").ccep.repair_artifact()
    return epochs.add_channels([extra], force_update_info=True)


def renamed_to_match(epochs):
    raw = mne.io.RawArray(recording()[0].get_data(), mne.create_info(12, 200, "seeg"))
    raw.rename_channels(lambda name: f"Z{int(name) + 1}")
    pulses = pd.DataFrame({"onset": [5.0], "stim_site": "Z1-Z2"})
    other = make_epochs(raw, pulses, tmin=-0.6, tmax=0.6, realign=0, preload=True)
    other.rename_channels(dict(zip(other.ch_names, epochs.ch_names, strict=True)))
    other.events[:, 2] = other.event_id["Z1-Z2"] = 9
    return join([epochs, other])


def labelled_by_hand(epochs):
    metadata = epochs.metadata[["current"]].assign(stim_site="LA1-LA2")
    return mne.EpochsArray(
        epochs.get_data(), epochs.anonymize().info, metadata=metadata
    )


@pytest.mark.parametrize(
    ("lose", "message"),
    [
        (added_late, "LC4 were added after preprocessing"),
        (lambda x: x.ccep.repair_artifact().shift_time(0.05), "shifted after"),
        (lambda x: join([x[:5].ccep.repair_artifact(), x[5:]]), "differently"),
        (renamed_to_match, "Z1, Z2 are gone"),
        (labelled_by_hand, "several currents"),
    ],
)
def test_one_warning_says_what_was_lost(lose, message):
    epochs = lose(fresh())
    with pytest.warns(RuntimeWarning, match=message) as caught:
        epochs.ccep.crp(tmax=0.3, baseline=None)
    assert len(caught) == 1


def test_shifting_first_is_no_loss():
    epochs = fresh().shift_time(0.05).ccep.repair_artifact()
    assert len(epochs.ccep.crp().parameters["preprocessing"]) == 1


def test_marks_written_by_hand_after_renaming_are_honoured():
    epochs = fresh().rename_channels({"LC3": "new"})
    epochs.metadata["bad_channels"] = json.dumps({"new": "by eye"})
    assert excluded(epochs, "by eye") == ["new"]


@pytest.mark.parametrize("preload", [False, True])
def test_reject_waits_for_the_repair_or_is_warned_of(preload):
    raw = recording()[0].copy()
    samples = np.round(recording()[1]["onset"] * 200).astype(int).to_numpy()
    raw[8, samples[0]] = 0.1  # an artefact
    raw[8, samples[1] + 50] = 0.1  # no artefact
    events = np.c_[samples, np.zeros(20, int), np.ones(20, int)]
    epochs = mne.Epochs(raw, events, reject={"seeg": 0.08}, preload=preload)
    if preload:
        with pytest.warns(RuntimeWarning, match="judged the artefact"):
            epochs.ccep.repair_artifact()
    else:
        assert list(epochs.ccep.repair_artifact().selection[:2]) == [0, 2]


@pytest.mark.filterwarnings("ignore:events. you specified")  # pybv, of such spans
@pytest.mark.parametrize("ending", [".vhdr", ".edf"])
def test_export_keeps_bad_pulses_and_bad_spans(tmp_path, ending):
    raw, pulses = recording()
    raw.save(tmp_path / "a_ieeg.fif")
    onsets = pulses["onset"]
    table = pulses.assign(status=np.where(onsets.index < 3, "bad", "good"))
    spans = pd.DataFrame(
        {"onset": onsets[[5, 7]], "duration": 0.1, "channel": ["all", "LC1,LC4"]}
    )
    table = pd.concat([table, spans.assign(trial_type="artifact")])
    table.to_csv(tmp_path / "a_events.tsv", sep="\t", index=False)
    read = io.read_raw(tmp_path / "a_ieeg.fif")
    read.export(tmp_path / f"b{ending}", verbose="error")
    before, after = (
        read_trials(make_epochs(x))
        for x in (read, io.read_raw(tmp_path / f"b{ending}"))
    )
    assert len(before.labels) == 16 and after.labels == before.labels
    assert (after.mask == before.mask).all() and (
        after.mask == "BAD_artifact"
    ).sum() == 2


def test_a_raw_can_be_cropped_and_joined():
    raw = recording()[0]
    whole = make_epochs(raw).ccep.crp().to_data_frame()
    cut = round(recording()[1]["onset"][9] + 1.15, 2)
    parts = [raw.copy().crop(0, cut, include_tmax=False), raw.copy().crop(cut)]
    joined = make_epochs(mne.concatenate_raws(parts).crop(1))
    pd.testing.assert_frame_equal(joined.ccep.crp().to_data_frame(), whole)
