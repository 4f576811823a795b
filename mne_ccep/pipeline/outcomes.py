"""How a piece of a run ended."""

import traceback
import warnings
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass

from ..utils import record_warnings
from ..utils.processes import DIED


@dataclass(frozen=True)
class Outcome:
    """How one recording, or one report, ended.

    Parameters
    ----------
    name : str
        The file's name.
    status : 'done' | 'up to date' | 'no pulses' | 'failed'
        What happened. A recording without pulses, such as rest, is no failure if
        others have some.
    message : str
        What was found, or the cause of the failure.
    warnings : tuple of str
        The warnings that it gave.
    traceback : str
        Where it failed.
    """

    name: str
    status: str
    message: str = ""
    warnings: tuple[str, ...] = ()
    traceback: str = ""


class PrivateWarning(RuntimeWarning):
    """One from reading files, which may quote a file's name or a note."""


@contextmanager
def privately() -> Iterator[None]:
    """Mark all warnings of a block that reads the user's files."""
    with record_warnings() as caught:
        yield
    for warning in caught:
        warnings.warn(str(warning.message), PrivateWarning, stacklevel=1)


def failure(name: str, error: BaseException, status: str = "failed") -> Outcome:
    """Make the outcome of a task that raised an error."""
    where = "".join(traceback.format_exception(error))
    return Outcome(name, status, one_line(error), (), where)


def one_line(error: BaseException) -> str:
    """Word an error for the command line."""
    if isinstance(error, BrokenExecutor):
        return DIED
    text = " ".join(getattr(error, "for_command", str(error)).split())
    if isinstance(error, OSError) and error.strerror:
        return f"{text}. Check the path, its permissions and the free space."
    if isinstance(error, ValueError | OSError | ImportError) and text:
        return text
    return f"{type(error).__name__}: {text.rstrip('.')}. Add --debug to see where."
