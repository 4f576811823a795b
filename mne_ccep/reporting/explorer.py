"""The response matrix in which a cell can be selected, as one piece of HTML."""

import base64
from importlib.resources import files
from typing import Any

import numpy as np

from ..result import Result
from ..trials.screening import away_from_pulse
from ..utils.files import to_json

_BYTES = 15_000_000  # of traces in a whole report; base64 adds a third
_MISSING = -128
_FEWEST_TIMES = 64
#: Label, whether it is the detector's, variable, factor and unit.
_COLUMNS = (
    ("Explained variance", False, "explained_variance", 1, ""),
    ("p, corrected", False, "p_corrected", 1, ""),
    ("p", False, "p_value", 1, ""),
    ("Trials", False, "n_trials", 1, ""),
    ("Duration", False, "duration", 1e3, "ms"),
    ("Weight α′", False, "alpha_prime", 1e6, "µV"),
    ("Signal to noise", False, "snr", 1, ""),
    ("t", False, "t_value", 1, ""),
    ("Trials rejected", False, "n_rejected", 1, ""),
    ("Mains removed", False, "line_noise", 1e6, "µV"),
    ("Decay removed", False, "decay", 1e6, "µV"),
    ("Latency", True, "latency", 1e3, "ms"),
    ("Amplitude", True, "amplitude", 1e6, "µV"),
    ("z-score", True, "z_score", 1, ""),
)


def _numbers(values: np.ndarray) -> list[float | None]:
    return [float(f"{x:.4g}") if np.isfinite(x) else None for x in values.ravel()]


def _fit(
    n_connections: int, n_trials: int, n_times: int, budget: float
) -> tuple[int, int]:
    """Choose how many trials to show, and how to thin the times, to fit the budget."""
    step = 1
    while True:
        room = int(budget // (n_connections * -(-n_times // step))) - 2
        if room >= min(n_trials, 10) or n_times // (step + 1) < _FEWEST_TIMES:
            return int(np.clip(room, 0, n_trials)), step
        step += 1


def _pack(traces: np.ndarray, clear: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Turn (channels, rows, times) into bytes, and each channel's µV per level."""
    scale = np.nan_to_num(np.abs(traces[..., clear]), posinf=0).max(axis=(1, 2)) / 127
    levels = (traces / np.where(scale > 0, scale, 1)[:, None, None]).clip(-127, 127)
    return np.nan_to_num(levels.round(), nan=_MISSING).astype(np.int8), 1e6 * scale


def _encode(parts: list[tuple[np.ndarray, np.ndarray]]) -> dict[str, Any]:
    packed, scales = (np.array(x) for x in zip(*parts, strict=True))
    return {
        "rows": packed.shape[2],
        "scales": _numbers(scales),
        "traces": base64.b64encode(packed.tobytes()).decode(),
    }


def _traces(crp: Result, budget: float) -> dict[str, Any]:
    """Pack each connection's mean, canonical shape and trials, and those before."""
    n_sites, n_channels, n_trials, n_times = crp["preview"].shape
    both = "preview_before" in crp.dataset
    n_trials, step = _fit(n_sites * n_channels, n_trials, n_times, budget / (1 + both))
    times, full = crp["preview_time"].values[::step], crp["time"].values
    nearest = np.searchsorted(full, times - 1e-9).clip(max=len(full) - 1)
    clear = away_from_pulse(times) | ~away_from_pulse(times).any()
    after, before = [], []
    for site in range(n_sites):
        weights = crp["trial_alpha"][site].mean("trial").values[:, None]
        shape = crp["canonical"][site].values[:, nearest] * weights
        shape[:, times < full[0] - 1e-9] = np.nan
        mean = crp["preview_mean"][site].values[:, ::step]
        trials = crp["preview"][site].values[:, :n_trials, ::step]
        traces = np.concatenate([mean[:, None], shape[:, None], trials], axis=1)
        after.append(_pack(traces, clear))
        if both:
            own = crp["preview_before"][site].load()[..., ::step]
            mean = own.mean("preview_trial").values[:, None]
            traces = np.concatenate([mean, own.values[:, :n_trials]], axis=1)
            before.append(_pack(traces, clear))
    return {
        "times": _numbers(1e3 * times),
        "after": _encode(after),
        "before": _encode(before) if both else None,
    }


def explorer_html(crp: Result, detection: Result, share: float = 1.0) -> str:
    """Make the explorer; its traces take at most ``share`` of a report's room."""
    from matplotlib import colormaps

    rows = {name: list(crp[name].values) for name in ("stim_site", "channel")}
    detection = detection.sel(**rows)
    method = detection.parameters["method"]
    content = {
        "sites": rows["stim_site"],
        "channels": rows["channel"],
        "significant": crp["significant"].values.ravel().astype(int),
        "detected": detection["significant"].values.ravel().astype(int),
        "method": method,
        "reasons": crp["reason"].values.ravel(),
        "caveats": crp["caveat"].values.ravel(),
        "columns": [
            {
                "name": name,
                "label": f"{label} ({method})" if own else label,
                "unit": unit,
                "detector": own,
                "values": _numbers(factor * (detection if own else crp)[name].values),
            }
            for label, own, name, factor, unit in _COLUMNS
            if own or name in crp.dataset
        ],
        "colors": {
            name: colormaps[name](np.linspace(0, 1, 64), bytes=True)[:, :3]
            for name in ("viridis", "coolwarm")
        },
        **_traces(crp, share * _BYTES),
    }
    # With every "<" escaped, no name can end the script that holds it.
    data = to_json(content, separators=(",", ":")).replace("<", r"\u003c")
    page, script = (
        files(__package__).joinpath(f"explorer.{kind}").read_text(encoding="utf-8")
        for kind in ("html", "js")
    )
    return (
        f'<div class="ccep-explorer">{page}<script type="application/json">{data}'
        f"</script><script>{script}</script></div>"
    )
