import json
import time

import examples
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import missing_tool
from numpy.testing import assert_allclose
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select

import mne_ccep
from mne_ccep.anatomy import Surface, contact_table
from mne_ccep.anatomy.templates import template_surface
from mne_ccep.pipeline import cli
from mne_ccep.reporting.doubts import find_doubts, review_order
from mne_ccep.reporting.methods import write_methods
from mne_ccep.reporting.traces import pack_traces
from mne_ccep.responses import ConnectionResult
from mne_ccep.simulation import write_bids
from validation.browser import has_browser, open_browser

HOSTILE = ["</script><script>window.hit=1</script>", "=1+1", "../x", "$a^$ {{7*7}}"]
NAMES = ("sub-01", "dataset", "ieeg", ".bidsignore")


@pytest.fixture(scope="module")
def browser():
    if not has_browser():
        missing_tool("The report is tested in chromium; install it and chromedriver.")
    with open_browser() as session:
        yield session


def visit(browser, path):
    browser.get_log("performance")
    browser.get(path.as_uri())
    browser.execute_script(
        "arguments[0].scrollIntoView({block: 'end', behavior: 'instant'})",
        part(browser, "explorer"),
    )


def assert_quiet_and_offline(browser, path):
    assert [x for x in browser.get_log("browser") if x["level"] == "SEVERE"] == []
    events = [
        json.loads(x["message"])["message"] for x in browser.get_log("performance")
    ]
    urls = {
        event["params"]["request"]["url"]
        for event in events
        if event["method"] == "Network.requestWillBeSent"
    }
    assert {url for url in urls if not url.startswith(("data:", "blob:"))} == {
        path.as_uri()
    }


def part(browser, name):
    return browser.find_element("css selector", f".ccep-{name}")


def texts(browser, selector):
    found = browser.find_elements("css selector", selector)
    return [element.get_attribute("textContent") for element in found]


def press(browser, *keys):
    ActionChains(browser).send_keys(*keys).perform()


def wait_for(condition):
    for _ in range(600):
        if answer := condition():
            return answer
        time.sleep(0.05)
    raise AssertionError("The page did not get there.")


def shown_cell(browser):
    """Wait for the trials of the chosen connection, and give its row in the table."""
    cell = browser.execute_script(
        "const [site, channel] = arguments;"
        "return site.selectedIndex * channel.length + channel.selectedIndex",
        part(browser, "site"),
        part(browser, "channel"),
    )
    wait_for(lambda: part(browser, "explorer").get_attribute("data-shown") == str(cell))
    return cell


def export(browser, folder):
    browser.execute_cdp_cmd(
        "Browser.setDownloadBehavior",
        {"behavior": "allow", "downloadPath": str(folder)},
    )
    press(browser, "e")
    return wait_for(lambda: next(folder.glob("*.tsv"), None))


def click_cell(browser, row, column):
    matrix = part(browser, "matrix")
    left, top, width, height = (
        float(matrix.get_attribute(f"data-{x}"))
        for x in ("left", "top", "width", "height")
    )
    x = left + (column + 0.5) * width - matrix.size["width"] / 2
    y = top + (row + 0.5) * height - matrix.size["height"] / 2
    ActionChains(browser).move_to_element_with_offset(matrix, x, y).click().perform()


