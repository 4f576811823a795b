"""Whose verdict it is, and on which recording."""

import json
import os
import random
import re
import shutil
from collections import defaultdict
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest
from helpers import array_epochs
from pages import HastyPage
from selenium.webdriver import Keys

import mne_ccep
from mne_ccep import pipeline, read_review
from mne_ccep.reporting.explorer import former_store
from mne_ccep.simulation import write_bids

PAIR = ["stim_site", "channel"]
WORDS = {"r": "response", "n": "none", "a": "artifact"}
STEMS = ["sub-01_task-ccep", "sub-01_task-late"]


def simulate(seed):
    return mne_ccep.simulate_recording(
        n_shafts=2, n_sites=2, n_trials=5, sfreq=256.0, response_fraction=0.4, rng=seed
    )[:2]


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    """Patient A with two recordings, and B with the same pulses; both are sub-01."""
    folder = tmp_path_factory.mktemp("ward")
    raw, pulses = simulate(0)
    write_bids(raw, pulses, folder / "A")
    write_bids(raw, pulses, folder / "A", task="late")
    write_bids(raw.copy().apply_function(lambda x: -x), pulses, folder / "B")
    for name in "AB":
        pipeline.run(folder / name, folder / f"out{name}")
    return folder


def report_of(out):
    return out / "sub-01_report.html"


@pytest.fixture
def page(page):
    page.bare = True
    return page


@pytest.fixture
def both(page, ward):
    return page.open(report_of(ward / "outA"))


@pytest.fixture
def out(ward, tmp_path):
    """Outputs of patient B that a test may change."""
    return shutil.copytree(ward / "outB", tmp_path / "out")


def rows(path, *names):
    """Map the connections of a table to its verdicts, or to other columns."""
    table = read_review(path or []).set_index(PAIR)
    return (
        dict(table[list(names) or "verdict"].T.items())
        if names
        else dict(table["verdict"])
    )


def test_another_patients_table_is_refused(both, ward, out):
    both.judge("n")
    table = both.export()
    assert "fingerprint differs" in both.open(report_of(out)).load(table)
    assert both.export() is None
    with pytest.raises(ValueError, match="perhaps another patient's"):
        pipeline.run(ward / "B", out, review=table)
    assert not list(out.rglob("*verdicts.tsv"))
    crp = mne_ccep.read_result(next(out.rglob("*crp_result.nc")))
    with pytest.raises(ValueError, match="perhaps another patient's"):
        crp.with_review(table)

    # Release 0.2.0 exported seven columns. What is kept of them has the fingerprint.
    old = table.with_name("old.tsv")
    pd.read_csv(table, sep="\t").iloc[:, :7].to_csv(old, sep="\t", index=False)
    assert "Imported 1 row of an unnamed rater" in both.load(old)
    pipeline.run(ward / "B", out, review=old, report=False)
    kept = next(out.rglob("*_verdicts.tsv"))
    assert list(read_review(kept)["fingerprint"]) == [crp.dataset.attrs["fingerprint"]]
    shutil.copy(table, kept)
    with pytest.warns(RuntimeWarning) as caught:
        pipeline.run(ward / "B", out, report=False)
    assert any("given on another recording" in str(x.message) for x in caught)
    assert (
        pd.read_csv(next(out.rglob("*responses.tsv")), sep="\t")["verdict"].isna().all()
    )

    for text, reason in (
        (old.read_text().replace("sub-01", "sub-02"), "of sub-02_task-ccep, which"),
        (old.read_text().replace("none", ""), "no row has a verdict"),
    ):
        old.write_text(text)
        assert reason in both.load(old)


def test_epochs_from_elsewhere_and_tables_of_several_recordings(page, ward, tmp_path):
    noise = np.random.default_rng(0).normal(0, 1e-5, (2, 4, 3, 300))
    first, second = (array_epochs(x, 200.0, -0.7) for x in noise)
    first.ccep.report(path := tmp_path / "report.html")
    page.open(path).press("a")
    own = page.export()
    assert "1 connections have" in first.ccep.report(review=own).html[0]
    with pytest.raises(ValueError, match="another recording"):
        second.ccep.report(review=own)

    given = page.open(report_of(ward / "outB")).judge("a")
    table = read_review([page.export(), read_review(own).assign(recording="other")])
    crp = mne_ccep.read_result(next((ward / "outB").rglob("*crp_result.nc")))
    judged = crp.with_review(table).to_data_frame().query("verdict != ''")
    assert [*map(tuple, judged[PAIR].values)] == [given]


