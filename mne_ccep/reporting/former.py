"""Where browsers keep the verdicts that were given in reports of release 0.2.0."""

import json
import os
import re
from pathlib import Path
from typing import Any

_EMBEDDED = re.compile(rb'<script type="application/json"[^>]*>(\{[^<]*)<')
_STORE = ("key", "sites", "channels")


def replaced_stores(
    fname: str | os.PathLike[str], fingerprint: str
) -> list[dict[str, Any]]:
    """Find the stores that only a report which is about to be replaced can name."""
    try:
        parts = _EMBEDDED.findall(Path(fname).read_bytes())
        held = {name: x for part in parts for name, x in json.loads(part).items()}
    except (OSError, ValueError):
        return []
    if all(name in held for name in _STORE):
        return [{name: held[name] for name in _STORE} | {"unsure": True}]
    # A later report hands them on, after the one of its own result.
    stores = held.get("former", [])[1:]
    return stores if held.get("fingerprint") == fingerprint else []
