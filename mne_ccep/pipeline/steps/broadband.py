"""The ``[broadband]`` step: rises of high-frequency power."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...reporting.methods import CORRECTIONS, span
from ...reporting.section import Section
from ...responses import broadband, map_sites
from ...result import Result
from ..recording import Recording


@dataclass(frozen=True)
class Options:
    """The arguments of :func:`mne_ccep.broadband`."""

    #: The lower edge of the band in hertz.
    fmin: float = 70.0
    #: Its upper edge.
    fmax: float = 150.0
    #: The start of the window in seconds.
    tmin: float = 0.015
    #: Its end.
    tmax: float = 0.1
    #: The span to compare with.
    baseline: tuple[float, float] = (-0.5, -0.05)
    #: Subtract the mean response first.
    induced: bool = False
    #: "fdr_by", "fdr_bh", "bonferroni", or false.
    correction: str | None = "fdr_by"
    #: The significance level.
    alpha: float = 0.05


def inputs(bids_path: Any, options: Options) -> list[Path]:
    """List no files: the recording is all that is read."""
    return []


def run(recording: Recording, options: Options) -> dict[str, Result]:
    """Test every connection."""
    result = map_sites(
        recording.epochs,
        lambda e: broadband(recording.preprocess(e), **asdict(options)),
    )
    return {"broadband": result}


def add_to_report(section: Section, results: Mapping[str, Result]) -> None:
    """Add the matrix."""
    section.add_figure(results["broadband"].plot(show=False), "Broadband responses")


def describe(results: Mapping[str, Result]) -> str:
    """Write the step's part of the methods."""
    used = results["broadband"].parameters
    first = ", after subtraction of the mean response," if used["induced"] else ""
    return (
        f"Hilbert power at {used['fmin']:g}–{used['fmax']:g} Hz{first} was compared "
        f"between {span(used['tmin'], used['tmax'])} and {span(*used['baseline'])} by "
        f"a right-tailed t test of each trial's change in dB, at {used['alpha']:g} "
        f"{CORRECTIONS[used['correction']]}."
    )
