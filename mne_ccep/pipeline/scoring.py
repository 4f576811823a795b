"""The main analysis of a recording: each site is cleaned, scored and averaged."""

from dataclasses import asdict
from functools import partial

import mne

from ..responses import CRPResult, DetectionResult, average, crp, detect
from ..responses.canonical import MAX_PREVIEWS
from ..responses.connections import common_span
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
    shapes_of = partial(
        crp,
        baseline=config.preprocessing.baseline,
        rng=config.rng,
        **asdict(config.crp),
    )
    writers = {
        x: ResultWriter(out.result(x), len(counts), counts.max())
        for x in ("crp", "detection")
    }
    with write_averages(out.path("ave.fif")) as averages:
        for site, own in progress(iter_sites(trials), "Sites", len(counts)):
            uncleaned = own[:MAX_PREVIEWS]
            config.preprocessing.apply(own)
            writers["crp"].add(shapes_of(own).with_uncleaned(uncleaned))
            writers["detection"].add(detect(own, **asdict(config.detect)))
            averages.append(average(own, tmin=start, tmax=end)[site])
    shapes, detection = (writer.finish() for writer in writers.values())
    reasons = shapes["reason"].to_series()
    if (reasons != "").all() and (detection["reason"] != "").all():
        raise ValueError(
            f"No connection could be scored, mostly because of: {reasons.mode()[0]}. "
            "Check the channels and the pulses, or shorten the times in [epochs]."
        )
    return shapes, detection
