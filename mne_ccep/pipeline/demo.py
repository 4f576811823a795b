"""``mne-ccep demo``: a simulated data set, and a run on it."""

from pathlib import Path

from ..simulation import add_nuisances, simulate_recording, simulate_resting, write_bids
from ..trials.notes import channel_table, set_channel_table
from ..utils import atomic_write, logger, write_tsv
from ..utils.files import remove_partials
from .outcomes import Outcome
from .runner import run

_CONFIG = """\
# The settings of the demo. Each table is optional, and so is the file.

# The arguments of clean(), which takes out the decays, mains, spikes and drift.
[preprocessing]
reference = "silent"

[crp]
test = "background"
alpha = 0.05

[detect]
method = "early"

# A further analysis runs if its table is here.
[traveling_wave]

[networks]
rest_task = "rest"
methods = ["correlation", "gc_time"]
"""


def run_demo(out_dir: Path, report: bool) -> list[Outcome]:
    """Simulate stimulation and rest, unless that has been done, and analyse them."""
    bids_dir = out_dir / "bids"
    config, truth_file = (
        bids_dir / "code" / "config.toml",
        bids_dir / "code" / "truth.tsv",
    )
    if not bids_dir.exists():
        logger.info(f"Simulating a data set in {bids_dir}")
        out_dir.mkdir(parents=True, exist_ok=True)
        remove_partials(bids_dir)
        raw, pulses, truth = simulate_recording(
            n_sites=8,
            shapes=("n1n2", "n1n2", "oscillation"),
            response_fraction=0.25,
            rng=0,
        )
        # The shafts fit an average brain, so the report may draw them on one.
        set_channel_table(raw.info, channel_table(raw.info).assign(space="MNI305"))
        rest = simulate_resting(raw, truth, duration=60.0, rng=0)
        add_nuisances(raw, pulses, decay=1.5e-3, rng=0)
        with atomic_write(bids_dir) as root:
            write_bids(raw, pulses, root)
            write_bids(rest, None, root, task="rest")
            (root / "code").mkdir()
            (root / config.relative_to(bids_dir)).write_text(_CONFIG, encoding="utf-8")
            write_tsv(truth, root / truth_file.relative_to(bids_dir))
    elif not truth_file.is_file():
        raise FileExistsError(
            f"{bids_dir} exists and is not the demo's. Choose another folder."
        )
    derivatives = out_dir / "derivatives"
    logger.info(f"Running: mne-ccep run {bids_dir} {derivatives} --config {config}")
    return run(bids_dir, derivatives, config=config, report=report)
