import re

import examples
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from pages import Page, wait_for
from scipy.spatial.distance import pdist
from selenium.webdriver import Keys

import mne_ccep
from benchmarks.review import repeat_site
from mne_ccep.anatomy import Surface, contact_table
from mne_ccep.anatomy.templates import template_surface
from mne_ccep.io import summarize
from mne_ccep.pipeline import cli
from mne_ccep.reporting.doubts import find_doubts, review_order
from mne_ccep.reporting.explorer import Reviewed
from mne_ccep.reporting.methods import write_methods
from mne_ccep.reporting.review import add_responses
from mne_ccep.reporting.section import Section, new_report, save_report
from mne_ccep.reporting.traces import pack_traces
from mne_ccep.responses import ConnectionResult
from mne_ccep.simulation import write_bids
from validation.browser import open_firefox

HOSTILE = ["</script><script>window.hit=1</script>", "=1+1", "../x", "$a^$ {{7*7}}"]
NAMES = ("sub-01", "dataset", "ieeg", ".bidsignore")
# Each disc's contact, its centre, and whether the pointer would meet it there.
DISCS = """
return [...document.querySelectorAll(".ccep-scene circle")].map((disc) => {
  const {x, y, width} = disc.getBoundingClientRect();
  const centre = [x + width / 2, y + width / 2];
  return [+disc.dataset.at, ...centre, document.elementFromPoint(...centre) === disc];
});
"""


def test_a_contact_on_the_brain_shows_its_response(page, simulated, tmp_path):
    epochs = mne_ccep.make_epochs(*simulated[:2]).ccep.repair_artifact()
    before = epochs.copy().ccep.apply_baseline()
    result = epochs.ccep.set_reference().ccep.apply_baseline().ccep.crp()
    path = tmp_path / "report.html"
    surface = Surface(
        template_surface("MNI305").meshes, contact_table(epochs)["space"].iloc[0]
    )
    epochs.ccep.report(path, crp=result, before=before, surface=surface)
    page.open(path)
    significant = result["significant"].values
    for row, column in [
        *np.argwhere(significant)[[0, -1]],
        np.argwhere(~significant)[-1],
    ]:
        page.click_cell(row, 0)
        page.root.find_element("css selector", f"[data-at='{column}']").click()
        assert page.shown_cell() == row * len(epochs.ch_names) + column
        site, channel = epochs.ccep.sites[row], epochs.ch_names[column]
        verdict = "significant" if significant[row, column] else "not significant"
        assert page["title"].text == f"{site} → {channel}: {verdict}"
        shown = page.root.find_element("css selector", "[data-name=duration] dd").text
        assert float(shown.removesuffix(" ms")) == pytest.approx(
            1e3 * result["duration"][row, column].item(), rel=0.006
        )
        for name, own in (("trials", epochs), ("before", before)):
            drawn = page.run("return arguments[0].drawn", page[name])
            times = np.array(drawn["times"])
            samples = own.time_as_index(times / 1e3, use_rounding=True)
            trials = 1e6 * own[site].get_data(channel)[:, 0, samples]
            clear = np.abs(times - 5) > 11
            assert_allclose(
                np.array(drawn["trials"])[:, clear],
                trials[:, clear],
                atol=np.abs(trials).max() / 200,
            )
    page.click_cell(0, 0)
    shifted = page.act().key_down(Keys.SHIFT).send_keys(Keys.ARROW_RIGHT)
    shifted.key_up(Keys.SHIFT).perform()
    assert page["title"].text == "LA1-LA2 → LA2: not scored (stimulated)"

    # Seen from the top, the patient's right is to the right and the front is up.
    page.choose("view", "Top")
    leaders = page.root.find_element("css selector", ".ccep-leader ~ .ccep-leader")
    ends = np.array(re.findall(r"L([^,]+),([^M]+)", leaders.get_attribute("d")), float)
    order = [int(x[0]) for x in page.run(DISCS)]
    places = 1e3 * contact_table(epochs).loc[epochs.ch_names, ["x", "y"]].to_numpy()
    scale = np.ptp(ends[:, 0]) / np.ptp(places[:, 0])
    assert np.ptp(ends * [1, -1] / scale - places[order], axis=0).max() < 0.2

    # A response has a latency to show only where the detector found its peak.
    page.click_cell(row := int(significant.sum(axis=1).argmax()), 0)
    page.choose("value", "Latency")
    detection = epochs.ccep.detect()
    for column in np.flatnonzero(result["accepted"][row]):
        (shown,) = page.texts(f"[data-at='{column}'] title")
        latency = f"{1e3 * detection['latency'][row, column].item():.3g} ms"
        assert shown.endswith(
            latency if detection["significant"][row, column] else "n/a"
        )

    page.press("b")
    assert not any(
        x in page.visible() for x in ("significant", "accepted", "Detector", "oubt")
    )
    fills = page.run(
        "return [...document.querySelectorAll('.ccep-scene circle')]"
        ".map((x) => x.getAttribute('fill'))"
    )
    assert set(fills) == {"#fff", "#bbb"}
    with pytest.raises(FileExistsError, match="overwrite=True"):
        epochs.ccep.report(path, crp=result)


