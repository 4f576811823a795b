"""The report on a large implantation: its size, and how fast a rater can step."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

import mne_ccep
from mne_ccep.anatomy import Surface
from mne_ccep.anatomy.templates import template_surface
from mne_ccep.io import summarize
from mne_ccep.reporting.explorer import Reviewed
from mne_ccep.reporting.review import add_responses
from mne_ccep.reporting.section import Section, new_report, save_report
from mne_ccep.simulation import add_nuisances
from validation.browser import open_browser

from .tools import Row

N_SITES, N_STEPS = 100, 200
# From the key to the end of the frame that shows the next connection's trials.
_STEP = """
const [key, done] = arguments;
const start = performance.now();
const explorer = document.querySelector(".ccep-explorer");
const painted = () => setTimeout(() => done(performance.now() - start));
explorer.addEventListener("shown", () => requestAnimationFrame(painted), {once: true});
document.body.dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
"""


def repeat_site(result: mne_ccep.Result, n_sites: int = N_SITES) -> mne_ccep.Result:
    """Make many sites of one. The report packs each apart, so this saves it nothing."""

    def spread(x: xr.DataArray) -> xr.Variable:
        shape = (n_sites, *x.shape[1:]) if "stim_site" in x.dims else x.shape
        return xr.Variable(x.dims, np.broadcast_to(x.values, shape))

    one = result.dataset
    names = [f"Site {n}" for n in range(n_sites)]
    coords = {name: spread(x) for name, x in one.coords.items()} | {"stim_site": names}
    dataset = xr.Dataset({name: spread(x) for name, x in one.items()}, coords)
    return type(result)(dataset, result.parameters)


def _write(path: Path) -> float:
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=20, n_contacts=10, n_sites=1, n_trials=10, rng=0
    )
    add_nuisances(raw, pulses, rng=0)
    before = mne_ccep.make_epochs(raw, pulses).load_data()
    epochs = before.copy().ccep.clean()
    crp = repeat_site(epochs.ccep.crp(rng=0).with_uncleaned(before))
    detection, contacts = (
        repeat_site(epochs.ccep.detect()),
        mne_ccep.contact_table(epochs),
    )
    surface = Surface(template_surface("MNI305").meshes, "ACPC")
    start, report = time.perf_counter(), new_report("Benchmark")
    shown = Reviewed(crp, detection, contacts, surface)
    add_responses(Section(report, None), shown, summarize(epochs), [])
    save_report(report, path)
    return time.perf_counter() - start


def run() -> Iterator[Row]:
    """Write the report, and judge connections of ever other sites in Chromium."""
    with tempfile.TemporaryDirectory() as folder, open_browser() as browser:
        seconds = _write(path := Path(folder) / "report.html")
        size = path.stat().st_size / 1e6
        browser.get(path.as_uri())
        browser.execute_async_script(_STEP, "j")
        browser.execute_script(
            "const menu = document.querySelector('.ccep-order');"
            "menu.value = 'random'; menu.dispatchEvent(new Event('change'))"
        )
        steps = [browser.execute_async_script(_STEP, "n") for _ in range(N_STEPS)]
        drawn = browser.execute_script(
            "return document.querySelector('.ccep-before').drawn"
        )
    yield Row(
        f"The report on 200 channels × {N_SITES} sites × 10 trials, with a brain",
        f"{size:.1f} MB in {seconds:.0f} s; it shows {len(drawn['trials'])} trials at "
        f"{len(drawn['times'])} times",
        "< 30 MB",
        size < 30,
    )
    median, slow = np.percentile(steps, [50, 95])
    yield Row(
        f"From a verdict to the next connection on the screen, {N_STEPS} times in "
        "random order, without a GPU",
        f"median {median:.0f} ms; 95 % within {slow:.0f} ms",
        "≤ 100 ms",
        bool(slow <= 100),
    )
