"""Reading and checking the configuration."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ..accessor import declared_analyses
from ..cohort import study
from ..preprocessing.chain import check_settings, clean
from . import anatomy, inputs
from .inputs import resolve_path
from .settings import Setting, blaming, check_names, read_table, settings_of

_CLASSES: dict[str, type] = {
    "input": inputs.Input,
    "epochs": inputs.Epochs,
    "anatomy": anatomy.Options,
    "group": study.Options,
}
#: These count by their files' content, and their names may be the patient's.
_PATHS = (
    *("pulses", "electrodes", "freesurfer", "atlas", "atlas_names", "surfaces"),
    *("tracts", "matrix", "sham", "reference_pairs"),
)


@dataclass(frozen=True)
class Config:
    """All settings of a run."""

    input: inputs.Input
    epochs: inputs.Epochs
    anatomy: anatomy.Options
    group: study.Options
    #: The arguments of :func:`~mne_ccep.clean`.
    preprocessing: dict[str, Any]
    #: Those of the analyses that are switched on, by the name of their table.
    analyses: dict[str, dict[str, Any]]
    rng: int

    def steps(self) -> list[Any]:
        """Make the steps of one recording, each of the class that is declared."""
        declared = declared_analyses()
        return [
            declared[name].part("step")(declared[name], SimpleNamespace(**options))
            for name, options in self.analyses.items()
        ]

    def pairs(self, bids_path: Any) -> Path | None:
        """Give a recording's table of bipolar pairs, if there is one."""
        name = self.preprocessing["reference_pairs"]
        return resolve_path(name, bids_path) if name else None

    def of_recordings(self) -> dict[str, Any]:
        """Give the settings that a recording's results depend on."""
        tables = asdict(self)
        del tables["group"], tables["input"]["task"], tables["rng"]
        tables |= tables.pop("analyses")
        return {
            name: {key: bool(x) if key in _PATHS else x for key, x in table.items()}
            for name, table in tables.items()
        } | {"rng": self.rng}


def table_settings(name: str) -> dict[str, Setting]:
    """List what a table may set."""
    if analysis := declared_analyses().get(name):
        return analysis.part("step").settings(analysis.function)
    return settings_of(clean if name == "preprocessing" else _CLASSES[name])


def read_config(source: str | os.PathLike[str] | Mapping[str, Any] | None) -> Config:
    """Make the configuration from a TOML file, or from a dict of the same form."""
    given = dict(source or {}) if isinstance(source, Mapping | None) else _load(source)
    declared = declared_analyses()
    known = [*_CLASSES, "preprocessing", *declared, "rng"]
    check_names(given, known, "The configuration")
    rng = given.get("rng", 0)
    if type(rng) is not int or rng < 0:
        raise ValueError(f"Invalid rng={rng!r}. Use an integer of at least 0.")

    def read(name: str) -> dict[str, Any]:
        return read_table(name, table_settings(name), given.get(name, {}))

    tables: dict[str, Any] = {x: read(x) for x in (*_CLASSES, "preprocessing")}
    for name, kind in _CLASSES.items():
        with blaming(name):
            tables[name] = kind(**tables[name])
    with blaming("preprocessing"):
        check_settings(tables["preprocessing"])
        if not isinstance(tables["preprocessing"]["reference_pairs"], str | None):
            raise ValueError("reference_pairs takes the name of a file, in quotes.")
    chosen = {x: read(x) for x, own in declared.items() if own.always or x in given}
    config = Config(**tables, analyses=chosen, rng=rng)
    for step in config.steps():
        with blaming(step.analysis.table):
            step.check()
    return config


def _load(fname: str | os.PathLike[str]) -> dict[str, Any]:
    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no configuration {path}. Check the path.")
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise ValueError(
            f"{path} is not valid TOML: {error}. Mend it there, and save it as UTF-8."
        ) from error
