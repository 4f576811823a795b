"""The table of a data set's subjects."""

import re
from contextlib import suppress
from pathlib import Path

import pandas as pd

from ..utils import list_some, logger, warn, write_tsv
from .tables import TableLike, read_table, restore_types

PARTICIPANTS = "participants.tsv"
_KEY = ("participant_id", "subject")
#: Headings of what may say who a patient is, or of free text that may.
_PRIVATE = re.compile(
    r"(^|[^a-z])((first|last|sur|full|patient)?.?name|initials|dob|mrn|ssn|address|phone"
    r"|e.?mail|comments?|notes?|remarks?|date|(patient|hospital|record).?(id|number|no))"
    r"($|[^a-z])|birth(?!.?weight)"
)


def read_participants(source: TableLike) -> pd.DataFrame:
    """Read ``participants.tsv``, with the labels in a column ``subject``."""
    table = read_table(source, _KEY)
    others = restore_types(table.drop(columns=list(_KEY), errors="ignore"))
    return others.assign(subject=table[_KEY[0]].str.removeprefix("sub-"))


def copy_participants(root: Path, target: Path) -> None:
    """Give the derivatives the data set's table, but for what may identify someone."""
    if not (root / PARTICIPANTS).is_file():
        return
    try:
        table = read_table(root / PARTICIPANTS, _KEY)
    except ValueError as error:  # responses do not depend on it
        warn(f"{PARTICIPANTS} is not used. {error}")
        return
    if private := [x for x in table if _PRIVATE.search(x.lower())]:
        logger.info(
            f"The columns {list_some(private)} of {PARTICIPANTS} may identify a "
            "patient, and are not copied. Cohort.assign adds them."
        )
    table, path = table.drop(columns=private), target / PARTICIPANTS
    with suppress(OSError, ValueError):
        if read_table(path, _KEY).to_dict("list") == table.to_dict("list"):
            return
    with suppress(FileNotFoundError):  # another job has tidied up, and writes the same
        write_tsv(table, path)