def test_keys_rater_and_blinding_hold_for_each_recording(page, ward):
    page.bare = False
    both = page.open(report_of(ward / "outA"))
    both.name("AB")
    first = both.judge("n")
    both.browser.find_elements("link text", STEMS[1])[0].click()
    second = both.go_to(1).judge("r")
    assert both["rater"].get_attribute("value") == "AB"
    table = both.export()
    assert table.name == "sub-01_review_AB.tsv"
    assert read_review(table)[["recording", *PAIR, "verdict"]].values.tolist() == [
        [STEMS[0], *first, "none"],
        [STEMS[1], *second, "response"],
    ]
    both.press("b")
    assert "significant" not in both.visible()


def test_a_blind_rater_sees_nothing_of_another(both):
    both.name("Quincy")
    both.press("c", "telltale", Keys.ENTER)
    first = both.judge("a")
    both.name("Zed")
    both.press("b")
    for _ in range(2):
        both.pick(*first)
        both.press("bb")
        assert not re.search(
            "Quincy|telltale|artifact|accepted|ignificant", both.visible()
        )
        assert both["note"].get_attribute("value") == ""
        assert not both.texts("[aria-pressed=true]")
        both.reload()
    both.click("End blinding")
    assert "ignificant" not in both.visible()
    both.click("Show them")
    both.pick(*first)
    assert both.texts("[data-name=rater] *") == ["Quincy", "artifact, telltale"]


def test_a_blind_copy_holds_no_decision_and_no_verdict(both, tmp_path):
    both.name("Quincy")
    first = both.judge("a")
    both.click("Blind copy")
    epochs = mne_ccep.make_epochs(*simulate(0))
    table = pd.DataFrame(
        [[*first, "none", "Quincy"]], columns=[*PAIR, "verdict", "rater"]
    )
    epochs.ccep.report(tmp_path / "blind.html", review=table, blind=True)
    for path in (tmp_path / "blind.html", both.saved()):
        text = path.read_text("utf-8")
        assert "Quincy" not in text
        for held in map(
            json.loads, re.findall(r'json" class="[\w-]+">(.*?)</sc', text)
        ):
            assert {x["name"] for x in held.pop("columns")} <= {
                *("n_trials", "n_rejected", "artifact_end", "n_reference"),
                *("line_noise", "decay"),
            }
            assert held.keys() == {
                *("recording", "fingerprint", "sites", "channels", "regions"),
                *("reasons", "random", "times", "traces", "brain"),
            }
    both.open(path).go_to(1).press("r")
    assert both["status"].text == "Type your name under Rater first."
    both.name("Quincy")
    second = both.judge("r")
    both.shown_cell()
    table = read_review(both.export())
    assert table[["recording", *PAIR]].values.tolist() == [[STEMS[1], *second]]


def test_undo_and_export_are_each_raters_own(both):
    both.name("AB")
    given = {both.judge(key): WORDS[key] for key in "rn"}
    both.name("CD")
    both.press("uu")
    other = both.judge("a")
    assert rows(second := both.export()) == {other: "artifact"}
    both.name("ab")
    assert rows(both.export()) == given
    both.press("u")
    assert rows(both.export()) == dict([*given.items()][:1])
    assert set(read_review(second)["rater"]) == {"CD"}


def test_verdicts_move_to_another_name_only_when_asked(both):
    unnamed = both.judge("a")
    both.name("Ana")
    given = {both.judge("r"): "response"}
    assert rows(both.export()) == given and unnamed in given
    both.name("Anan")
    both.click("The same rater")
    both.go_to(1).click("Rename")
    both.press("Anna", Keys.ENTER)
    assert rows(table := both.export()) == given
    assert set(read_review(table)["rater"]) == {"Anna"}
    for name in ("Ana", "Anan"):
        both.name(name)
        assert both.export() is None
    both.name("")
    both.click("Rename")
    both.press("Anna", Keys.ENTER)
    assert "Nothing was moved" in both["status"].text
    assert rows(both.export()) == {unnamed: "artifact"}


def test_a_click_that_ends_a_name_judges_nothing_unseen(both):
    both.press("jj")
    both["rater"].send_keys("AB")
    both.click("Response")
    assert both.export() is None
    shown = both.connection()
    both.click("Response")
    assert rows(both.export()) == {shown: "response"}


def test_an_older_export_removes_nothing(page, ward, out):
    page.open(report_of(out)).name("AB")
    first = page.judge("r")
    older = page.export()
    page.pick(*first)
    given = {page.judge(key): WORDS[key] for key in "na"}
    newer = page.export()
    assert "may be newer, which stays" in page.load(older)

    pipeline.run(ward / "B", out, review=[newer, older], report=False)
    assert rows(next(out.rglob("*ccep_verdicts.tsv"))) == given
    with pytest.warns(RuntimeWarning, match="lacks 2 earlier rows"):
        pipeline.run(ward / "B", out, review=older)
    assert "The applied table differs" in page.reload()["status"].text
    assert rows(page.export()) == given
    page.reload().click("Take the table")
    assert rows(page.export()) == given | {first: "response"}

    read_review(older).assign(rater="CD").to_csv(older, sep="\t")
    with pytest.warns(RuntimeWarning, match="--review .*former2_verdicts.tsv"):
        pipeline.run(ward / "B", out, review=older, report=False)
    former = [rows(x) for x in sorted(out.rglob("*former*_verdicts.tsv"))]
    assert former == [{first: "response"}, given]


