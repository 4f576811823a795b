"""The figure of a cohort's seizure onset zone."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from ..utils.checks import counted
from .cohort_findings import in_words
from .utils import BLUE, GREY, RED, finish, make_axes


def plot_zone(
    values: xr.Dataset, parameters: Mapping[str, Any], axes: Any, show: bool
) -> Figure:
    """Draw a dot for each subject and contrast, beside the mean and its interval."""
    fig, (ax,) = make_axes(axes, figsize=(5.6, 3.8))
    ax.axhline(0, color=GREY, linewidth=0.8)
    labels = []
    for at in range(values.sizes["contrast"]):
        row = values.isel(contrast=at)
        each = row["subject_difference"].values
        places = at + np.linspace(-0.25, 0, len(each))
        ax.plot(places, each, "o", color="0.45", ms=3.5, alpha=0.7)
        color = RED if row["significant"] else BLUE
        ends = row["difference_low"], row["difference_high"]
        ax.plot([at + 0.15] * 2, ends, color=color, linewidth=2)
        ax.plot(at + 0.15, row["difference"], "o", color=color)
        p = row["p_corrected"].item()
        test = "not tested" if np.isnan(p) else f"corrected p = {p:.2g}"
        name, n = row["contrast"].item().capitalize(), row["n_subjects"].item()
        name += "" if name.endswith("degree") else " the zone"
        labels.append(f"{name}\n{counted(n, 'subject')}\n{test}")
    ax.set_xticks(range(len(labels)), labels, fontsize="small")
    value = parameters["value"]
    units = "" if value in ("significant", "degree") else " (SI units)"
    ax.set_ylabel(f"{in_words(value)}{units},\nless the rest at equal distance")
    zone = parameters.get("zone", "soz")
    ax.set_title(
        "Seizure onset zone" if zone == "soz" else in_words(zone), size="medium"
    )
    ax.set_xlim(-0.6, len(labels) - 0.5)
    return finish(fig, show)