def test_a_review_by_keyboard_reaches_the_tables(page, simulated, tmp_path):
    raw, pulses, _ = simulated
    raw = raw.copy().rename_channels(
        dict(zip(["LA5", "LA6", "LA7", "LA8"], HOSTILE, strict=True))
    )
    raw.info["description"] = None
    sites = dict(zip(pulses["stim_site"].unique(), HOSTILE, strict=True))
    pulses = pulses.assign(stim_site=pulses["stim_site"].map(sites))
    write_bids(raw, pulses[["onset", "stim_site"]], tmp_path / "bids")
    out = tmp_path / "deep" / "out"
    command = ["run", str(tmp_path / "bids"), str(out), "--quiet"]
    assert cli.main(command) == 0
    assert list((tmp_path / "deep").iterdir()) == [out]
    assert all(x.name.startswith(NAMES) for x in out.rglob("*"))

    def responses():
        return pd.read_csv(next(out.rglob("*_responses.tsv")), sep="\t")

    before, report = responses(), out / "sub-01_report.html"
    assert set(before["stim_site"]) == {"'=1+1", *HOSTILE} - {"=1+1"}
    page.open(report, catch=False)
    for name in ("site", "channel"):
        assert set(HOSTILE) <= {*page.texts(f".ccep-{name} option")}
    rater, note = "=cmd|<img src=x onerror=window.hit=1>", '@t "é"; <b>not</b>'
    page["rater"].send_keys(rater, Keys.ENTER)
    given = {}

    def overrule(artifact=False):
        cell = page.shown_cell()
        key = "a" if artifact else "n" if before["accepted"][cell] else "r"
        given[cell] = {"a": "artifact", "n": "none", "r": "response"}[key]
        page.press(key)
        assert given[cell] in page["status"].text
        return cell

    assert page["doubts"].text
    page.press("l", "23,5", Keys.ENTER, "c", note, Keys.ENTER)
    first = overrule()
    page.press(Keys.ARROW_RIGHT)
    overrule()
    del given[undone := overrule()]
    page.press("u")
    assert page.shown_cell() == undone
    names = before["channel"].tolist()
    for name, artifact in ((HOSTILE[0], False), ("'=1+1", True)):
        free = (before["channel"] == name) & before["reason"].isna()
        row = next(x for x in before.index[free] if x not in given) // len(set(names))
        page.click_cell(row, names.index(name))
        overrule(artifact)
    last = page.shown_cell()

    page.open(report, catch=False)
    assert page.shown_cell() == last and "4 of " in page["progress"].text
    page.browser.execute_cdp_cmd(
        "Browser.setDownloadBehavior",
        {"behavior": "allow", "downloadPath": str(tmp_path / "downloads")},
    )
    page.press("e")
    exported = wait_for(lambda: next(tmp_path.glob("downloads/*.tsv"), None))
    cells = pd.read_csv(exported, sep="\t", dtype=str).stack().dropna()
    assert not cells.str.match("[=+@-]").any()
    review = mne_ccep.read_review(exported)
    assert set(review["rater"]) == {rater} and set(review["note"]) == {note, ""}

    assert cli.main([*command, "--review", str(exported)]) == 0
    after = responses()
    assert after["verdict"].dropna().to_dict() == given
    expected = before["accepted"].copy()
    expected[list(given)] = [x == "response" for x in given.values()]
    assert (expected != before["accepted"]).sum() >= 3
    assert after["accepted"].equals(expected)
    assert after.filter(regex="^p_").equals(before.filter(regex="^p_"))
    assert after["latency"][first] == pytest.approx(0.0235)

    # Another browser finds the verdicts in the new report, and takes a second rater's.
    assert rater in page.open(report, forget=True).visible()
    page.name(rater)
    other = review.assign(rater="<i>B</i>", verdict="Artefact", note="x;y")
    other["channel"] = " " + other["channel"].str.upper()
    for table, answer in (
        (other.assign(channel="LZ9"), "LZ9 is no connection"),
        (other, "Imported 4 rows"),
    ):
        path = tmp_path / "other.csv"
        table.to_csv(path, sep=";", decimal=",", encoding="utf-8-sig", index=False)
        assert answer in page.load(path)
    page.click_cell(*divmod(first, len(set(names))))
    assert page.texts("[data-name=rater] *") == ["<i>B</i>", "artifact, 23.5 ms, x;y"]
    assert page["note"].get_attribute("value") == note
    pd.testing.assert_frame_equal(mne_ccep.read_review(page.export()), review)
    assert page.run("return window.hit") is None


