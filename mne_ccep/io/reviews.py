"""The table in which raters give their verdicts on connections."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..utils import list_some, warn
from .tables import TableLike, cell_error, read_table, to_quantities

RESPONSE, NONE, ARTIFACT = VERDICTS = ("response", "none", "artifact")
COLUMNS = (
    *("recording", "stim_site", "channel", "verdict", "rater", "latency", "note"),
    *("fingerprint", "judged_at"),
)

_SPELLINGS = {
    **{verdict: verdict for verdict in VERDICTS},
    "artefact": ARTIFACT,
    "no response": NONE,
    "": "",
}
_SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "ms": 1e-3, "msec": 1e-3}
_LATEST = 2.0  # s; more is taken for milliseconds that lack their unit
_USUAL = 0.001, 1.0  # s
_TIME = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z"  # sorts as text


def _verdicts(table: pd.DataFrame) -> list[str]:
    words = [re.sub(r"[\s_-]+", " ", cell).lower() for cell in table["verdict"]]
    for row, word in enumerate(words):
        if word not in _SPELLINGS:
            raise cell_error(
                table, "verdict", row, "not response, none or artifact. Correct it."
            )
    return [_SPELLINGS[word] for word in words]


def _latencies(table: pd.DataFrame) -> np.ndarray:
    if "latency" not in table:
        return np.full(len(table), np.nan)
    values, units = to_quantities(table, "latency")
    for row, own in enumerate(units):
        unit = (own or table.attrs["units"]["latency"]).lower()
        values[row] *= _SECONDS.get(unit, np.inf)
        if values[row] <= 0 or values[row] > _LATEST:
            raise cell_error(
                table,
                "latency",
                row,
                f"not between 0 and {_LATEST:g} s. Give seconds, or name the column "
                "'latency (ms)'.",
            )
    if len(odd := values[(values < _USUAL[0]) | (values > _USUAL[1])]):
        warn(
            f"{table.attrs['name']} has latencies of "
            f"{list_some(f'{1e3 * x:g}' for x in odd)} ms. Check their unit."
        )
    return values


def _read_one(source: TableLike) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        source = source.astype(object).where(source.notna(), "")
    texts = [name for name in COLUMNS if name != "latency"]
    table = read_table(source, ["verdict"], COLUMNS, literal=texts)
    for name in ("stim_site", "channel"):
        if name not in table:
            raise ValueError(f"{table.attrs['name']} has no column {name!r}. Add it.")
    review = table.reindex(columns=list(COLUMNS), fill_value="")
    review = review.assign(
        verdict=_verdicts(table),
        latency=_latencies(table),
        fingerprint=[x.lower() for x in review["fingerprint"]],
        judged_at=[x if re.fullmatch(_TIME, x) else "" for x in review["judged_at"]],
    )
    said = (review[["verdict", "note"]] != "").any(axis=1) | review["latency"].notna()
    for name in ("stim_site", "channel"):
        if (empty := said & (table[name] == "")).any():
            raise cell_error(table, name, int(empty.argmax()), "empty. Fill it in.")
    review.attrs = {}
    return review[said]


def read_review(fname: TableLike | Sequence[TableLike]) -> pd.DataFrame:
    """Read raters' verdicts, as the report exports them or a spreadsheet saves them.

    Parameters
    ----------
    fname : path-like | pandas.DataFrame | list
        A TSV or CSV table of ``stim_site``, ``channel``, ``verdict`` and ``rater``,
        with ``recording``, ``latency`` and ``note`` if wanted; or several such tables.
        A verdict is ``response``, ``none`` or ``artifact``. Latencies are in seconds,
        unless the header or the cell has another unit.

    Returns
    -------
    review : pandas.DataFrame
        Those seven columns, and the ``fingerprint`` of the recording and the time
        ``judged_at`` that the report adds; empty or NaN where not given. Rows with no
        verdict, latency or note are left out, and so are exact repeats. See
        :meth:`~mne_ccep.responses.ConnectionResult.with_review`.

    Examples
    --------
    >>> import pandas as pd
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> epochs = mne_ccep.make_epochs(raw, pulses)
    >>> verdict = dict(stim_site="LA1-LA2", channel="LA7", verdict="none", rater="A")
    >>> review = mne_ccep.read_review(pd.DataFrame([verdict]))  # or "review.tsv"
    >>> table = epochs.ccep.crp().with_review(review).to_data_frame()
    >>> table.query("significant and not accepted")["channel"].tolist()
    ['LA7']
    """
    several = isinstance(fname, Sequence) and not isinstance(fname, str)
    tables = [_read_one(x) for x in (fname if several else [fname])]  # type: ignore[arg-type, union-attr]
    review = pd.concat(tables or [pd.DataFrame(columns=list(COLUMNS))])
    types = dict.fromkeys(COLUMNS, object) | {"latency": float}
    return review.astype(types).drop_duplicates(ignore_index=True)