def test_notes_and_latencies_are_what_was_meant(both):
    first = both.connection()
    both.shown_cell()
    both["trials"].click()
    for typed in ("0.025", "1800", "soon"):
        both.press("l", typed, Keys.ENTER)
        assert "The latency was not changed" in both["status"].text
    assert both.export() is None
    both.press("l")
    both["trials"].click()
    assert re.search(r"latency \d{3}(\.\d)? ms", both["status"].text)
    both.press("c", "no Enter")
    both.reload().press("l", "23")
    both.run("arguments[0].style.width = '90%'", both["panels"])
    both.settle().press(",5")
    table = read_review(both.reload().export())
    assert table[[*PAIR, "note", "latency"]].values.tolist() == [
        [*first, "no Enter", 0.0235]
    ]


def test_disagreements_are_queued_and_settled_as_in_python(page, ward, tmp_path):
    crp = mne_ccep.read_result(next((ward / "outB").rglob("*crp_result.nc")))
    silent = crp.to_data_frame().query("reason == '' and not significant")[PAIR][:4]
    votes = {"A": "rrnr", "B": "rnar", "C": "r a"}
    table = pd.DataFrame(
        [
            (*pair, WORDS[key], rater, 0.02 + 0.01 * at)
            for at, (rater, keys) in enumerate(votes.items())
            for pair, key in zip(silent.values, keys, strict=False)
            if key != " "
        ],
        columns=[*PAIR, "verdict", "rater", "latency"],
    )
    table.to_csv(path := tmp_path / "three.csv", index=False)
    page.open(report_of(ward / "outB")).load(path)
    with pytest.warns(RuntimeWarning, match="evenly split"):
        assert list(
            crp.with_review(table).to_data_frame()["verdict"][silent.index]
        ) == [*("response", "", "artifact", "response")]
    for pair, heading, latency in zip(
        silent.values,
        [
            "accepted by verdict",
            "not significant; the raters are split",
            "rejected by verdict (artifact)",
        ],
        ["30 ms", "25 ms", "30 ms"],
        strict=False,
    ):
        page.pick(*pair)
        assert page["title"].text.endswith(heading)
        assert page.texts("[data-name=corrected] dd") == [latency]
    page.name("Consensus")
    page.choose("order", "Disagreements")
    assert [page.judge("r") for _ in "12"] == [*map(tuple, silent.values[1:3])]
    assert "2 of 2 judged" in page["progress"].text
    assert page["title"].text.endswith("accepted by verdict")

    page.name("D")
    page.choose("order", "Random sample")
    page.press("nnnnn")
    scores = mne_ccep.responses.rater_agreement(
        page.export(), {"CRP": crp}, sample="random"
    )
    assert list(scores["n_connections"]) == [5]


def test_verdicts_of_release_0_2_0_open_whole(page, ward, out):
    released = Path(__file__).parents[1] / "data/format_2/derivatives"
    crp = mne_ccep.read_result(next(released.rglob("*crp_result.nc")))
    assert (
        former_store(STEMS[0], crp)["key"] == "928b4beb2707c41e1f909b62"
    )  # as its report had it

    path = next(out.rglob("*crp_result.nc"))
    with netCDF4.Dataset(path, "a") as file:
        file.delncattr("fingerprint")
    crp = mne_ccep.read_result(path)
    table = crp.to_data_frame().query("reason == ''")
    cells = [int(x) for x in table.index[[0, 1, -1]]]
    kept = [
        [cells[0], "AB", "none", None, "", 1],
        [cells[1], "", "artifact", None, "", 0],
        [cells[2], "AB", "response", 0.0235, "é", 0],
    ]
    page.open(report_of(out)).run(
        "localStorage.setItem(...arguments)",
        f"mne-ccep:{former_store(STEMS[0], crp)['key']}",
        json.dumps({"stamp": 2914, "rows": kept}),
    )
    # The verdicts outlast new analyses, in which their connections may be unscored.
    pairs = [tuple(table.loc[cell, PAIR]) for cell in cells]
    pipeline.run(ward / "B", out, config={"detect": {"method": "n1"}}, report=False)
    pipeline.run(ward / "B", out, bad_channels=[pairs[2][1]])
    assert "1 kept for connections" in page.reload()["progress"].text
    assert rows(page.export()) == {pairs[1]: "artifact"}
    pipeline.run(ward / "B", out, config={"preprocessing": {"reference": "median"}})
    page.reload().name("AB")
    assert "1 not exported" in page["progress"].text
    table = read_review(page.export()).fillna(0)
    assert table[[*PAIR, "verdict", "latency", "note"]].values.tolist() == [
        [*pairs[0], "none", 0, ""],
        [*pairs[2], "response", 0.0235, "é"],
    ]