def test_small_responses_can_be_hidden(page, simulated, tmp_path):
    epochs = mne_ccep.make_epochs(*simulated[:2]).ccep.clean()
    crp = epochs.ccep.crp()
    epochs.ccep.report(tmp_path / "report.html", crp=crp)
    page.bare = True
    page.open(tmp_path / "report.html")
    size = round(float(crp["effect_size"].where(crp["accepted"]).median()), 2)
    page["size"].send_keys(Keys.CONTROL, "a", Keys.NULL, str(size), Keys.ENTER)
    large = crp.to_data_frame(min_size=size)
    assert 1 < len(large) < crp["accepted"].sum()
    assert f"0 of {len(large)} judged" in page["progress"].text
    seen = set()
    for key in [Keys.ARROW_RIGHT] * len(large) + [Keys.ARROW_LEFT] * len(large):
        page.press(key)
        seen.add(page["title"].text.partition(":")[0])
    assert seen == {*(large["stim_site"] + " → " + large["channel"])}


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """A report on 200 labelled channels and 60 sites, which are copies of one."""
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=20, n_contacts=10, n_sites=1, n_trials=3, sfreq=128.0, rng=0
    )
    epochs = mne_ccep.make_epochs(raw, pulses, tmin=-0.3, tmax=0.2)
    crp, detection = (
        repeat_site(x, 60) for x in (epochs.ccep.crp(), epochs.ccep.detect())
    )
    contacts = contact_table(epochs).assign(label="G_temp_sup-Lateral", hemisphere="L")
    report = new_report("Large")
    add_responses(
        Section(report, None), Reviewed(crp, detection, contacts), summarize(epochs), []
    )
    save_report(report, path := tmp_path_factory.mktemp("large") / "report.html")
    return path


@pytest.fixture(params=["Chromium", "Firefox"])
def any_page(request, tmp_path):
    if request.param == "Chromium":
        yield request.getfixturevalue("page")
        return
    try:
        browser = open_firefox()
    except FileNotFoundError as error:
        pytest.skip(str(error))
    with browser:
        browser.set_window_size(1366, 768)
        yield Page(browser, tmp_path)


