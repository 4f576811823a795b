"""Atlas labels, seizure zones and regions, however a data set spells them."""

import functools
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import mne
import pandas as pd

from ..utils import list_some, warn

Regions: TypeAlias = str | Mapping[str, str | Sequence[str]] | None

_PREFIX = re.compile(
    r"(?:(ctx|wm)[-_])?(lh|rh|uh|left|right|[lr])[-_ .]+", re.IGNORECASE
)
_SUFFIX = re.compile(r"[-_ .]+\(?(lh|rh|left|right|[lr])\)?$", re.IGNORECASE)
_WHITE = re.compile(
    r"white[-_ ]?matter|^wm\b|^wm_|^CC[-_]|corpus[-_ ]callosum", re.IGNORECASE
)
_NO_TISSUE = re.compile(
    r"ventric(le|ular)|lat.vent|^csf$|vessel|choroid|chiasm|hypointens", re.IGNORECASE
)
_DEEP = re.compile(
    r"thal|caudate|putamen|pallid|accumbens|(?<!para)(?<!para[-_ ])hippocamp|amygdal"
    r"|cerebel|verm[ia]|brain.?stem|ventral.?dc|nigra|basal.forebrain|medial.wall",
    re.IGNORECASE,
)
_TYPES = {
    **dict.fromkeys(["ecog", "grid", "strip", "surface", "subdural"], "ecog"),
    **dict.fromkeys(["seeg", "dbs", "depth", "stereo", "shaft"], "seeg"),
}
_SIDES = {"l": "L", "lh": "L", "left": "L", "r": "R", "rh": "R", "right": "R"}
_FLAGS = {
    **dict.fromkeys(["yes", "y", "true", "1", "1.0"], True),
    **dict.fromkeys(["no", "n", "false", "0", "0.0"], False),
}


def as_text(values: Any) -> list[str]:
    """Read a column as trimmed text, with "" for what is missing."""
    texts = ["" if pd.isna(x) else str(x).strip() for x in values]
    return ["" if text.lower() in ("n/a", "nan") else text for text in texts]


def as_flags(values: pd.Series) -> pd.Series:
    """Read a yes/no column; what is neither is unknown."""
    texts = as_text(values)
    if odd := sorted({x for x in texts if x and x.lower() not in _FLAGS}):
        warn(
            f"The column {values.name!r} holds {list_some(map(repr, odd))}, taken as "
            "unknown. Write yes or no."
        )
    flags = [_FLAGS.get(text.lower()) for text in texts]
    return pd.Series(flags, values.index, dtype="boolean")


def as_hemisphere(text: str) -> str:
    """Spell a hemisphere as BIDS does: L, R, or empty."""
    return _SIDES.get(text.lower(), "")


def as_type(text: str) -> str:
    """Spell a contact's type: ecog on the surface, seeg in the depth, or empty."""
    return next(filter(None, map(_TYPES.get, re.findall("[a-z]+", text.lower()))), "")


def in_onset_zone(zones: pd.Series) -> pd.Series:
    """Read lists of seizure zones, in which a blank means none of them.

    A column that is blank throughout was never filled in, and says nothing.
    """
    texts = as_text(zones)
    onset = re.compile(r"(^|[,;|/])\s*(soz|seizure\W?onset(\W?zone)?)\s*($|[,;|/])")
    flags = [bool(onset.search(x.lower())) if any(texts) else None for x in texts]
    return pd.Series(flags, zones.index, dtype="boolean")


def label_key(label: str) -> str:
    """Reduce a label to what all its spellings share."""
    key = re.sub(r"[-_\s]", "", label.replace("&", "and")).casefold()
    return "thalamus" if key == "thalamusproper" else key


def split_side(text: str) -> tuple[str, str]:
    """Split a label into its structure and its hemisphere."""
    if not (match := _PREFIX.match(text)):
        end = _SUFFIX.search(text)
        return (text[: end.start()], as_hemisphere(end[1])) if end else (text, "")
    white = "wm_" if (match[1] or "").lower() == "wm" else ""
    return white + text[match.end() :], as_hemisphere(match[2])


@functools.cache
def freesurfer_names() -> dict[int, str]:
    """Get FreeSurfer's name for each voxel value."""
    ids, _ = mne.read_freesurfer_lut()
    return {int(value): name for name, value in reversed(ids.items())}


@functools.cache
def _spellings() -> dict[str, str]:
    names = freesurfer_names()
    labels = [split_side(names[value])[0] for value in sorted(names, reverse=True)]
    return {label_key(label): label for label in labels} | {"thalamus": "Thalamus"}


def normalize_label(text: str) -> tuple[str, str]:
    """Split a label into FreeSurfer's spelling of the structure, and its hemisphere."""
    label, hemisphere = split_side(text)
    if label_key(label) in ("", "unknown", "background"):
        return "", hemisphere
    return _spellings().get(label_key(label), label), hemisphere


def is_white_matter(label: str) -> bool | None:
    """Say whether a label is white matter; ``None`` without a label."""
    return bool(_WHITE.search(label)) and not label.startswith("non") if label else None


def is_grey_matter(label: str) -> bool:
    """Say whether a label names tissue other than white matter."""
    return bool(label) and not is_white_matter(label) and not _NO_TISSUE.search(label)


def is_cortex(label: str) -> bool:
    """Say whether a label names grey matter on which a grid or strip can lie."""
    return is_grey_matter(label) and not _DEEP.search(label)
