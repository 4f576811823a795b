"""Argument checks whose errors name the value received and the values allowed."""

import importlib
from collections.abc import Collection, Iterable, Sequence
from numbers import Integral, Real
from types import ModuleType
from typing import Any

import numpy as np


def list_some(items: Iterable[Any], limit: int = 8) -> str:
    """Join the first few items for a one-line message."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + rest


def counted(n: int, noun: str) -> str:
    """Write a number with its noun, in the plural unless it is one."""
    return f"{n} {noun}{'s' * bool(n != 1)}"


def check_option(name: str, value: Any, allowed: Collection[Any]) -> None:
    """Refuse a value that is not one of the allowed ones."""
    if not any(value is x or (np.isscalar(value) and value == x) for x in allowed):
        choices = list_some(map(repr, allowed), limit=20)
        raise ValueError(f"Invalid {name}={value!r}. Use one of {choices}.")


def check_fraction(name: str, value: Any) -> None:
    """Refuse a value outside (0, 1]."""
    if not (isinstance(value, Real) and 0 < float(value) <= 1):
        raise ValueError(f"Invalid {name}={value!r}. Use a number above 0, up to 1.")


def check_positive(name: str, value: Any, *, integer: bool = False) -> None:
    """Refuse a value that is not a positive number."""
    if not (isinstance(value, Integral if integer else Real) and float(value) > 0):
        kind = "integer" if integer else "number"
        raise ValueError(f"Invalid {name}={value!r}. Use a positive {kind}.")


def check_band(fmin: float, fmax: float, sfreq: float) -> None:
    """Refuse a frequency band that the sampling rate cannot carry."""
    if not 0 < fmin < fmax < sfreq / 2:
        raise ValueError(
            f"The band {fmin:g}-{fmax:g} Hz must rise and lie between 0 Hz and the "
            f"Nyquist frequency, {sfreq / 2:g} Hz at a sampling rate of {sfreq:g} Hz. "
            "Choose a band in that range, or use a recording sampled faster."
        )


def time_slice(
    times: np.ndarray,
    window: Sequence[float | None],
    name: str = "window",
    *,
    clip: bool = False,
    include_start: bool = True,
) -> slice:
    """Find the samples of a time window.

    Parameters
    ----------
    times : ndarray, shape (n_times,)
        Evenly spaced times in seconds.
    window : tuple of float | None
        Start and end in seconds. ``None`` stands for that end of ``times``.
    name : str
        What to call the window in errors.
    clip : bool
        Use as much of the window as exists, instead of refusing one that overruns.
    include_start : bool
        Whether a sample exactly on the start belongs to the window.

    Returns
    -------
    samples : slice
        At least two samples.
    """
    pair = isinstance(window, Sequence | np.ndarray) and len(window) == 2
    if not pair or not all(x is None or isinstance(x, Real) for x in window):
        raise ValueError(f"Invalid {name} {window!r}. Give (start, end) in seconds.")
    start = times[0] if window[0] is None else window[0]
    end = times[-1] if window[1] is None else window[1]
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    given = f"The {name} {start:g} to {end:g} s"
    allowed = f"{times[0]:g} to {times[-1]:g} s"
    # Epoch limits are rounded to samples, so one sample of overrun is no mistake.
    slack = 1.001 * step
    if not clip and not (start >= times[0] - slack and end <= times[-1] + slack):
        raise ValueError(
            f"{given} lies outside the epoch. Choose times within {allowed}, "
            "or cut longer epochs."
        )
    tiny = 1e-3 * step
    first = np.searchsorted(times, start - tiny if include_start else start + tiny)
    stop = np.searchsorted(times, end + tiny)
    if stop - first < 2:
        raise ValueError(
            f"{given} holds fewer than two samples of the epoch. Choose a rising "
            f"range of at least {2 * step:g} s within {allowed}."
        )
    return slice(int(first), int(stop))


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or name the extra that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module}, which comes with the {extra!r} extra of "
            f'mne-ccep. Run: pip install ".[{extra}]" in the mne-ccep folder.'
        ) from error
