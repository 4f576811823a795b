"""The data set of ``mne-ccep demo``."""

from pathlib import Path

from ..trials.notes import channel_table, set_channel_table
from ..utils import atomic_write, logger, write_tsv
from ..utils.files import remove_partials
from .bids import write_bids
from .nuisances import add_nuisances
from .recording import simulate_recording
from .resting import simulate_resting

_CONFIG = """\
# The settings of the demo. Each table is optional, and so is the file.

# The arguments of clean(), which removes decays, line noise, spikes and drift.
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


def write_demo(bids_dir: Path) -> Path:
    """Simulate stimulation and rest, unless that is done, and give their settings."""
    config, truth_file = Path("code", "config.toml"), Path("code", "truth.tsv")
    if (bids_dir / truth_file).is_file():
        return bids_dir / config
    if bids_dir.exists():
        raise FileExistsError(
            f"{bids_dir} exists and is not the demo's. Choose another folder."
        )
    logger.info(f"Simulating a data set in {bids_dir}")
    bids_dir.parent.mkdir(parents=True, exist_ok=True)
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
        (root / config).write_text(_CONFIG, encoding="utf-8")
        write_tsv(truth, root / truth_file)
    return bids_dir / config
