"""The main analysis of a recording: each site is cleaned, scored and averaged."""

from dataclasses import asdict
from functools import partial

import mne

from ..responses import CRPResult, DetectionResult, average, crp, detect
from ..responses.canonical import MAX_PREVIEWS
from ..responses.connections import common_span
from ..trials.averages import write_averages
from ..trials.metadata import read_trials
from ..trials.sites import site_table
from ..trials.workers import apply_to_sites
from ..utils import progress
from .config import Config
from .derivatives import Derivatives
from .streaming import ResultWriter


def _score_site(
    config: Config, span: tuple[float, float], epochs: mne.BaseEpochs
) -> tuple[CRPResult, DetectionResult, mne.Evoked]:
    uncleaned = epochs[:MAX_PREVIEWS]
    config.preprocessing.apply(epochs)
    trials = read_trials(epochs)
    baseline = config.preprocessing.baseline
    shapes = crp(trials, baseline=baseline, rng=config.rng, **asdict(config.crp))
    (evoked,) = average(trials, tmin=span[0], tmax=span[1]).values()
    return (
        shapes.with_uncleaned(uncleaned),
        detect(trials, **asdict(config.detect)),
        evoked,
    )


def score_sites(
    epochs: mne.Epochs, config: Config, out: Derivatives, n_jobs: int = 1
) -> tuple[CRPResult, DetectionResult]:
    """Preprocess, score and average one site at a time in each job."""
    trials = read_trials(epochs)
    counts = site_table(trials)["n_trials"]
    writers = {
        x: ResultWriter(out.result(x), len(counts), counts.max())
        for x in ("crp", "detection")
    }
    score = partial(_score_site, config, common_span(trials))
    sites = progress(apply_to_sites(trials, score, n_jobs), "Sites", len(counts))
    with write_averages(out.path("ave.fif")) as averages:
        for _, (shapes, detection, evoked) in sites:
            writers["crp"].add(shapes)
            writers["detection"].add(detection)
            averages.append(evoked)
    shapes, detection = (writer.finish() for writer in writers.values())
    reasons = shapes["reason"].to_series()
    if (reasons != "").all() and (detection["reason"] != "").all():
        raise ValueError(
            f"No connection could be scored, mostly because of: {reasons.mode()[0]}. "
            "Check the channels and the pulses, or shorten the times in [epochs]."
        )
    return shapes, detection
