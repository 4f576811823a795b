"""The part of a report in which connections are reviewed, as one piece of HTML."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

from ..anatomy.surfaces import Surface
from ..responses.verdicts import automatic, cells
from ..result import Result
from ..utils.files import to_json
from .brain import brain_content
from .doubts import find_doubts, review_order
from .traces import BYTES, pack_traces

#: In the order in which they use each other.
_SCRIPTS = (
    "drawing",
    "table",
    "verdicts",
    "queue",
    "colors",
    "matrix",
    "trials",
    "brain",
    "details",
    "keys",
    "main",
)
#: Label, whether it is the detector's, variable, factor and unit.
_COLUMNS = (
    ("Explained variance", False, "explained_variance", 1, ""),
    ("Size", False, "effect_size", 1, "SD"),
    ("Amplitude", True, "amplitude", 1e6, "µV"),
    ("Latency", True, "latency", 1e3, "ms"),
    ("z-score", True, "z_score", 1, ""),
    ("p, corrected", False, "p_corrected", 1, ""),
    ("Duration", False, "duration", 1e3, "ms"),
    ("Weight α′", False, "alpha_prime", 1e6, "µV"),
    ("Signal to noise", False, "snr", 1, ""),
    ("Trials", False, "n_trials", 1, ""),
    ("Trials rejected", False, "n_rejected", 1, ""),
    ("Artefact ends", False, "artifact_end", 1e3, "ms"),
    ("Reference channels", False, "n_reference", 1, ""),
    ("Mains removed", False, "line_noise", 1e6, "µV"),
    ("Decay removed", False, "decay", 1e6, "µV"),
)


@dataclass(frozen=True)
class Reviewed:
    """What a rater is shown of one recording."""

    crp: Result
    detection: Result
    contacts: pd.DataFrame
    surface: Surface | None = None
    #: What the column ``recording`` of an exported table says.
    name: str = ""
    #: The raters' rows so far, spelled as in the results.
    rows: pd.DataFrame | None = None
    #: The bytes that the traces may take.
    room: float = BYTES
    #: The keys of earlier results of the same connections, the latest first.
    former_keys: Sequence[str] = ()


def _numbers(values: np.ndarray, digits: int = 4) -> list[float | None]:
    form = f"%.{digits}g"
    return [float(form % x) if isfinite(x) else None for x in values.ravel().tolist()]


def store_key(name: str, crp: Result) -> str:
    """Name the place in which a browser keeps the verdicts on a result.

    Browsers give all files one store, and many a patient is called sub-01.
    """
    labels = (list(crp[dim].values) for dim in ("stim_site", "channel"))
    identity = to_json([name, *labels, _numbers(crp["t_value"].values)])
    return hashlib.sha256(identity.encode()).hexdigest()[:24]


def _columns(crp: Result, detection: Result) -> list[dict[str, Any]]:
    found = detection.dataset
    found = found.assign(latency=found.get("detected_latency", found["latency"]))
    return [
        {
            "name": name,
            "label": label,
            "unit": unit,
            "detector": own,
            "values": _numbers(factor * (found if own else crp.dataset)[name].values),
        }
        for label, own, name, factor, unit in _COLUMNS
        if own or name in crp.dataset
    ]


def _rows(shown: Reviewed) -> list[dict[str, Any]]:
    if shown.rows is None:
        return []
    at = np.ravel_multi_index(
        cells(shown.rows, shown.crp.dataset), shown.crp["reason"].shape
    )
    rows = shown.rows[["rater", "verdict", "latency", "note"]].assign(cell=at)
    return rows.astype(object).where(rows.notna(), None).to_dict("records")  # type: ignore[return-value]


def _content(shown: Reviewed) -> dict[str, Any]:
    from matplotlib import colormaps

    crp = shown.crp
    sites, channels = (list(crp[name].values) for name in ("stim_site", "channel"))
    detection = shown.detection.sel(stim_site=sites, channel=channels)
    doubts = find_doubts(crp, detection)
    verdicts = crp.dataset.get("verdict", crp["reason"].where(False, "")).values.ravel()
    return {
        "recording": shown.name,
        "key": store_key(shown.name, crp),
        "formerKeys": shown.former_keys,
        "sites": sites,
        "channels": channels,
        "significant": crp["significant"].values.ravel().astype(int),
        "automatic": automatic(crp.dataset).ravel().astype(int),
        "detected": detection["significant"].values.ravel().astype(int),
        "method": detection.parameters["method"],
        "reasons": crp["reason"].values.ravel(),
        "caveats": crp["caveat"].values.ravel(),
        "settled": {int(at): verdicts[at] for at in np.flatnonzero(verdicts != "")},
        "rows": _rows(shown),
        "doubts": {name: np.flatnonzero(x) for name, (_, x) in doubts.items()},
        "order": review_order(crp, doubts),
        "columns": _columns(crp, detection),
        "colors": {
            name: colormaps[name](np.linspace(0, 1, 64), bytes=True)[:, :3]
            for name in ("viridis", "coolwarm")
        },
        "times": _numbers(1e3 * crp["preview_time"].values, 6),
        "traces": pack_traces(crp, shown.room),
        "brain": brain_content(crp, shown.contacts, shown.surface),
    }


def _read(name: str) -> str:
    """Read a file as ASCII, since one wide character doubles a whole page in memory."""
    text = (files(__package__) / "page" / name).read_text(encoding="utf-8")
    escape = "xmlcharrefreplace" if name.endswith(".html") else "backslashreplace"
    return text.encode("ascii", escape).decode()


def explorer_html(shown: Reviewed) -> str:
    """Make the explorer, with its data and its scripts."""
    # With every "<" escaped, no name can end the script that holds it.
    data = to_json(_content(shown), separators=(",", ":"))
    data = data.replace("<", r"\u003c")
    script = "".join(_read(f"{name}.js") for name in _SCRIPTS)
    return (
        f'<div class="ccep-explorer" tabindex="-1"><style>{_read("explorer.css")}'
        f'</style>{_read("explorer.html")}<script type="application/json">{data}'
        f'</script><script>(() => {{"use strict";\n{script}}})();</script></div>'
    )
