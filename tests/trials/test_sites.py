"""The sites of Epochs, wherever these were made."""

import mne
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from mne_ccep import io, make_epochs

EVENTS = [[1000, 0, 1], [2000, 0, 2], [3000, 0, 1], [4000, 0, 3]]
SITES = ["A10-A3", "A3-A10", "A10-A3", "A1-A2"]


def cut(raw, **options):
    return mne.Epochs(raw, EVENTS, tmin=-0.5, tmax=0.5, baseline=None, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"event_id": {"A10-A3": 1, "A3-A10": 2, "A1-A2": 3}},
        {"metadata": pd.DataFrame({"stim_site": SITES})},
        {"metadata": pd.DataFrame({"electrical_stimulation_site": SITES})},
    ],
)
def test_epochs_made_elsewhere(make_raw, options):
    table = io.site_table(cut(make_raw(), **options))
    assert table.index.tolist() == ["A1-A2", "A3-A10"]
    assert table.drop(columns="current").values.tolist() == [
        ["A1", "A2", 1],
        ["A3", "A10", 3],
    ]


def test_codes_are_sites_without_contacts(make_raw):
    table = io.site_table(cut(make_raw()))
    assert table["contact_1"].to_dict() == {"1": "", "2": "", "3": ""}


def test_currents_of_bids_metadata_split_a_site(make_raw):
    metadata = pd.DataFrame(
        {
            "electrical_stimulation_site": "A1-A2",
            "electrical_stimulation_current": ["1 mA", "6.0 mA", "6.0 mA", "6 mA"],
        }
    )
    table = io.site_table(cut(make_raw(), metadata=metadata))
    assert table["current"].to_dict() == {"A1-A2 1mA": 0.001, "A1-A2 6mA": 0.006}


def test_missing_sites_are_refused(make_raw):
    epochs = cut(make_raw(), metadata=pd.DataFrame({"stim_site": [*SITES[:3], None]}))
    with pytest.raises(ValueError, match="1 epochs have no site"):
        io.site_table(epochs)
    with pytest.raises(TypeError, match="make_epochs"):
        io.site_table(make_raw())


@pytest.mark.parametrize("form", ["lazy", "loaded", "fif"])
def test_iter_sites_gives_independent_copies(simulated, tmp_path, form):
    raw = simulated[0].copy().crop(1)
    epochs = make_epochs(raw, preload=form == "loaded")
    if form == "fif":
        epochs.save(tmp_path / "saved-epo.fif")
        epochs = mne.read_epochs(tmp_path / "saved-epo.fif", preload=False)
    before, metadata = epochs.get_data(), epochs.metadata.copy()
    for site, own in io.iter_sites(epochs):
        assert own.preload
        assert_array_equal(own.get_data(), epochs[site].get_data())
        assert_array_equal(own.selection, epochs[site].selection)
        assert (
            own.get_annotations_per_epoch()
            == [[(pytest.approx(0, abs=1e-4), pytest.approx(2e-4, abs=1e-4), site)]]
            * 10
        )
        own.apply_function(lambda x: 0 * x).info["bads"].append("LA1")
    assert_array_equal(epochs.get_data(), before)
    pd.testing.assert_frame_equal(epochs.metadata, metadata)
    assert (len(epochs.annotations), epochs.info["bads"]) == (40, [])
    assert epochs.preload == (form == "loaded")


def test_summary_follows_later_changes(make_raw, simulated):
    epochs = make_epochs(simulated[0]).drop([0, 11], "blink")[:15]
    assert io.summarize(epochs).sites == {
        "LA1-LA2": {"n_trials": 9, "dropped": {"blink": 1}},
        "LB1-LB2": {"n_trials": 6, "dropped": {"blink": 1}},
    }
    foreign = io.summarize(cut(make_raw(), preload=True).drop([0]))
    assert (foreign.n_trials, foreign.dropped) == (3, {"USER": 1})
    assert len(foreign.without_position) == 6