def test_a_contact_on_the_brain_shows_its_response(browser, simulated, tmp_path):
    epochs = mne_ccep.make_epochs(*simulated[:2]).ccep.repair_artifact()
    before = epochs.copy().ccep.apply_baseline()
    result = epochs.ccep.set_reference().ccep.apply_baseline().ccep.crp()
    path = tmp_path / "report.html"
    surface = Surface(
        template_surface("MNI305").meshes, contact_table(epochs)["space"].iloc[0]
    )
    epochs.ccep.report(path, crp=result, before=before, surface=surface)
    visit(browser, path)
    significant = result["significant"].values
    for row, column in [
        *np.argwhere(significant)[[0, -1]],
        np.argwhere(~significant)[-1],
    ]:
        click_cell(browser, row, 0)
        browser.find_element("css selector", f"[data-channel='{column}']").click()
        assert shown_cell(browser) == row * len(epochs.ch_names) + column
        site, channel = epochs.ccep.sites[row], epochs.ch_names[column]
        verdict = "significant" if significant[row, column] else "not significant"
        assert part(browser, "title").text == f"{site} → {channel}: {verdict}"
        shown = browser.find_element("css selector", "[data-name=duration] td").text
        assert float(shown.removesuffix(" ms")) == pytest.approx(
            1e3 * result["duration"][row, column].item(), rel=0.006
        )
        for name, own in (("trials", epochs), ("before", before)):
            drawn = browser.execute_script(
                "return arguments[0].drawn", part(browser, name)
            )
            times = np.array(drawn["times"])
            samples = own.time_as_index(times / 1e3, use_rounding=True)
            trials = 1e6 * own[site].get_data(channel)[:, 0, samples]
            clear = np.abs(times - 5) > 11
            assert_allclose(
                np.array(drawn["trials"])[:, clear],
                trials[:, clear],
                atol=np.abs(trials).max() / 200,
            )
    click_cell(browser, 0, 0)
    shifted = ActionChains(browser).key_down(Keys.SHIFT).send_keys(Keys.ARROW_RIGHT)
    shifted.key_up(Keys.SHIFT).perform()
    assert part(browser, "title").text == "LA1-LA2 → LA2: not scored (stimulated)"

    # Seen from the top, the patient's right is to the right and the front is up.
    Select(part(browser, "view")).select_by_visible_text("Top")
    drawn = browser.execute_script(
        "return [...document.querySelectorAll('.ccep-scene circle')]"
        ".map((x) => [+x.dataset.channel, x.cx.baseVal.value, -x.cy.baseVal.value])"
    )
    places = 1e3 * contact_table(epochs).loc[epochs.ch_names, ["x", "y"]].to_numpy()
    assert np.ptp(np.array(sorted(drawn))[:, 1:] - places, axis=0).max() < 0.11

    # A response has a latency to show only where the detector found its peak.
    click_cell(browser, row := int(significant.sum(axis=1).argmax()), 0)
    Select(part(browser, "value")).select_by_visible_text("Latency")
    detection = epochs.ccep.detect()
    for column in np.flatnonzero(result["accepted"][row]):
        (shown,) = texts(browser, f"[data-channel='{column}'] title")
        latency = f"{1e3 * detection['latency'][row, column].item():.3g} ms"
        assert shown.endswith(
            latency if detection["significant"][row, column] else "n/a"
        )

    press(browser, "b")
    page = browser.find_element("tag name", "body").text
    assert not any(x in page for x in ("significant", "accepted", "Detector", "oubt"))
    fills = browser.execute_script(
        "return [...document.querySelectorAll('.ccep-scene circle')]"
        ".map((x) => x.getAttribute('fill'))"
    )
    assert set(fills) == {"#fff", "#bbb"}
    assert_quiet_and_offline(browser, path)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        epochs.ccep.report(path, crp=result)


