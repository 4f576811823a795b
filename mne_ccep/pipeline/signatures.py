"""Tables of the configuration that follow from a function's arguments."""

import dataclasses
import inspect
import typing
from collections.abc import Callable, Collection
from typing import Any

_SET_BY_THE_RUN = ("epochs", "picks", "rng", "n_jobs", "verbose")


def signature_options(
    function: Callable[..., Any], without: Collection[str] = (), **members: Any
) -> type:
    """Make a frozen dataclass of the arguments; its ``source`` is the function."""
    hints = typing.get_type_hints(function)
    fields = [
        (key, hints[key], dataclasses.field(default=parameter.default))
        for key, parameter in inspect.signature(function).parameters.items()
        if key not in (*_SET_BY_THE_RUN, *without)
    ]
    members["source"] = staticmethod(function)
    return dataclasses.make_dataclass("Options", fields, namespace=members, frozen=True)
