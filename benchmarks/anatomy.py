"""Brain figures of a large implantation, drawn and saved; times are of the CPU."""

import io
import time
from collections.abc import Callable, Iterator
from functools import partial

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

import mne_ccep
from mne_ccep import anatomy
from validation.anatomy import sample_contacts
from validation.tools import DATA

from .tools import Row


def _seconds(draw: Callable[..., Figure]) -> float:
    start = time.process_time()
    draw(show=False).savefig(io.BytesIO(), dpi=200)
    plt.close("all")
    return time.process_time() - start


def run() -> Iterator[Row]:
    """Draw one site's responses on a patient's cortex, the template and slices."""
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=20, n_contacts=10, n_sites=1, n_trials=10, rng=0
    )
    crp = mne_ccep.make_epochs(raw, pulses).ccep.clean().ccep.crp(rng=0)
    folder = DATA / "anatomy" / "sample_ecog"
    table = sample_contacts()

    def contacts(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.set_axis(raw.ch_names)

    grid, mixed = (
        contacts(table[table["type"] == "ecog"][-200:]),
        contacts(table[-200:]),
    )
    moved = anatomy.to_space(mixed, "MNI152", freesurfer=folder)
    brain, pial = partial(crp.plot_brain, kind="flat"), anatomy.read_surface(folder)
    for what, draw in {
        "on the template": partial(brain, contacts=moved),
        "of grids on a patient's cortex": partial(brain, contacts=grid, surface=pial),
        "of shafts in a patient's cortex": partial(brain, contacts=mixed, surface=pial),
        "on the template's slices": partial(crp.plot_slices, contacts=moved),
    }.items():
        seconds = _seconds(draw)
        what = f"A figure of 200 channels {what}, saved at 200 dpi; CPU time"
        yield Row(what, f"{seconds:.1f} s", "< 5 s", seconds < 5)
