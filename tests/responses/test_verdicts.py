import examples
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from sklearn.metrics import cohen_kappa_score

import mne_ccep
from mne_ccep import read_review
from mne_ccep.networks import make_network
from mne_ccep.responses import DetectionResult, rater_agreement
from mne_ccep.stats.agreement import kappa, share_agreeing
from mne_ccep.utils import write_tsv

SITE, PAIR = "LA1-LA2", ("stim_site", "channel")
CHANNELS = ["LA1", "LB01", "=LB2", "None", "Lb4", "LB4"]


@pytest.fixture
def result():
    """A stimulated contact, two responses, a decay and two silent channels."""
    values = {
        "significant": [False, True, True, True, False, False],
        "reason": ["stimulated", "", "", "", "", ""],
        "caveat": ["", "", "near", "near,decay", "", ""],
        "latency": [np.nan, 0.02, 0.03, 0.01, 0.05, np.nan],
        "z_score": [np.nan, 9, 8, 7, 2, 1],
    }
    dataset = xr.Dataset(
        {name: (PAIR, [x]) for name, x in values.items()},
        {"stim_site": [SITE], "channel": CHANNELS},
    )
    dataset = dataset.assign_coords(
        contact_1=("stim_site", ["LA1"]), contact_2=("stim_site", ["LA2"])
    )
    return DetectionResult(dataset, {"method": "early", "preprocessing": []})


def review(*rows, **columns):
    table = pd.DataFrame(rows, columns=["channel", "verdict", "rater"])
    return table.assign(**{"stim_site": SITE, **columns})


def accepted(result):
    return [x for x in CHANNELS if result["accepted"].sel(channel=x).item()]


def test_a_spreadsheets_file_is_read(result, tmp_path):
    path = tmp_path / "review.csv"
    text = (
        "Review of Monday;;;;;\r\n"
        " Stim Site ;CHANNEL;Verdict;Rater;Latency (ms);Note\r\n"
        "la2-la1; lb1 ;NONE;NA;;\r\n"
        'LA1-LA2;\'=lb2;Artefact;NA;;"\'=1+1; ""big"""\r\n;;;;;\r\n'
        "LA1-LA2 ;NONE;Response ;NA;12,5;none\r\n"
        "LA1-LA2;LB4;;NA;;\r\n"
    )
    path.write_text(text, encoding="utf-8-sig", newline="")
    table = read_review(path)
    assert list(table["verdict"]) == ["none", "artifact", "response"]
    assert list(table["note"]) == ["", '=1+1; "big"', "none"]
    assert set(table["rater"]) == {"NA"}
    reviewed = result.with_review(path)
    assert accepted(result) == ["LB01", "=LB2"] and accepted(reviewed) == ["None"]
    assert reviewed["latency"][0, 3] == pytest.approx(0.0125)
    xr.testing.assert_equal(reviewed["detected_latency"], result["latency"])
    write_tsv(table, tmp_path / "again.tsv")
    pd.testing.assert_frame_equal(read_review([tmp_path / "again.tsv", table]), table)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (review(("LZ9", "none", "a")), r"LA1-LA2 -> LZ9 \(no such channel"),
        (review(("lb4", "none", "a")), "lb4"),  # it might be either
        (review(("LB4", "none", "a"), stim_site="X1-X2"), "X1-X2 -> LB4 .no such site"),
        (review(("LA1", "response", "a")), "nothing was scored: stimulated"),
        (review(("LB4", "maybe", "a")), "row 0: verdict is 'maybe'"),
        (review(("", "none", "a")), "channel is '', empty"),
        (review(("LB4", "none", "a"), latency=25), r"latency \(ms\)"),
        (review(("LB4", "none", "a"), ("LB4", "response", "A")), "two different"),
        (review(("LB4", "none", "a")).drop(columns="channel"), "no column 'channel'"),
        (review(*[("LB4", "none", "a")] * 2, recording=["x", "y"]), "several rec"),
    ],
)
def test_a_wrong_row_is_named(result, table, message):
    with pytest.raises(ValueError, match=message):
        result.with_review(table)


