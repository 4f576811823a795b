"""What the validation modules share."""

import os
from pathlib import Path
from typing import Literal, NamedTuple

DATA = Path(
    os.environ.get("MNE_CCEP_TEST_DATA")
    or Path(__file__).parents[2] / "shared" / "data"
)


class Row(NamedTuple):
    """One line of the validation page."""

    method: str
    kind: Literal["reference", "null", "planted", "real data"]
    check: str
    data: Literal["real", "simulated", "real + planted", "closed form"]
    measured: str
