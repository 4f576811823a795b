"""The main analysis of a recording: each site is cleaned once, for all its uses."""

from collections import defaultdict
from contextlib import closing
from dataclasses import asdict, dataclass

import mne

from ..responses import CRPResult, DetectionResult, crp, detect
from ..responses.connections import common_span
from ..responses.previews import MAX_PREVIEWS
from ..result import Result
from ..trials.averages import PackedAverage, pack_average, write_averages
from ..trials.metadata import read_trials
from ..trials.workers import apply_to_sites
from ..utils import progress
from .config import Config
from .derivatives import Derivatives
from .steps.declared import find_step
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
    ) -> tuple[PackedSite, PackedSite, PackedAverage, dict[str, Result]]:
        config = self.config
        uncleaned = epochs[:MAX_PREVIEWS] if self.for_report else None
        trials = read_trials(config.preprocessing.apply(epochs))
        baseline = config.preprocessing.baseline
        shapes = crp(epochs, baseline=baseline, rng=config.rng, **asdict(config.crp))
        if uncleaned is not None:
            shapes = shapes.with_uncleaned(uncleaned)
        first = self.first in trials.sites
        steps = {x: find_step(x) for x in config.steps if find_step(x).run is None}
        return (
            pack_site(shapes, self.sizes, first),
            pack_site(
                detect(epochs, preview=False, **asdict(config.detect)),
                self.sizes,
                first,
            ),
            pack_average(trials, self.span, first),
            {
                x: y.on_site(epochs, config.steps[x], config.rng)
                for x, y in steps.items()
            },
        )


def score_sites(
    epochs: mne.Epochs,
    config: Config,
    out: Derivatives,
    n_jobs: int,
    for_report: bool,
) -> tuple[CRPResult, DetectionResult, dict[str, Result]]:
    """Preprocess, score and average one site at a time in each job.

    Gives the results without their traces; those are in their files. Last come those
    of the further analyses that take one site at a time.
    """
    trials = read_trials(epochs)
    counts = [len(site.rows) for site in trials.sites.values()]
    sizes = {"trial": max(counts), "preview_trial": min(max(counts), MAX_PREVIEWS)}
    writers = [
        ResultWriter(out.result(x), len(counts), sizes) for x in ("crp", "detection")
    ]
    first = next(iter(trials.sites))
    score = _Scorer(config, common_span(trials), sizes, for_report, first)
    further = defaultdict(list)
    sites = apply_to_sites(trials, score, n_jobs)
    with (
        closing(sites),
        closing(writers[0]),
        closing(writers[1]),
        write_averages(out.path("ave.fif"), trials) as add_average,
    ):
        for _, (*results, mean, others) in progress(sites, "Sites", len(counts)):
            for writer, result in zip(writers, results, strict=True):
                writer.add(result)
            add_average(mean)
            for name, other in others.items():
                further[name].append(other)
    shapes, detection = tables = [writer.table() for writer in writers]
    reasons = shapes["reason"].to_series()
    if (reasons != "").all() and (detection["reason"] != "").all():
        raise ValueError(
            f"No connection could be scored, mostly because of: {reasons.mode()[0]}. "
            "Check the channels and the pulses, or shorten the times in [epochs]."
        )
    for writer, table in zip(writers, tables, strict=True):
        writer.finish(table)
    return shapes, detection, {x: y[0].concatenate(y) for x, y in further.items()}
