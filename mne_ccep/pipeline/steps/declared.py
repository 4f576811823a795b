"""The step of a run that follows from the declaration of an analysis."""

import importlib
import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...accessor import Analysis, CCEPAccessor
from ...result import Result
from ..signatures import signature_options

if TYPE_CHECKING:
    from mne import BaseEpochs

    from ...reporting.section import Section

_N_ROWS = 200


def declared_analyses() -> dict[str, Analysis]:
    """List the analyses by the name of their table in the configuration."""
    found = (x for x in vars(CCEPAccessor).values() if isinstance(x, Analysis))
    return {analysis.table or analysis.name: analysis for analysis in found}


@cache
def find_step(name: str) -> "Step":
    """Get the step of a table: the declared one, with the parts that a module has."""
    step = Step(name, declared_analyses()[name])
    if find_spec(f"{__package__}.{name}"):
        own = vars(importlib.import_module(f"{__package__}.{name}"))
        for part in (
            "Options",
            "inputs",
            "run",
            "add_to_report",
            "describe",
            "pool",
            "review",
        ):
            if part in own:
                setattr(step, part, own[part])
    return step


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Say in an error which table of the configuration it is about."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"In [{name}]: {error}") from error


def _restore_options(name: str, values: dict[str, Any]) -> Any:
    return find_step(name).Options(**values)


class Step:
    """Runs an analysis on each preprocessed site, with its arguments as settings."""

    #: What goes through the recording again, in place of :meth:`on_site`.
    run: Callable[..., dict[str, Result]] | None = None
    #: What the group level calls, if the step's module has it.
    pool: Callable[..., dict[str, Any]] | None = None
    #: What follows a change of verdicts, likewise.
    review: Callable[..., dict[str, Any]] | None = None

    def __init__(self, name: str, analysis: Analysis) -> None:
        self.name, self.analysis = name, analysis

    @cached_property
    def Options(self) -> type:
        """A frozen dataclass of the function's arguments."""
        name = self.name
        return signature_options(
            self.analysis.function,
            # No module holds the class, so a worker makes it again.
            __reduce__=lambda x: (_restore_options, (name, asdict(x))),
        )

    def inputs(self, bids_path: Any, options: Any) -> list[Path]:
        """List no files: the recording is all that is read."""
        return []

    @property
    def key(self) -> str:
        """The label of its files."""
        first, *rest = self.name.split("_")
        return first + "".join(map(str.title, rest))

    def on_site(self, epochs: "BaseEpochs", options: Any, rng: int) -> Result:
        """Analyse one site's cleaned trials, in the pass that also scores them."""
        function, arguments = self.analysis.function, asdict(options)
        if "rng" in inspect.signature(function).parameters:
            arguments["rng"] = rng
        with blaming(self.name):
            return function(epochs, **arguments)

    def add_to_report(self, section: "Section", results: Mapping[str, Result]) -> None:
        """Add the main figure, and the significant rows if there is a test."""
        title = self.analysis.title
        for result in results.values():
            section.add_figure(result.plot(show=False), title)
            table = result.to_data_frame()
            if "significant" in table:
                table = table[table["significant"]]
            if len(table):
                caption = f"In SI units; at most {_N_ROWS} of {len(table)} rows."
                section.add_table(table.head(_N_ROWS), f"{title}: table", caption)

    def describe(self, results: Mapping[str, Result]) -> str:
        """Name the call, with the arguments that it recorded."""
        used = next(iter(results.values())).parameters
        listed = (f"{key}={x!r}" for key, x in used.items() if key != "preprocessing")
        return f"{self.analysis.title}: {self.analysis.name}({', '.join(listed)})."
