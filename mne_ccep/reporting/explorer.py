"""The part of a report in which connections are reviewed, as one piece of HTML."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

from ..anatomy.placing import describe_ends
from ..anatomy.surfaces import Surface
from ..responses.agreement import random_order
from ..responses.verdicts import automatic, cells
from ..result import Result
from ..trials.fingerprint import FINGERPRINT
from ..utils.files import to_json
from .brain import brain_content, name_regions
from .doubts import find_doubts, review_order
from .scripts import page_script, read_page_file
from .traces import BYTES, pack_traces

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
)
#: Those that tell of the cleaning alone, which a blind rater may see.
_OF_CLEANING = (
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
    #: The :func:`former_store` of earlier results; ``unsure`` if of this recording.
    former_keys: Sequence[Mapping[str, Any]] = ()


def _numbers(values: np.ndarray, digits: int = 4) -> list[float | None]:
    form = f"%.{digits}g"
    return [float(form % x) if isfinite(x) else None for x in values.ravel().tolist()]


def _result_key(name: str, crp: Result) -> str:
    labels = (list(crp[dim].values) for dim in ("stim_site", "channel"))
    identity = to_json([name, *labels, _numbers(crp["t_value"].values)])
    return hashlib.sha256(identity.encode()).hexdigest()[:24]


def former_store(name: str, crp: Result) -> dict[str, Any]:
    """Say where browsers keep verdicts on a result of release 0.2.0, and on what."""
    sites, channels = (list(crp[dim].values) for dim in ("stim_site", "channel"))
    keys = {"key": _result_key(name, crp), "fingerprint": fingerprint(crp)}
    return keys | {"sites": sites, "channels": channels}


def fingerprint(crp: Result) -> str:
    """Get that of the recording or, if the result has none, one of the result."""
    return crp.dataset.attrs.get(FINGERPRINT) or f"c{_result_key('', crp)[:15]}"


def _columns(
    listed: Sequence[tuple], crp: Result, detection: Result
) -> list[dict[str, Any]]:
    found = detection.dataset
    if "detected_latency" in found:
        found = found.assign(
            latency=found["latency"].copy(data=found["detected_latency"])
        )
    return [
        {
            "name": name,
            "label": label,
            "unit": unit,
            "detector": own,
            "meaning": source[name].attrs.get("long_name", label),
            "values": _numbers(factor * source[name].values),
        }
        for label, own, name, factor, unit in listed
        if name in (source := found if own else crp.dataset)
    ]


def _rows(shown: Reviewed) -> list[dict[str, Any]]:
    if shown.rows is None:
        return []
    at = np.ravel_multi_index(
        cells(shown.rows, shown.crp.dataset), shown.crp["reason"].shape
    )
    rows = shown.rows[["rater", "verdict", "latency", "note", "judged_at"]]
    rows = rows.astype(object).where(rows.notna(), None)
    return rows.assign(cell=at).to_dict("records")  # type: ignore[return-value]


def _settled(crp: Result, detection: Result) -> dict[int, dict[str, Any]]:
    """Get the verdicts and latencies that results were given with, by cell."""
    verdicts = crp.dataset.get("verdict", crp["reason"].where(False, "")).values.ravel()
    latency = detection["latency"]
    given = latency.where(latency != detection.dataset.get("detected_latency", latency))
    return {
        at: {"verdict": verdict, "latency": time}
        for at, (verdict, time) in enumerate(
            zip(verdicts, _numbers(given.values), strict=True)
        )
        if verdict or time
    }


def _data(shown: Reviewed) -> dict[str, Any]:
    """Gather what any rater may see."""
    crp = shown.crp
    sites, channels = describe_ends(crp.dataset, shown.contacts)
    places = {"sites": sites, "channels": channels}
    return {
        "recording": shown.name,
        "fingerprint": fingerprint(crp),
        "sites": crp["stim_site"].values,
        "channels": crp["channel"].values,
        "regions": {kind: name_regions(x) for kind, x in places.items()},
        "reasons": crp["reason"].values.ravel(),
        "random": random_order(crp.dataset),
        "columns": _columns(_OF_CLEANING, crp, shown.detection),
        "times": _numbers(1e3 * crp["preview_time"].values, 6),
        "traces": pack_traces(crp, shown.room),
        "brain": brain_content(places, shown.contacts, shown.surface),
    }


def _decisions(shown: Reviewed) -> dict[str, Any]:
    """Gather what a blind rater must not see."""
    from matplotlib import colormaps

    crp = shown.crp
    labels = {dim: crp[dim].values for dim in ("stim_site", "channel")}
    detection = shown.detection.sel(**labels)
    doubts = find_doubts(crp, detection)
    return {
        "significant": crp["significant"].values.ravel().astype(int),
        "automatic": automatic(crp.dataset).ravel().astype(int),
        "detected": detection["significant"].values.ravel().astype(int),
        "method": detection.parameters["method"],
        "caveats": crp["caveat"].values.ravel(),
        "rows": _rows(shown),
        "settled": _settled(crp, detection) if shown.rows is None else {},
        "former": [former_store(shown.name, crp), *shown.former_keys],
        "doubts": {name: np.flatnonzero(x) for name, (_, x) in doubts.items()},
        "order": review_order(crp, doubts),
        "columns": _columns(_COLUMNS, crp, detection),
        "colors": {
            name: colormaps[name](np.linspace(0, 1, 64), bytes=True)[:, :3]
            for name in ("viridis", "coolwarm")
        },
    }


def _embed(name: str, content: dict[str, Any]) -> str:
    # With every "<" escaped, no name can end the script that holds it.
    text = to_json(content, separators=(",", ":")).replace("<", r"\u003c")
    return f'<script type="application/json" class="ccep-{name}">{text}</script>'


def explorer_html(shown: Reviewed, blind: bool = False) -> str:
    """Make the explorer, with its data and its scripts."""
    decisions = "" if blind else _embed("decisions", _decisions(shown))
    return (
        '<div class="ccep-explorer" tabindex="-1">'
        f"<style>{read_page_file('explorer.css')}</style>"
        f"{read_page_file('explorer.html')}{_embed('data', _data(shown))}{decisions}"
        f"<script>{page_script()}</script></div>"
    )
