"""What a file's header says of who the patient is, so as to keep it out of outputs."""

import re
from collections.abc import Iterable
from datetime import date
from pathlib import Path

import mne

_FIELDS = ("his_id", "first_name", "middle_name", "last_name")
_DATES = (
    "%Y-%m-%d",
    "%Y%m%d",
    "%d-%b-%Y",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d-%m-%Y",
)
_PLACEHOLDERS = re.compile(r"x+|no|name|patient|unknown|anonym\w*|test|\d{1,3}", re.I)


def edf_patient(path: Path) -> str:
    """Read the patient field of an EDF or BDF file; MNE reads only that of EDF+."""
    if path.suffix.lower() not in (".edf", ".bdf") or not path.is_file():
        return ""
    with path.open("rb") as file:
        return file.read(88)[8:].decode("latin-1")


def _words(texts: Iterable[str]) -> set[str]:
    words = {x for text in texts for x in re.split(r"[\s\0_,;^]+", text)}
    words |= {x for word in words for x in re.findall(r"\d{5,}", word)}
    return {x for x in words if len(x) > 1 and not _PLACEHOLDERS.fullmatch(x)}


def several_patients(paths: Iterable[Path]) -> bool:
    """Say whether the headers of some EDF files name more than one patient."""
    found = [x for path in paths if (x := _words([edf_patient(path).casefold()]))]
    return any(not (x <= found[0] or found[0] <= x) for x in found)


def identifiers(path: Path, info: mne.Info) -> set[str]:
    """List the patient's names, numbers and birth date, as notes might write them."""
    subject = info["subject_info"] or {}
    texts = [str(subject.get(field, "")) for field in _FIELDS]
    words = _words([*texts, edf_patient(path)])
    if isinstance(birthday := subject.get("birthday"), date):
        words |= {birthday.strftime(form) for form in _DATES}
    return words


class Scrub:
    """Takes some words out of text."""

    def __init__(self, words: Iterable[str]) -> None:
        listed = "|".join(map(re.escape, sorted(words, key=len, reverse=True)))
        self._words = re.compile(rf"(?<![^\W_])(?:{listed or '(?!)'})(?![^\W_])", re.I)

    def __call__(self, text: str) -> str:
        """Replace each of the words with an X, as EDF does."""
        return self._words.sub("X", text)
