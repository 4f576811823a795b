"""The main analysis of a recording: each site is cleaned, scored and averaged."""

from collections.abc import Callable
from dataclasses import asdict
from functools import partial

import mne

from ..responses import CRPResult, DetectionResult, average, crp, detect
from ..responses.connections import common_span
from ..result import Result
from ..trials.averages import write_averages
from ..trials.metadata import read_trials
from ..trials.sites import iter_sites, site_table
from ..utils import progress
from .config import Config
from .derivatives import Derivatives
from .streaming import ResultWriter


def score_sites(
    epochs: mne.Epochs, config: Config, out: Derivatives
) -> tuple[CRPResult, DetectionResult]:
    """Preprocess, score and average one site at a time."""
    trials = read_trials(epochs)
    counts, (start, end) = site_table(trials)["n_trials"], common_span(trials)
    analyses: dict[str, Callable[..., Result]] = {
        "crp": partial(
            crp,
            baseline=config.preprocessing.baseline,
            rng=config.rng,
            **asdict(config.crp),
        ),
        "detection": partial(detect, **asdict(config.detect)),
    }
    writers = {
        x: ResultWriter(out.result(x), len(counts), counts.max()) for x in analyses
    }
    with write_averages(out.path("ave.fif")) as averages:
        for site, own in progress(iter_sites(trials), "Sites", len(counts)):
            config.preprocessing.apply(own)
            for key, analysis in analyses.items():
                writers[key].add(analysis(own))
            averages.append(average(own, tmin=start, tmax=end)[site])
    shapes, detection = (writer.finish() for writer in writers.values())
    reasons = shapes["reason"].to_series()
    if (reasons != "").all() and (detection["reason"] != "").all():
        raise ValueError(
            f"No connection could be scored, mostly because of: {reasons.mode()[0]}. "
            "Check the channels and the pulses, or shorten the times in [epochs]."
        )
    return shapes, detection
