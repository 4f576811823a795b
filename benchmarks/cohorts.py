"""What peaks add to a run, and the reading of a large cohort."""

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import mne_ccep
from mne_ccep.anatomy.labels import freesurfer_names
from mne_ccep.cohort import read_cohort
from mne_ccep.simulation import write_bids
from mne_ccep.utils import write_tsv

from .tools import Row, in_fresh_process, in_turns, spread

N_SUBJECTS = 74


def write_cohort(root: Path) -> Path:
    """Run 50 sites × 100 channels at 2048 Hz, and link the files for every subject."""
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=10, n_contacts=10, n_sites=50, n_trials=4, sfreq=2048.0, rng=0
    )
    write_bids(raw, pulses, root / "bids")
    mne_ccep.pipeline.run(root / "bids", root / "one", report=False, verbose="error")
    rng, labels = np.random.default_rng(0), [f"sub-{n:02}" for n in range(N_SUBJECTS)]
    regions = [y for x, y in freesurfer_names().items() if 11101 <= x <= 11175]
    for label in labels:
        (folder := root / "all" / label / "ieeg").mkdir(parents=True)
        for path in (root / "one" / "sub-01" / "ieeg").iterdir():
            own = folder / path.name.replace("sub-01", label)
            if path.name.endswith("_contacts.tsv"):
                table = pd.read_csv(path, sep="\t")
                names = np.repeat(rng.choice(regions, 25), 4)
                write_tsv(table.assign(region=names), own)
            else:
                os.link(path, own)
    ages = {"participant_id": labels, "age": rng.integers(4, 51, N_SUBJECTS)}
    write_tsv(pd.DataFrame(ages), root / "all" / "participants.tsv")
    return root / "all"


def study(root: Path) -> tuple[str, float, float]:
    """Give the cohort's size, and the CPU seconds of its summary and its findings."""
    cohort = read_cohort(root, verbose="error")
    cohort.summarize(spanning="both")
    summarized = time.process_time()
    cohort.trend(cohort.conduction_speed())
    cohort.trend()
    cohort.degree()
    return (
        repr(cohort).strip("<>").partition("| ")[2],
        summarized,
        time.process_time() - summarized,
    )


def run() -> Iterator[Row]:
    """Measure peaks against a site's other work, and a cohort in a new process."""
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=16, n_sites=1, sfreq=2048.0, rng=0
    )
    lazy = mne_ccep.make_epochs(raw, pulses, tmin=-1, tmax=1)
    epochs = lazy.copy().load_data().ccep.clean()
    crp = epochs.ccep.crp()

    def others() -> None:
        own = lazy.copy().load_data().ccep.clean().ccep
        own.crp(), own.detect(preview=False)

    rest, peaks = in_turns((others, lambda: epochs.ccep.peaks(crp, preview=False)), 15)
    yield Row(
        "``peaks()`` on a site of 128 channels, of which a fifth respond, against its "
        "cleaning, CRP and detector",
        spread(100 * peaks / rest, ".0f", " %"),
    )
    with tempfile.TemporaryDirectory() as folder:
        (size, seconds, more), peak = in_fresh_process(
            study, write_cohort(Path(folder))
        )
    yield Row(
        f"``read_cohort`` and ``summarize``, from a new process: {size}, at 2048 Hz",
        f"{seconds:.0f} s of CPU, {peak / 1e9:.2f} GB; speeds, degrees and two trends "
        f"take {more:.0f} s more",
        "< 60 s and 2 GB",
        seconds < 60 and peak < 2e9,
    )
