"""The pass over the sites, and what an analysis does in it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, ClassVar

from ...anatomy.placing import with_positions
from ...preprocessing import clean
from ...result import Result
from ...stats.multiple import CORRECTIONS
from ...trials.arrays import screened
from ...trials.metadata import read_trials, unchanging
from ...trials.workers import apply_to_sites
from ...utils import check_fraction, check_option, progress, write_tsv
from ..settings import Setting, blaming, settings_of

if TYPE_CHECKING:
    from mne import BaseEpochs
    from mne_bids import BIDSPath
    from pandas import DataFrame

    from ...accessor import Analysis
    from ...trials.model import Trials
    from ..config import Config
    from ..derivatives import Derivatives

Results = dict[str, Any]


@dataclass(frozen=True)
class Recording:
    """What the steps know of a recording."""

    bids_path: BIDSPath
    config: Config
    #: Of lazy Epochs that are not cleaned.
    trials: Trials
    contacts: DataFrame
    out: Derivatives
    n_jobs: int = 1
    #: Whether a report will show it.
    shown: bool = False
    #: Those of the steps that have finished, by key: ``"crp"`` is the accepted map.
    results: Results = field(default_factory=dict)
    #: Closes the files that are written during the pass.
    files: ExitStack = field(default_factory=ExitStack)


@dataclass(frozen=True)
class Site:
    """One site, in the process that has read it."""

    name: str
    #: Cleaned. No step changes them.
    epochs: BaseEpochs
    #: The first trials as they were read, if a step has asked for those.
    uncleaned: Any
    #: The whole results of the steps of every run, by key; they stay in this process.
    results: Results = field(default_factory=dict)


class Step:
    """Calls an analysis on each cleaned site, and joins its results."""

    #: A dataclass of settings that add to the function's arguments, or replace some.
    Options: ClassVar[type | None] = None
    #: The function's arguments that are no settings, since the step gives them.
    supplied: ClassVar[Collection[str]] = ()
    #: The values that some settings may have.
    choices: ClassVar[Mapping[str, Any]] = {}
    #: How many trials it needs as they were before cleaning.
    n_uncleaned = 0

    def __init__(self, analysis: Analysis, options: SimpleNamespace) -> None:
        self.analysis, self.options = analysis, options
        self.parts: list[Any] = []

    @classmethod
    def settings(cls, function: Callable[..., Any]) -> dict[str, Setting]:
        """List what its table may set."""
        own = settings_of(cls.Options) if cls.Options else {}
        return own | settings_of(function, [*cls.supplied, *own])

    def check(self) -> None:
        """Refuse settings that are wrong for any recording."""
        allowed = {"correction": CORRECTIONS, **self.choices}
        for name, value in vars(self.options).items():
            if name in allowed:
                check_option(name, value, allowed[name])
            elif name == "alpha":
                check_fraction(name, value)

    def inputs(self, bids_path: BIDSPath) -> list[Path]:
        """List the further files that it reads; a change in one repeats the run."""
        return []

    def bound(self, recording: Recording, **arguments: Any) -> Callable[..., Any]:
        """Give the function with its settings, and the run's seed if it takes one."""
        function = self.analysis.function
        if "rng" in inspect.signature(function).parameters:
            arguments["rng"] = recording.config.rng
        return partial(function, **vars(self.options) | arguments)

    def prepare(self, recording: Recording) -> Callable[[Site], Any]:
        """Give what a worker calls on each site. It may be pickled, unlike the step."""
        function = self.bound(recording)
        return lambda site: function(site.epochs)

    def add(self, site: str, part: Any) -> None:
        """Take what was made of the next site, unless that was ``None``."""
        self.parts.append(part)

    def finish(self, recording: Recording) -> Results:
        """Give the results, by keys that become their files' ``desc-`` labels."""
        key, parts = self.analysis.key, self.parts
        if len(parts) > 1:
            return {key: parts[0].concatenate(parts)}
        return {key: parts[0]} if parts else {}

    def review(self, recording: Recording, old: Results, sites: list[str]) -> Results:
        """Give the results that change with some sites' verdicts."""
        return {}

    def write(self, results: Mapping[str, Result], out: Derivatives) -> None:
        """Save the results, each with its table."""
        for key, result in results.items():
            result.save(out.result(key))
            write_tsv(result.to_data_frame(), out.path(f"desc-{key}_table.tsv"))


def _analyse_site(
    preprocessing: Mapping[str, Any],
    n_uncleaned: int,
    functions: Mapping[str, Callable[[Site], Any]],
    name: str,
    epochs: BaseEpochs,
) -> dict[str, Any]:
    uncleaned = epochs[:n_uncleaned] if n_uncleaned else None
    site, parts = Site(name, clean(epochs, **preprocessing), uncleaned), {}
    with unchanging(screened(read_trials(site.epochs))):
        for table, function in functions.items():
            with blaming(table):
                parts[table] = function(site)
    return parts


def _add_labels(results: Results, recording: Recording) -> None:
    """Let results name the regions that the run found, which their Epochs lack."""
    contacts, info = recording.contacts, recording.trials.info
    if any(contacts["label"]) or any(contacts["region"]):
        for result in results.values():
            if isinstance(result, Result) and "channel" in result.dataset.dims:
                result.dataset = with_positions(result.dataset, info, contacts)


def run_steps(recording: Recording, steps: Sequence[Step]) -> dict[str, Results]:
    """Read and clean each site once, for all steps; give their results by table."""
    named, functions, found = {x.analysis.table: x for x in steps}, {}, {}
    with recording.files:
        for table, step in named.items():
            with blaming(table):
                functions[table] = step.prepare(recording)
        most = max(step.n_uncleaned for step in steps)
        pairs = {"reference_pairs": recording.config.pairs(recording.bids_path)}
        cleaning = recording.config.preprocessing | pairs
        work = partial(_analyse_site, cleaning, most, functions)
        with closing(apply_to_sites(recording.trials, work, recording.n_jobs)) as done:
            for site, parts in progress(done, "Sites", len(recording.trials.sites)):
                for table, part in parts.items():
                    if part is not None:
                        with blaming(table):
                            named[table].add(site, part)
    for table, step in named.items():
        with blaming(table):
            found[table] = step.finish(recording)
        _add_labels(found[table], recording)
        recording.results.update(found[table])
    return found
