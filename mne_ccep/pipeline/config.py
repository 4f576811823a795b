"""Reading and checking the configuration."""

import dataclasses
import difflib
import os
import tomllib
import typing
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Any

from ..utils import list_some
from . import anatomy, group, inputs, settings
from .steps.declared import blaming, declared_analyses, find_step

TABLES: dict[str, type] = {
    "input": inputs.Input,
    "epochs": inputs.Epochs,
    "preprocessing": settings.Preprocessing,
    "crp": settings.CRP,
    "detect": settings.Detect,
    "anatomy": anatomy.Options,
    "group": group.Options,
}
_WORDS = {
    bool: "true or false",
    int: "an integer",
    float: "a number",
    str: "text in quotes",
    dict: "a table",
    NoneType: "false",
}


@dataclass(frozen=True)
class Config:
    """All settings of a run."""

    input: inputs.Input
    epochs: inputs.Epochs
    preprocessing: settings.Preprocessing
    crp: settings.CRP
    detect: settings.Detect
    anatomy: anatomy.Options
    group: group.Options
    #: The options of the steps that are switched on.
    steps: dict[str, Any]
    rng: int

    def of_recordings(self) -> dict[str, Any]:
        """Give the settings that a recording's results depend on."""
        tables = dataclasses.asdict(self)
        del tables["group"], tables["input"]["task"]
        # These tables count by their content, and their names may be the patient's.
        for name in ("pulses", "electrodes"):
            tables["input"][name] = bool(tables["input"][name])
        steps = tables.pop("steps")
        return tables | steps


def read_config(source: str | os.PathLike[str] | Mapping[str, Any] | None) -> Config:
    """Make the configuration from a TOML file, or from a dict of the same form."""
    given = dict(source or {}) if isinstance(source, Mapping | None) else _load(source)
    _check_names(given, [*TABLES, *declared_analyses(), "rng"], "The configuration")
    rng = given.get("rng", 0)
    if type(rng) is not int or rng < 0:
        raise ValueError(f"Invalid rng={rng!r}. Use an integer of at least 0.")
    tables = {x: _read_table(x, kind, given.get(x, {})) for x, kind in TABLES.items()}
    steps = {
        name: _read_table(name, find_step(name).Options, given[name])
        for name in declared_analyses()
        if name in given
    }
    return Config(**tables, steps=steps, rng=rng)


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


def _check_names(given: Collection[str], known: Collection[str], where: str) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(str(name), known, n=1)
            hint = f"Did you mean {close[0]!r}? " if close else ""
            raise ValueError(
                f"{where} has the unknown option {name!r}. {hint}Use one of "
                f"{list_some(known, 20)}."
            )


def _read_table(name: str, kind: type, given: Any) -> Any:
    if not isinstance(given, Mapping):
        raise ValueError(f"{name} must be a table. Put its options under [{name}].")
    hints = typing.get_type_hints(kind)
    _check_names(given, hints, f"[{name}]")
    values = {}
    for key, value in given.items():
        try:
            values[key] = _convert(value, hints[key])
        except TypeError:
            raise ValueError(
                f"In [{name}]: Invalid {key}={value!r}. Use {_word(hints[key])}."
            ) from None
    with blaming(name):
        return kind(**values)


def _convert(value: Any, hint: Any) -> Any:
    """Give a value as its annotation has it, or raise TypeError."""
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (UnionType, typing.Union):
        # TOML has no null, so false and "none" stand in where they mean nothing else.
        for option in sorted(
            arguments, key=lambda x: (x is not bool, x is not NoneType)
        ):
            try:
                return _convert(value, option)
            except TypeError:
                continue
    elif origin is NoneType:
        if value is None or value is False or value == "none":
            return None
    elif origin in (tuple, list, Sequence):
        if isinstance(value, list | tuple):
            free = origin is not tuple or arguments[-1] is Ellipsis
            hints = [arguments[0]] * len(value) if free else arguments
            if len(hints) == len(value):
                return (list if origin is list else tuple)(map(_convert, value, hints))
    elif origin is dict:
        if isinstance(value, Mapping):
            return {str(key): _convert(x, arguments[1]) for key, x in value.items()}
    elif origin is float:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return float(value)
    elif origin is Any or type(value) is origin:
        return value
    raise TypeError


def _word(hint: Any) -> str:
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (UnionType, typing.Union):
        return ", or ".join(map(_word, arguments))
    if origin in (tuple, list, Sequence):
        fixed = origin is tuple and arguments[-1] is not Ellipsis
        return f"a list of {len(arguments)} values" if fixed else "a list in brackets"
    return _WORDS[origin]
