"""ERDetect, run as a separate program: it is GPL, so nothing of it is imported."""

import json
import os
import subprocess
from pathlib import Path

import pandas as pd
from scipy.io import loadmat

#: The interpreter of an environment that has ERDetect; ``make erdetect`` makes one.
PYTHON = Path(
    os.environ.get(
        "ERDETECT_PYTHON", Path(__file__).parents[1] / ".venv-erdetect/bin/python"
    )
)


def command(bids_dir: Path, out_dir: Path, *options: str) -> list[str]:
    """Make the command of a run without images."""
    kinds = ("electrode", "stimpair", "matrix")
    config = out_dir.with_suffix(".json")
    images = {f"generate_{kind}_images": False for kind in kinds}
    # Its own defaults, which it does not fill in once there is a file.
    rule = {
        "baseline_epoch": [-1, -0.1],
        "baseline_threshold_factor": 3.4,
        "baseline_minimum_std": 50,
    }
    detection = {"method": "std_base", "std_base": rule}
    config.write_text(json.dumps({"visualization": images, "detection": detection}))
    parts = [PYTHON, "-m", "erdetect", bids_dir, out_dir, "--config_filepath", config]
    return [*map(str, parts), *options]


def n1_latencies(bids_dir: Path, out_dir: Path) -> pd.Series:
    """Get the N1 latency in seconds of each site and channel; NaN without one."""
    subprocess.run(command(bids_dir, out_dir), check=True, capture_output=True)
    return _latencies(out_dir, "neg")


def cross_projections(bids_dir: Path, out_dir: Path) -> pd.Series:
    """Say which connections respond, with either sign, by its settings nearest ours."""
    options = "--method cross_proj --late_reref CAR --late_reref_CAR_by_variance 0.2"
    options += " --include_positive_responses"
    subprocess.run(
        command(bids_dir, out_dir, *options.split()), check=True, capture_output=True
    )
    return _latencies(out_dir, "neg").notna() | _latencies(out_dir, "pos").notna()


def _latencies(out_dir: Path, sign: str) -> pd.Series:
    found = loadmat(next(out_dir.glob("*/erdetect_data.mat")), squeeze_me=True)
    sites, channels = (
        [name.strip() for name in found[key]]
        for key in ("stimpair_labels", "channel_labels")
    )
    seconds = found[f"{sign}_peak_latency_ms"] / 1e3
    index = pd.MultiIndex.from_product(
        [sites, channels], names=["stim_site", "channel"]
    )
    return pd.Series(seconds.T.ravel(), index)