def test_a_large_implantation_on_a_small_screen(any_page, large):
    page = any_page.open(large)
    page.name("AB")
    page.pick("Site 57", "LT8")
    page.press("r", "u")
    assert page.shown_cell() == 57 * 200 + 197
    for name in ("site", "scroll", "scene", "trials", "note", "status"):
        assert page.run(
            "const {top, bottom, right} = arguments[0].getBoundingClientRect();"
            "return top > 68 && bottom < innerHeight - 22 && right < innerWidth",
            page[name],
        ), name

    # However far the matrix is scrolled, each row and column in view has its name.
    page.run(
        "const pen = arguments[0].getContext('2d'); window.written = new Set();"
        "pen.fillText = (text) => written.add(text)",
        page["matrix"],
    )
    page.press("n", "u")
    assert {f"Site {n}" for n in range(50, 58)} | {f"LT{n}" for n in range(1, 9)} <= {
        *page.run("return [...written]")
    }

    for view in ("Left", "Top"):
        page.choose("view", view)
        discs = np.array(page.run(DISCS))
        assert (
            len(discs) == 200 and discs[:, 3].all() and pdist(discs[:, 1:3]).min() > 5.6
        )
    assert "Left superior temporal gyrus" in page.texts(".ccep-scene text")
    page.click("+")
    assert np.ptp(np.array(page.run(DISCS))[:, 2]) > 1.3 * np.ptp(discs[:, 2])
    page.choose("direction", "What drives channel ★")
    assert page.texts("[data-at='3'] title")[0].startswith("Site 3, Left superior")

    page.press("a")
    table = mne_ccep.read_review(exported := page.reload().export())
    assert table.iloc[:, 1:5].values.tolist() == [["Site 57", "LT8", "artifact", "AB"]]
    assert (
        page.open(large, forget=True).load(exported).startswith("Imported 1 row of AB")
    )


def test_the_doubtful_come_first():
    values = {
        "significant": [False, True, True, False, False, True, True, False],
        "p_corrected": [1, 1e-6, 1e-6, 1, 0.07, 1e-6, 1e-6, np.nan],
        "caveat": ["near", "", "near", "", "", "decay", "", ""],
        "reason": [""] * 7 + ["stimulated"],
    }
    crp = xr.Dataset({k: (("stim_site", "channel"), [x]) for k, x in values.items()})
    detection = crp.assign(significant=crp["significant"].copy())
    detection["significant"][0, 3] = True
    crp, detection = (ConnectionResult(x, {"alpha": 0.05}) for x in (crp, detection))
    assert list(review_order(crp, find_doubts(crp, detection))) == [5, 3, 4, 2, 1, 6, 0]


def test_a_table_has_a_key_to_its_code_names():
    crp, report = examples.epochs().ccep.crp(rng=0), new_report("")
    table = crp.to_data_frame().assign(share_low=0.1)
    Section(report, None).add_table(table[:1], "Table", of=crp)
    (markup,) = report.get_contents()[2]
    assert re.findall("<b>(.*?)</b>", markup) == list(table)
    assert "<b>duration</b>: Response duration, from the pulse (s)." in markup


def test_traces_fit_their_room():
    crp = examples.epochs().ccep.crp(rng=0)

    def size(budget):
        return sum(len(x["packed"]) for x in pack_traces(crp, budget)) * 3 / 4

    whole = size(1e9)
    for share in (0.7, 0.3):
        assert 0.5 * share * whole < size(share * whole) <= share * whole


def test_methods_tell_what_was_done(simulated):
    epochs = mne_ccep.make_epochs(*simulated[:2])
    epochs.ccep.repair_artifact(-0.004, 0.012).ccep.set_reference("carla")
    epochs.ccep.drop_bad_trials(["range", "crp"], max_range=2e-3)
    text, references = write_methods(
        epochs.ccep.crp(tmax=0.4, test="permutation", correction="fdr_bh", alpha=0.01),
        epochs.ccep.detect("n1", threshold=4),
    )
    for phrase in (
        "from −4 to 12 ms, was replaced",
        "CARLA",
        "exceeded 2000 µV",
        "from 15 to 400 ms",
        "sign-flip",
        "at 0.01 after Benjamini–Hochberg",
        "An N1",
        "4 times the SD",
    ):
        assert phrase in text
    assert [x.split()[0] for x in references] == ["Huang", "Lurie", "Miller", "van"]


@pytest.mark.parametrize("model", ["adaptive", "exponential"])
def test_methods_tell_all_that_went_with_the_decay(model):
    epochs = examples.epochs().copy().ccep.remove_decay(80e-6, model=model)
    text, _ = write_methods(epochs.ccep.crp(rng=0), epochs.ccep.detect())
    assert "a decay of over 80 µV" in text
    for phrase in ("ringing of a notch", "most channels shared", "explain the rest"):
        assert (phrase in text) == (model == "adaptive")
