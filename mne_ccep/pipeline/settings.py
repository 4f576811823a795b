"""Tables of the configuration, which follow from the arguments of functions."""

import difflib
import inspect
import typing
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from types import NoneType, UnionType
from typing import Any, NamedTuple

from ..aliases import present_names
from ..utils import list_some
from ..utils.files import to_json

REQUIRED = inspect.Parameter.empty
_SET_BY_THE_RUN = ("epochs", "picks", "rng", "n_jobs", "verbose")
_WORDS = {
    bool: "true or false",
    int: "an integer",
    float: "a number",
    str: "text in quotes",
    dict: "a table",
    Mapping: "a table",
    NoneType: "false",
}


class Setting(NamedTuple):
    """An argument, with the function or dataclass that has it and explains it."""

    hint: Any
    default: Any
    source: Callable[..., Any]


def settings_of(
    source: Callable[..., Any], without: Collection[str] = ()
) -> dict[str, Setting]:
    """List the fields of a dataclass, or the arguments that a run leaves open."""
    hints = typing.get_type_hints(source)
    given = () if inspect.isclass(source) else (*_SET_BY_THE_RUN, *without)
    return {
        name: Setting(hints[name], parameter.default, source)
        for name, parameter in inspect.signature(source).parameters.items()
        if name not in given
    }


@contextmanager
def blaming(table: str) -> Iterator[None]:
    """Say in an error which table of the configuration it is about."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"In [{table}]: {error}") from error


def check_names(given: Collection[str], known: Collection[str], where: str) -> None:
    """Refuse an unknown name, and suggest the nearest."""
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(str(name), known, n=1)
            hint = f"Did you mean {close[0]!r}? " if close else ""
            raise ValueError(
                f"{where} has the unknown option {name!r}. {hint}Use one of "
                f"{list_some(known, 20)}."
            )


def read_table(
    name: str, settings: Mapping[str, Setting], given: Any
) -> dict[str, Any]:
    """Check the types of a table's values, and add the defaults."""
    if not isinstance(given, Mapping):
        raise ValueError(f"{name} must be a table. Put its options under [{name}].")
    given = present_names(f"[{name}]", given)
    check_names(given, settings, f"[{name}]")
    with blaming(name):
        values = {key: _read(key, x, settings[key].hint) for key, x in given.items()}
        values = {key: x.default for key, x in settings.items()} | values
        if lacking := [key for key, value in values.items() if value is REQUIRED]:
            raise ValueError(f"There is no default for {list_some(lacking)}. Set it.")
    return values


def _with_nulls(value: Any) -> Any:
    """TOML has no null, so false and "none" stand in for it."""
    if isinstance(value, list | tuple):
        return [_with_nulls(x) for x in value]
    return (
        None
        if value is False or (isinstance(value, str) and value == "none")
        else value
    )


def _read(key: str, value: Any, hint: Any) -> Any:
    from pydantic import TypeAdapter  # which a run without settings is spared

    adapter = TypeAdapter(hint)
    for form in (_with_nulls(value), value):
        with suppress(TypeError, ValueError):  # as JSON, a list may become a tuple
            return adapter.validate_json(to_json(form), strict=True)
    raise ValueError(f"Invalid {key}={value!r}. Use {_word(hint)}.")


def _word(hint: Any) -> str:
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin in (UnionType, typing.Union):
        return ", or ".join(dict.fromkeys(map(_word, arguments)))
    if origin in (tuple, list, Sequence):
        fixed = origin is tuple and arguments[-1] is not Ellipsis
        return f"a list of {len(arguments)} values" if fixed else "a list in brackets"
    return _WORDS.get(origin, "what TOML can hold")
