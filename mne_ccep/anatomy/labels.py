"""Atlas labels, seizure zones and regions, however a data set spells them."""

import functools
import re
from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, TypeAlias

import mne
import pandas as pd

from ..utils import check_option, list_some, warn

Regions: TypeAlias = str | Mapping[str, str | Sequence[str]] | None

#: The grouping of Ojeda Valencia et al. (2023), in Destrieux labels.
_LIMBIC = {
    "Amygdala": ["Amygdala"],
    "HC": ["Hippocampus", "G_oc-temp_med-Parahip"],
    "Thalamus": ["Thalamus"],
    "ACC": ["G_and_S_cingul-Ant", "G_and_S_cingul-Mid-Ant"],
    "PCC": ["G_and_S_cingul-Mid-Post", "G_cingul-Post-dorsal", "G_cingul-Post-ventral"],
}

_PREFIX = re.compile(r"(?:(ctx|wm)[-_])?(lh|rh|uh|left|right)[-_ .]+", re.IGNORECASE)
_WHITE = re.compile(
    r"white[-_ ]?matter|^wm\b|^wm_|^CC[-_]|corpus[-_ ]callosum", re.IGNORECASE
)
_FLUID = re.compile(r"ventricle|lat-vent|^csf$", re.IGNORECASE)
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


def in_onset_zone(zones: pd.Series) -> pd.Series:
    """Read lists of seizure zones, in which a blank means none of them.

    A column that is blank throughout was never filled in, and says nothing.
    """
    texts = as_text(zones)
    onset = re.compile(r"(^|[,;|/])\s*(soz|seizure\W?onset(\W?zone)?)\s*($|[,;|/])")
    flags = [bool(onset.search(x.lower())) if any(texts) else None for x in texts]
    return pd.Series(flags, zones.index, dtype="boolean")


def _key(label: str) -> str:
    """Reduce a label to what all its spellings share."""
    key = re.sub(r"[-_\s]", "", label.replace("&", "and")).casefold()
    return "thalamus" if key == "thalamusproper" else key


def _split(text: str) -> tuple[str, str]:
    match = _PREFIX.match(text)
    if not match:
        return text, ""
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
    labels = [_split(names[value])[0] for value in sorted(names, reverse=True)]
    return {_key(label): label for label in labels} | {"thalamus": "Thalamus"}


def normalize_label(text: str) -> tuple[str, str]:
    """Split a label into FreeSurfer's spelling of the structure, and its hemisphere."""
    label, hemisphere = _split(text)
    if _key(label) in ("", "unknown"):
        return "", hemisphere
    return _spellings().get(_key(label), label), hemisphere


def is_white_matter(label: str) -> bool | None:
    """Say whether a label is white matter; ``None`` without a label."""
    return bool(_WHITE.search(label)) and not label.startswith("non") if label else None


def is_grey_matter(label: str) -> bool:
    """Say whether a label names tissue other than white matter."""
    return bool(label) and not is_white_matter(label) and not _FLUID.search(label)


def assign_regions(
    names: Sequence[str], labels: Sequence[str], regions: Regions
) -> list[str]:
    """Put each contact in the region that lists its name or, failing that, label."""
    if regions is None:
        return [label if is_grey_matter(label) else "" for label in labels]
    if not isinstance(regions, Mapping):
        check_option("regions", regions, ["limbic"])
        regions = _LIMBIC
    members = [
        (str(region), member)
        for region, listed in regions.items()
        for member in ([listed] if isinstance(listed, str) else listed)
    ]
    if sided := [x for _, x in members if _split(x)[1] and x not in names]:
        raise ValueError(
            f"regions lists {list_some(map(repr, sided))}, but labels carry no side. "
            "Leave the side out, and select by the column 'hemisphere'."
        )
    assigned = []
    for name, label in zip(names, labels, strict=True):
        found = {region for region, x in members if fnmatchcase(name, x)} or {
            region
            for region, x in members
            if label and fnmatchcase(_key(label), _key(x))
        }
        if len(found) > 1:
            raise ValueError(
                f"The contact {name!r} ({label or 'no label'}) is in the regions "
                f"{list_some(sorted(found))}. List it in one region only."
            )
        assigned.append(found.pop() if found else "")
    if not any(assigned) and not any(labels):
        warn(
            "No contact is in any region, because none has an atlas label. Give "
            "freesurfer, or list contacts by name in regions."
        )
    return assigned
