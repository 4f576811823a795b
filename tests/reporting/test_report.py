import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import missing_tool
from numpy.testing import assert_allclose
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service

import mne_ccep
from mne_ccep.reporting import explorer
from mne_ccep.reporting.methods import write_methods
from mne_ccep.simulation import write_bids

HOSTILE = ["</script><script>window.hit=1</script>", "=1+1", "../x", "$a^$ {{7*7}}"]


@pytest.fixture(scope="module")
def browser():
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (binary and driver):
        missing_tool("The report is tested in chromium; install it and chromedriver.")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for feature in ("gpu", "quic", "sync", "background-networking", "component-update"):
        options.add_argument(f"--disable-{feature}")
    for flag in ("headless", "no-first-run", "window-size=1400,1200"):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root with it
    options.set_capability(
        "goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"}
    )
    with webdriver.Chrome(options, Service(driver)) as session:
        yield session


def visit(browser, path):
    browser.get_log("performance")
    browser.get(path.as_uri())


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
    assert {url for url in urls if not url.startswith("data:")} == {path.as_uri()}


def part(browser, name):
    return browser.find_element("css selector", f".ccep-{name}")


def click_cell(browser, row, column):
    matrix = part(browser, "matrix")
    left, top, width, height = (
        float(matrix.get_attribute(f"data-{x}"))
        for x in ("left", "top", "width", "height")
    )
    x = left + (column + 0.5) * width - matrix.size["width"] / 2
    y = top + (row + 0.5) * height - matrix.size["height"] / 2
    ActionChains(browser).move_to_element_with_offset(matrix, x, y).click().perform()


def test_selecting_a_cell_shows_that_connection(browser, simulated, tmp_path):
    epochs = mne_ccep.make_epochs(*simulated[:2]).ccep.repair_artifact()
    before = epochs.copy().ccep.apply_baseline()
    result = epochs.ccep.set_reference().ccep.apply_baseline().ccep.crp()
    path = tmp_path / "report.html"
    epochs.ccep.report(path, crp=result, before=before)
    visit(browser, path)
    significant = result["significant"].values
    for row, column in [
        *np.argwhere(significant)[[0, -1]],
        np.argwhere(~significant)[-1],
    ]:
        click_cell(browser, row, column)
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
    part(browser, "matrix").send_keys(Keys.ARROW_RIGHT)
    assert part(browser, "title").text == "LA1-LA2 → LA2: not scored (stimulated)"
    assert_quiet_and_offline(browser, path)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        epochs.ccep.report(path, crp=result)


def test_hostile_names_stay_text(browser, simulated, tmp_path):
    raw, pulses, _ = simulated
    raw = raw.copy().rename_channels(
        dict(zip(["LA5", "LA6", "LA7", "LA8"], HOSTILE, strict=True))
    )
    raw.info["description"] = None
    sites = dict(zip(pulses["stim_site"].unique(), HOSTILE, strict=True))
    pulses = pulses.assign(stim_site=pulses["stim_site"].map(sites))
    write_bids(raw, pulses[["onset", "stim_site"]], tmp_path / "bids")
    out = tmp_path / "deep" / "out"
    outcomes = mne_ccep.pipeline.run(tmp_path / "bids", out, verbose="error")
    assert [outcome.status for outcome in outcomes] == ["done", "done"]
    assert list((tmp_path / "deep").iterdir()) == [out]
    assert all(x.name.startswith(("sub-01", "dataset", "ieeg")) for x in out.rglob("*"))
    table = pd.read_csv(next(out.rglob("*_responses.tsv")), sep="\t")
    assert set(table["stim_site"]) == {"'=1+1", *HOSTILE} - {"=1+1"}
    visit(browser, out / "sub-01_report.html")
    assert browser.execute_script("return window.hit") is None
    for name in ("site", "channel"):
        options = part(browser, name).find_elements("tag name", "option")
        assert set(HOSTILE) <= {
            option.get_attribute("textContent") for option in options
        }
    assert_quiet_and_offline(browser, out / "sub-01_report.html")


@pytest.mark.parametrize("n_connections", [100, 128 * 30, 256 * 200])
def test_traces_fit_their_room(n_connections):
    n_trials, step = explorer._fit(n_connections, 20, 256, explorer._BYTES)
    assert n_connections * (n_trials + 2) * -(-256 // step) <= explorer._BYTES
    assert n_trials >= 10 or n_connections > 128 * 30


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
