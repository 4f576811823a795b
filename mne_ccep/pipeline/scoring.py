"""The main analysis of a recording: each site is cleaned, scored and averaged."""

from contextlib import closing
from dataclasses import asdict, dataclass

import mne

from ..responses import CRPResult, DetectionResult, crp, detect
from ..responses.canonical import MAX_PREVIEWS
from ..responses.connections import common_span
from ..trials.arrays import screened
from ..trials.averages import PackedAverage, pack_average, write_averages
from ..trials.metadata import read_trials
from ..trials.workers import apply_to_sites
from ..utils import progress
from .config import Config
from .derivatives import Derivatives
from .streaming import PackedSite, ResultWriter, pack_site


@dataclass(frozen=True)
class _Scorer:
    """Does all that needs a site's samples, which are read and screened once."""

    config: Config
    #: The times of the averages.
    span: tuple[float, float]
    #: The lengths of the dimensions in which sites differ.
    sizes: dict[str, int]
    for_report: bool
    #: The site whose channels, once cleaned, describe those of all.
    first: str

    def __call__(
        self, epochs: mne.BaseEpochs
    ) -> tuple[PackedSite, PackedSite, PackedAverage]:
        config = self.config
        uncleaned = epochs[:MAX_PREVIEWS] if self.for_report else None
        trials = screened(config.preprocessing.apply(read_trials(epochs)))
        baseline = config.preprocessing.baseline
        shapes = crp(trials, baseline=baseline, rng=config.rng, **asdict(config.crp))
        if uncleaned is not None:
            shapes = shapes.with_uncleaned(uncleaned)
        first = self.first in trials.sites
        return (
            pack_site(shapes, self.sizes, first),
            pack_site(detect(trials, **asdict(config.detect)), self.sizes, first),
            pack_average(trials, self.span, first),
        )


def score_sites(
    epochs: mne.Epochs,
    config: Config,
    out: Derivatives,
    n_jobs: int,
    for_report: bool,
) -> tuple[CRPResult, DetectionResult]:
    """Preprocess, score and average one site at a time in each job.

    Gives the results without their traces; those are in their files.
    """
    trials = read_trials(epochs)
    counts = [len(site.rows) for site in trials.sites.values()]
    sizes = {"trial": max(counts), "preview_trial": min(max(counts), MAX_PREVIEWS)}
    writers = [
        ResultWriter(out.result(x), len(counts), sizes) for x in ("crp", "detection")
    ]
    first = next(iter(trials.sites))
    score = _Scorer(config, common_span(trials), sizes, for_report, first)
    sites = apply_to_sites(trials, score, n_jobs)
    with (
        closing(sites),
        closing(writers[0]),
        closing(writers[1]),
        write_averages(out.path("ave.fif"), trials) as add_average,
    ):
        for _, (*results, mean) in progress(sites, "Sites", len(counts)):
            for writer, result in zip(writers, results, strict=True):
                writer.add(result)
            add_average(mean)
    shapes, detection = tables = [writer.table() for writer in writers]
    reasons = shapes["reason"].to_series()
    if (reasons != "").all() and (detection["reason"] != "").all():
        raise ValueError(
            f"No connection could be scored, mostly because of: {reasons.mode()[0]}. "
            "Check the channels and the pulses, or shorten the times in [epochs]."
        )
    for writer, table in zip(writers, tables, strict=True):
        writer.finish(table)
    return shapes, detection
