"""``mne-ccep demo``: a run on a simulated data set, or on a public one."""

from pathlib import Path

from .. import datasets
from ..simulation.demo import write_demo
from ..utils import logger
from .outcomes import Outcome
from .runner import run


def run_demo(out_dir: Path, report: bool, data: str | None = None) -> list[Outcome]:
    """Simulate or download the data set, unless that has been done, and analyse it."""
    if data:
        bids_dir, derivatives = getattr(datasets, data).data_path(), out_dir / data
        config = None
    else:
        bids_dir, derivatives = out_dir / "bids", out_dir / "derivatives"
        config = write_demo(bids_dir)
    settings = f" --config {config}" if config else ""
    logger.info(f"Running: mne-ccep run {bids_dir} {derivatives}{settings}")
    return run(bids_dir, derivatives, config=config, report=report)