def test_disagreements_are_settled(result):
    votes = {
        "LB01": ["response", "none", "artifact"],
        "=LB2": ["response", "none"],
        "None": ["response", "response", "artifact"],
        "Lb4": ["none", "none", "none"],
    }
    rows = [(x, *y) for x, own in votes.items() for y in zip(own, "abc", strict=False)]
    latency = [*[np.nan] * 5, 0.02, 0.04, *[np.nan] * 5]
    table = review(*rows, ("Lb4", "response", "Consensus"), latency=latency)
    with pytest.warns(RuntimeWarning, match="evenly split on LA1-LA2 -> =LB2"):
        reviewed = result.with_review(table)
    assert accepted(reviewed) == ["=LB2", "None", "Lb4"]
    assert list(reviewed["verdict"][0, 1:3]) == ["artifact", ""]
    assert reviewed["latency"][0, 3] == pytest.approx(0.03)
    again = reviewed.with_review([])
    pd.testing.assert_frame_equal(
        again.to_data_frame().drop(columns=["verdict", "detected_latency"]),
        result.to_data_frame(),
    )
    kappas = rater_agreement(table, {"N1": result}).set_index(["first", "second"])
    assert "consensus" not in kappas.index.get_level_values("first")
    assert kappas.loc[("all raters", ""), "statistic"] == "Fleiss"
    assert kappas.loc[("all raters", ""), "n_connections"] == 3
    for pair, first, second in [
        (("a", "b"), [1, 1, 1, 0], [0, 0, 1, 0]),
        (("a", "N1"), [1, 1, 1, 0], [1, 1, 0, 0]),
        (("settled verdicts", "N1"), [0, 1, 1], [1, 0, 0]),
    ]:
        expected = cohen_kappa_score(first, second)
        assert kappas.loc[pair, "kappa"] == pytest.approx(expected)


def test_kappas_have_their_closed_forms():
    two = np.repeat([[1, 1], [1, 0], [0, 1], [0, 0]], [20, 5, 10, 15], axis=0)
    assert share_agreeing(two) == pytest.approx(0.7)
    assert kappa(two) == pytest.approx((0.7 - 0.5) / (1 - 0.5))
    three = np.array([list(x) for x in ("aaa", "aab", "bbb", "abc")])
    chance = (6**2 + 5**2 + 1) / 12**2
    assert share_agreeing(three) == pytest.approx(7 / 12)
    assert kappa(three) == pytest.approx((7 / 12 - chance) / (1 - chance))
    assert np.isnan([kappa(three[:1]), kappa(two[:20])]).all()


def test_verdicts_reach_a_network_either_way_round(result):
    table = review(
        ("LB01", "none", "a"),
        ("=LB2", "artifact", "a"),
        ("None", "response", "a"),
        ("Lb4", "response", "a"),
    )
    reviewed = result.with_review(table)
    for network in (
        make_network(reviewed, edges="thresholded"),
        make_network(result, edges="thresholded").with_review(table),
        make_network(result, responses=reviewed, edges="thresholded"),
    ):
        assert accepted(network) == ["None", "Lb4"]
        np.testing.assert_array_equal(network["weight"][0, [1, 3, 4, 5]], [0, 7, 2, 0])
    assert np.isnan(make_network(reviewed)["weight"][0, 2])


def test_verdicts_survive_a_file_a_selection_and_a_new_correction(tmp_path):
    crp = examples.epochs().ccep.crp(rng=0)
    rows = crp.to_data_frame().query("reason == ''").iloc[[0, -1]]
    table = rows[list(PAIR)].assign(
        verdict=np.where(rows["accepted"], "none", "response")
    )
    crp.with_review(table).save(tmp_path / "crp.nc")
    read = mne_ccep.read_result(tmp_path / "crp.nc")
    joined = read.concatenate([read.sel(stim_site=x) for x in read["stim_site"].values])
    changed = (joined["accepted"] != crp["accepted"]).values.ravel()
    assert list(np.flatnonzero(changed)) == list(rows.index)
    xr.testing.assert_equal(joined["p_corrected"], crp["p_corrected"])
    drawn = joined.plot(show=False).axes[0].images[0].get_array()
    np.testing.assert_array_equal(~drawn.mask.ravel()[rows.index], ~rows["accepted"])
