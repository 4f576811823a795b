"""Logging, warnings and progress bars, all governed by MNE's log level."""

import functools
import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ParamSpec, TypeVar

import mne

from .docs import fill_doc

P = ParamSpec("P")
T = TypeVar("T")

logger = logging.getLogger("mne")

_FIRST_LINE = 10.0  # s; each further line of progress comes after twice the time
_said: ContextVar[set[str] | None] = ContextVar("said", default=None)


def verbose(function: Callable[P, T]) -> Callable[P, T]:
    """Honour a keyword-only ``verbose`` argument, and fill the docstring."""

    @functools.wraps(fill_doc(function))
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        level: Any = kwargs.get("verbose")
        if level is None:
            return function(*args, **kwargs)
        with mne.use_log_level(level):
            return function(*args, **kwargs)

    return wrapper


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Give a warning that points at the caller's own code."""
    said = _said.get()
    if said is not None:
        if message in said:
            return
        said.add(message)
    mne.utils.warn(message, category, "mne_ccep", ignore_namespaces=("mne", "mne_ccep"))


@contextmanager
def record_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect warnings, also a RuntimeWarning that Python would hide as a repeat."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        # That overrules NumPy's own filter for this harmless message of older wheels.
        warnings.filterwarnings("ignore", r"numpy\.\w+ size changed")
        yield caught


@contextmanager
def warn_once() -> Iterator[None]:
    """Give each distinct warning once, however often a loop meets its cause."""
    said = _said.get()
    token = _said.set(set() if said is None else said)
    try:
        yield
    finally:
        _said.reset(token)


def progress(
    items: Iterable[T], description: str, total: int | None = None
) -> Iterable[T]:
    """Show a progress bar once a loop has lasted half a second, or lines in a log."""
    if logger.getEffectiveLevel() > logging.INFO or total == 1:
        return items
    if not ((sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules):
        return _in_lines(items, description, total)
    return bar_class()(items, description, total, leave=False, delay=0.5)


def _in_lines(items: Iterable[T], description: str, total: int | None) -> Iterator[T]:
    start, due = time.monotonic(), _FIRST_LINE
    for done, item in enumerate(items, 1):
        yield item
        if (elapsed := time.monotonic() - start) > due:
            logger.info(f"{description}: {done}" + (f" of {total}" if total else ""))
            due = 2 * elapsed


@functools.cache
def bar_class() -> type:
    """Get the class of progress bars."""
    from tqdm.auto import tqdm

    # Its monitor is a thread, with which this process could not fork its workers.
    return type("Bar", (tqdm,), {"monitor_interval": 0})
