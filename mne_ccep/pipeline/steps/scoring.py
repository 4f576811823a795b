"""The steps of every run, whose traces are written as each site comes."""

from collections.abc import Callable, Mapping
from contextlib import closing
from typing import Any, ClassVar

from ...responses.canonical import TESTS
from ...responses.connections import common_span
from ...responses.detection import NOISES
from ...responses.detectors import default_rules
from ...responses.previews import MAX_PREVIEWS
from ...responses.streaming import ResultWriter, pack_site
from ...result import read_result
from ...trials.averages import pack_average, write_averages
from ...trials.metadata import read_trials
from ...utils import write_tsv
from ..derivatives import Derivatives
from .base import Recording, Results, Site, Step


class _Streamed(Step):
    """Its result has no traces, which are in its file."""

    def scorer(self, recording: Recording) -> Callable[[Site], Any]:
        """Give what makes a site's result."""
        raise NotImplementedError

    def prepare(self, recording: Recording) -> Callable[[Site], Any]:
        sites, score = recording.trials.sites, self.scorer(recording)
        first, most = next(iter(sites)), max(len(x.rows) for x in sites.values())
        sizes = {"trial": most, "preview_trial": min(most, MAX_PREVIEWS)}
        writer = ResultWriter(
            recording.out.result(self.analysis.key), len(sites), sizes
        )
        self._writer = recording.files.enter_context(closing(writer))
        key = self.analysis.key

        def pack(site: Site) -> Any:
            site.results[key] = score(site)
            return pack_site(site.results[key], sizes, site.name == first)

        return pack

    def add(self, site: str, part: Any) -> None:
        self._writer.add(part)

    def finish(self, recording: Recording) -> Results:
        return {self.analysis.key: self._writer.table()}

    def write(self, results: Mapping[str, Any], out: Derivatives) -> None:
        for table in results.values():
            self._writer.finish(table)


class Shapes(_Streamed):
    """CRP, with the baseline of the preprocessing."""

    supplied = ("baseline",)
    choices: ClassVar = {"test": TESTS}

    def scorer(self, recording: Recording) -> Callable[[Site], Any]:
        """Keep the trials before cleaning too, which a report else reads again."""
        baseline = recording.config.preprocessing["baseline"]
        crp = self.bound(recording, baseline=baseline)
        if not recording.shown:
            return lambda site: crp(site.epochs)
        self.n_uncleaned = MAX_PREVIEWS
        return lambda site: crp(site.epochs).with_uncleaned(site.uncleaned)


class Detection(_Streamed):
    """The detector."""

    supplied = ("preview",)
    choices: ClassVar = {"method": default_rules(1.0), "noise": NOISES}

    def scorer(self, recording: Recording) -> Callable[[Site], Any]:
        """Leave out the trials, which CRP's result has."""
        detect = self.bound(recording, preview=False)
        return lambda site: detect(site.epochs)

    def finish(self, recording: Recording) -> Results:
        """Refuse a recording in which neither it nor CRP has scored anything."""
        results = super().finish(recording)
        reasons = recording.results["crp"]["reason"].to_series()
        if (reasons != "").all() and (results["detection"]["reason"] != "").all():
            raise ValueError(
                f"No connection could be scored, mostly because of: {reasons.mode()[0]}"
                ". Check the channels and the pulses, or shorten the times in [epochs]."
            )
        return results


class Peaks(_Streamed):
    """The peaks of what each site's CRP may accept."""

    supplied = ("responses", "baseline", "preview")

    def scorer(self, recording: Recording) -> Callable[[Site], Any]:
        """Leave out the trials, which CRP's result has."""
        import scipy.signal  # noqa: F401  once, and not in each forked worker

        baseline = recording.config.preprocessing["baseline"]
        peaks = self.bound(recording, baseline=baseline, preview=False)
        return lambda site: peaks(site.epochs, site.results["crp"])

    def write(self, results: Mapping[str, Any], out: Derivatives) -> None:
        """Add the table, which needs the traces."""
        super().write(results, out)
        table = read_result(out.result("peaks")).to_data_frame()
        write_tsv(table, out.path("desc-peaks_table.tsv"))


class Averages(Step):
    """Each site's mean, between the neighbouring pulses."""

    supplied = ("tmin", "tmax", "baseline")

    def prepare(self, recording: Recording) -> Callable[[Site], Any]:
        """Open the FIF file."""
        trials = recording.trials
        span, first = common_span(trials), next(iter(trials.sites))
        file = write_averages(recording.out.path("ave.fif"), trials)
        self._write = recording.files.enter_context(file)
        return lambda x: pack_average(read_trials(x.epochs), span, x.name == first)

    def add(self, site: str, part: Any) -> None:
        """Write the average."""
        self._write(part)
