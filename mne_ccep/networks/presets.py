"""The papers' settings for each resting measure, and their frequency bands."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from ..utils import check_option, list_some

Bands: TypeAlias = str | Mapping[str, tuple[float, float]] | None

#: The band that stands for all frequencies, and for measures that have none.
ALL = "all"
BANDS = {
    "crocker": {
        "delta": (1, 4),
        "theta": (4, 8),
        "alpha": (8, 12),
        "beta1": (15, 20),
        "beta2": (20, 30),
        "gamma": (30, 50),
    },
    "novitskaya": {
        "delta": (1, 4),
        "theta": (5, 8),
        "alpha": (9, 12),
        "beta": (13, 24),
        "gamma": (25, 40),
    },
}
PRESETS = (None, *BANDS)


@dataclass(frozen=True)
class Settings:
    """How one measure is estimated; ``None`` where a setting does not apply to it."""

    duration: float
    l_freq: float | None = None
    h_freq: float | None = None
    notches: tuple[float, ...] = ()
    model_sfreq: float | None = None
    fmin: float | None = None
    fmax: float | None = None
    max_lag: float | None = None
    order: int | tuple[int, int] | None = None
    per_block: bool | None = None
    standardize: bool | None = None
    n_permutations: int | None = None
    alpha: float | None = None
    two_sided: bool | None = None


_SHARE: dict[str, Any] = {"n_permutations": 1000, "alpha": 0.05}
_MODEL = Settings(
    10.0,
    model_sfreq=250.0,
    fmin=1.0,
    fmax=40.0,
    order=(8, 40),
    per_block=False,
    standardize=False,
)
_FUNCTIONAL = {
    "correlation": Settings(1.0),
    "correlation_share": Settings(1.0, two_sided=True, **_SHARE),
    "xcorr": Settings(1.0, max_lag=0.25),
    "xcorr_lag": Settings(1.0, max_lag=0.25),
    "xcorr_share": Settings(1.0, max_lag=0.25, two_sided=False, **_SHARE),
    "coh": Settings(1.0, fmin=1.0, fmax=150.0),
    "coh_squared": Settings(1.0, fmin=1.0, fmax=150.0),
    "coh_share": Settings(1.0, fmin=1.0, fmax=150.0, **_SHARE),
}
#: Measures that come from one model of all channels.
MODELLED = ("gc", "gc_geweke", "pdc", "dtf")
METHODS = {
    **_FUNCTIONAL,
    "wpli": Settings(2.0, fmin=4.0, fmax=50.0),
    "gc_time": Settings(1.0, model_sfreq=250.0, order=10),
    "gc_pairwise": Settings(2.0, model_sfreq=250.0, fmin=1.0, fmax=40.0, order=10),
    **dict.fromkeys(MODELLED, _MODEL),
}
#: Measures whose sign says nothing about strength.
SIGNED = ("correlation", "xcorr_lag")


def choose_settings(
    method: str, preset: str | None, line_freq: float, **given: Any
) -> Settings:
    """Get a measure's defaults, then the preset's changes, then the user's."""
    check_option("method", method, METHODS)
    settings = METHODS[method]
    if preset == "crocker":
        given = {"n_permutations": 10_000, "two_sided": True} | _stated(given)
        if method in _FUNCTIONAL:
            notches = (line_freq, 2 * line_freq)
            settings = replace(settings, l_freq=1.0, h_freq=150.0, notches=notches)
    elif preset == "novitskaya":
        given = {"per_block": True} | _stated(given)
        settings = replace(settings, l_freq=0.5)
    used = {k: v for k, v in _stated(given).items() if getattr(settings, k) is not None}
    return replace(settings, **used)


def _stated(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def resolve_bands(bands: Bands) -> dict[str, tuple[float, float]]:
    """Turn a ``bands`` argument into limits in hertz, by name."""
    if not isinstance(bands, Mapping):
        check_option("bands", bands, PRESETS)
        return dict(BANDS.get(bands or "", {}))
    wrong = [
        name
        for name, limits in bands.items()
        if name == ALL or np.shape(limits) != (2,) or not limits[0] <= limits[1]
    ]
    if wrong:
        raise ValueError(
            f"Invalid bands {list_some(map(repr, wrong))}. Give each a name other than "
            f"{ALL!r} and its (lowest, highest) frequency in hertz."
        )
    return {str(name): (float(low), float(high)) for name, (low, high) in bands.items()}