def test_a_review_by_keyboard_reaches_the_tables(browser, simulated, tmp_path):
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

    before, page = responses(), out / "sub-01_report.html"
    assert set(before["stim_site"]) == {"'=1+1", *HOSTILE} - {"=1+1"}
    visit(browser, page)
    for name in ("site", "channel"):
        assert set(HOSTILE) <= {*texts(browser, f".ccep-{name} option")}
    rater, note = "=cmd|<img src=x onerror=window.hit=1>", '@t "é"; <b>not</b>'
    part(browser, "rater").send_keys(rater, Keys.ENTER)
    given = {}

    def overrule(artifact=False):
        cell = shown_cell(browser)
        key = "a" if artifact else "n" if before["accepted"][cell] else "r"
        given[cell] = {"a": "artifact", "n": "none", "r": "response"}[key]
        press(browser, key)
        assert given[cell] in part(browser, "status").text
        return cell

    assert part(browser, "doubts").text
    press(browser, "l", "23,5", Keys.ENTER, "c", note, Keys.ENTER)
    first = overrule()
    press(browser, Keys.ARROW_RIGHT)
    overrule()
    del given[undone := overrule()]
    press(browser, "u")
    assert shown_cell(browser) == undone
    names = before["channel"].tolist()
    for name, artifact in ((HOSTILE[0], False), ("'=1+1", True)):
        free = (before["channel"] == name) & before["reason"].isna()
        row = next(x for x in before.index[free] if x not in given) // len(set(names))
        click_cell(browser, row, names.index(name))
        overrule(artifact)
    last = shown_cell(browser)
    assert_quiet_and_offline(browser, page)

    browser.refresh()
    assert shown_cell(browser) == last and "4 of " in part(browser, "progress").text
    exported = export(browser, tmp_path / "downloads")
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
    browser.execute_script("localStorage.clear()")
    visit(browser, page)
    assert rater in part(browser, "overview").text
    other = review.assign(rater="<i>B</i>", verdict="Artefact", note="x;y")
    other["channel"] = " " + other["channel"].str.upper()
    for table, answer in (
        (other.assign(channel="LZ9"), "LZ9 is no connection"),
        (other, "Imported 4 rows"),
    ):
        path = tmp_path / "other.csv"
        table.to_csv(path, sep=";", decimal=",", encoding="utf-8-sig", index=False)
        part(browser, "file").send_keys(str(path))
        wait_for(lambda answer=answer: answer in part(browser, "status").text)
    click_cell(browser, *divmod(first, len(set(names))))
    assert texts(browser, "[data-name=rater] *") == ["<i>B</i>", "artifact: x;y"]
    assert part(browser, "note").get_attribute("value") == note
    both = mne_ccep.read_review(export(browser, tmp_path / "again"))
    assert len(both) == 8 and both["latency"].dropna().tolist() == [0.0235] * 2
    assert browser.execute_script("return window.hit") is None
    assert_quiet_and_offline(browser, page)


def test_small_responses_can_be_hidden(browser, simulated, tmp_path):
    epochs = mne_ccep.make_epochs(*simulated[:2]).ccep.clean()
    crp = epochs.ccep.crp()
    epochs.ccep.report(tmp_path / "report.html", crp=crp)
    visit(browser, tmp_path / "report.html")
    size = round(float(crp["effect_size"].where(crp["accepted"]).median()), 2)
    part(browser, "size").send_keys(Keys.CONTROL, "a", Keys.NULL, str(size), Keys.ENTER)
    large = crp.select(min_size=size)
    assert 1 < len(large) < crp["accepted"].sum()
    assert f"0 of {len(large)} judged" in part(browser, "progress").text
    seen = set()
    for key in [Keys.ARROW_RIGHT] * len(large) + [Keys.ARROW_LEFT] * len(large):
        press(browser, key)
        seen.add(part(browser, "title").text.partition(":")[0])
    assert seen == {*(large["stim_site"] + " → " + large["channel"])}


def test_the_browsers_verdicts_outlast_a_new_analysis(browser, simulated, tmp_path):
    write_bids(*simulated[:2], tmp_path / "bids")
    page = tmp_path / "out" / "sub-01_report.html"
    for number, reference in enumerate(("adjusted_car", "median", "silent")):
        config = {"preprocessing": {"reference": reference}}
        mne_ccep.pipeline.run(tmp_path / "bids", page.parent, config=config)
        visit(browser, page)
        assert (f"{number} not exported" in part(browser, "progress").text) == (
            number > 0
        )
        part(browser, "title").click()
        press(browser, Keys.ARROW_RIGHT, Keys.ARROW_RIGHT, "r")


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