def test_a_rater_says_whether_a_replaced_report_was_of_this_recording(
    page, ward, out, tmp_path
):
    def keep(key, cell):
        kept = {"stamp": 2914, "rows": [[cell, "", "artifact", None, "", 0]]}
        page.run(
            "localStorage.setItem(...arguments)", f"mne-ccep:{key}", json.dumps(kept)
        )

    # A script is run again, and its present defaults give other results.
    noise = np.random.default_rng(0).normal(0, 1e-5, (2, 4, 3, 300))
    first, second = (array_epochs(x, 200.0, -0.7) for x in noise)
    pair = first.ccep.sites[0], first.ch_names[2]
    held = {"recording": "", "key": "ab", "sites": pair[:1], "channels": ["X", pair[1]]}
    released = f'<script type="application/json">{json.dumps(held)}</script>'
    (path := tmp_path / "report.html").write_text(released)
    for _ in range(2):
        first.ccep.report(path, overwrite=True)
    page.open(path)
    keep("ab", 1)
    assert page.reload().export() is None
    page.reload().click("Yes")
    assert rows(page.reload().export()) == {pair: "artifact"}
    second.ccep.report(path, overwrite=True)
    assert "replaced" not in page.reload()["status"].text and page.export() is None

    # A run into the same folder has other inputs.
    with netCDF4.Dataset(path := next(out.rglob("*crp_result.nc")), "a") as file:
        file.delncattr("fingerprint")
    keep(former_store(STEMS[0], mne_ccep.read_result(path))["key"], 5)
    bids = shutil.copytree(ward / "B", tmp_path / "bids")
    with next(bids.rglob("*_ieeg.json")).open("a") as file:
        file.write("\n")
    pipeline.run(bids, out, config={"preprocessing": {"reference": "median"}})
    assert "has 1 row from the report" in page.open(report_of(out))["status"].text
    page["status"].find_element("xpath", "button[.='No']").click()
    assert "replaced" not in page.reload()["status"].text and page.export() is None


@pytest.mark.parametrize("seed", range(int(os.environ.get("MNE_CCEP_N_SEQUENCES", 1))))
def test_no_verdict_is_lost_or_changes_owner(page, ward, tmp_path, seed):
    both = HastyPage(page.browser, tmp_path, bare=True).open(report_of(ward / "outA"))
    rng, raters = random.Random(seed), ["", "AB", "CD"]
    rater, files = "", []
    truth = {}  # by rater, recording and connection
    steps = defaultdict(list)  # what each rater can undo in each recording

    def check():
        table = read_review(path := both.export() or [])
        found = table.set_index(["rater", "recording", *PAIR])["verdict"].to_dict()
        assert found == {key: x for key, x in truth.items() if x and key[0] == rater}
        return [path] if path else []

    weights = dict(judge=10, back=3, undo=4, rater=3, recording=3, export=2, load=2)
    weights |= dict(colleague=1, reload=0.7)
    for action in rng.choices(list(weights), list(weights.values()), k=100):
        history = steps[rater, both.at]
        if action == "judge":
            key = rng.choice("rnarnax")
            whose = (rater, STEMS[both.at], *both.judge(key))
            history.append((whose, truth.get(whose)))
            truth[whose] = WORDS.get(key)
        elif action == "back":
            both.press("k")
        elif action == "undo":
            both.press("u")
            truth.update([history.pop()] if history else [])
        elif action == "rater":
            both.name(rater := rng.choice(raters))
        elif action == "recording":
            both.go_to(1 - both.at)
        elif action == "export":
            files += check()
        elif action == "load" and files:
            assert both.load(rng.choice(files)).startswith("Imported")
        elif action == "colleague":
            whose = (f"E{len(truth)}", STEMS[both.at], *both.connection())
            table = pd.DataFrame([whose], columns=["rater", "recording", *PAIR])
            table.assign(verdict="none").to_csv(tmp_path / "colleague.csv")
            assert both.load(tmp_path / "colleague.csv").startswith("Imported 1")
            history.append((whose, None))
            truth[whose] = "none"
        elif action == "reload":
            both.reload()
            steps.clear()

    # Their last exports are all that another computer needs.
    files, everyone = [], sorted({key[0] for key in truth})
    for rater in everyone:
        both.name(rater)
        files += check()
    both.open(both.path, forget=True)
    for path in files:
        both.load(path)
    for rater in everyone:
        both.name(rater)
        check()
    assert sum(map(bool, truth.values())) > 8
