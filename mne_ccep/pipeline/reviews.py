"""``--review``: giving each recording its verdicts, and keeping them between runs.

A recording's rows are kept beside its outputs, in a file that no analysis removes.
Every run ends by bringing the outputs in line with that file.
"""

import shutil
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..io.reviews import read_review
from ..reporting.explorer import store_key
from ..responses.agreement import name_detectors, rater_agreement
from ..responses.verdicts import (
    PAIR,
    impossible,
    match_review,
    name_connections,
    spell_connections,
)
from ..result import Result, read_result, write_netcdf
from ..utils import list_some, warn, write_tsv
from .analysis import count_responses, update_steps, write_responses
from .config import Config
from .derivatives import AGREEMENT, Derivatives
from .jobs import Job


def _read_table(out: Derivatives, key: str) -> Any:
    """Read what a result has for each connection, and leave its traces on disk."""
    whole = read_result(out.result(key), preload=False)
    try:
        bulk = [name for name, x in whole.dataset.data_vars.items() if x.ndim > 2]
        table = whole.dataset.drop_vars(bulk).load()
    finally:
        whole.close()
    return type(whole)(table, whole.parameters, whole.version)


def _is_called(job: Job, name: str) -> bool:
    """Say whether a name is that of a recording's files, or some of its entities."""
    name = name.casefold()
    files = {x.casefold() for path in job.files for x in (path.name, path.stem)}
    parts = set(job.out.stem.casefold().split("_"))
    return name in files or set(name.removesuffix("_ieeg").split("_")) <= parts


def _owners(
    review: pd.DataFrame, jobs: Sequence[Job], tables: Sequence[Result], target: Path
) -> np.ndarray:
    """Find each row's recording by its name or else by its connection; -1 for none."""
    stems = [job.out.stem for job in jobs]
    elsewhere = {
        path.name.rpartition("_")[0].casefold()
        for path in target.glob("sub-*/**/sub-*_provenance.json")
    }
    has = np.array(
        [spell_connections(review, x.dataset)[PAIR].notna().all(axis=1) for x in tables]
    ).reshape(len(jobs), len(review))
    owners = np.full(len(review), -1)
    for name in review["recording"].unique():
        rows = (review["recording"] == name).to_numpy()
        exact = [at for at, stem in enumerate(stems) if stem.casefold() == name.lower()]
        if not exact and name.casefold() in elsewhere:
            warn(f"The verdicts on {name} are not applied: it is not part of this run.")
            continue
        called = exact or [
            at for at, job in enumerate(jobs) if not name or _is_called(job, name)
        ]
        if not called:
            raise ValueError(
                f"The review names the recording {name!r}, which is none of "
                f"{list_some(stems)}. Correct the column recording."
            )
        fits = has[called][:, rows]
        if len(unclear := review[rows][fits.sum(axis=0) > 1]):
            raise ValueError(
                f"Several recordings have {name_connections(unclear)}. Add a column "
                f"recording, with one of {list_some(stems[at] for at in called)}."
            )
        owners[rows] = np.array(called)[fits.argmax(axis=0)]
    return owners


def _warn_of_lost(rows: pd.DataFrame, out: Derivatives, crp: Result) -> None:
    """Set the earlier verdicts aside if the new table does not repeat them all."""
    try:
        old = read_review(out.verdicts)
    except ValueError:  # a damaged copy must not bar the way to a new one
        lost = "what cannot be read"
    else:
        spelled = spell_connections(old, crp.dataset)
        new = {(*x[:2], x[2].casefold()) for x in rows[[*PAIR, "rater"]].to_numpy()}
        keys = spelled[[*PAIR, "rater"]].to_numpy()
        gone = np.array([(*x[:2], x[2].casefold()) not in new for x in keys], bool)
        if not gone.any():
            return
        lost = f"{gone.sum()} earlier rows ({name_connections(old[gone])})"
    former = out.path("desc-former_verdicts.tsv")
    shutil.copyfile(out.verdicts, former)
    warn(
        f"The review replaces that of {out.stem}, and lacks {lost}. To use both, add "
        f"--review {former}."
    )


def share_out(review: pd.DataFrame, jobs: Sequence[Job], target: Path) -> list[Job]:
    """Check the whole review, then give each recording that it names its rows."""
    tables = [_read_table(job.out, "crp") for job in jobs]
    owners = _owners(review, jobs, tables, target)
    shares = [
        (job, crp, match_review(own.assign(recording=job.out.stem), crp.dataset))
        for at, (job, crp) in enumerate(zip(jobs, tables, strict=True))
        if len(own := review[owners == at])
    ]
    for job, crp, rows in shares:
        if job.out.verdicts.is_file():
            _warn_of_lost(rows, job.out, crp)
        write_tsv(rows, job.out.verdicts)
    return [job for job, *_ in shares]


def kept_rows(out: Derivatives, crp: Result) -> pd.DataFrame:
    """Read the rows that are kept for a recording and that fit its present results."""
    review = read_review([out.verdicts] if out.verdicts.is_file() else [])
    fits = impossible(review, crp.dataset) == ""
    if not fits.all():
        warn(
            f"The verdicts on {name_connections(review[~fits])} are not used, since "
            f"the results no longer score those. They stay in {out.verdicts.name}."
        )
    return match_review(review[fits], crp.dataset)


def apply_verdicts(job: Job, config: Config, to: Derivatives) -> dict[str, Any]:
    """Write the outputs that the kept verdicts change, and give their provenance."""
    old = {key: _read_table(job.out, key) for key in ("crp", "detection")}
    rows = kept_rows(job.out, old["crp"])
    new = {key: result.with_matched(rows) for key, result in old.items()}
    for key, result in new.items():
        shutil.copyfile(job.out.result(key), to.result(key))
        write_netcdf(result, to.result(key), "a")
    crp, detection = new.values()
    write_responses(crp, detection, job, to)
    write_tsv(rater_agreement(rows, name_detectors(crp, detection)), to.path(AGREEMENT))
    changed = (crp["verdict"] != old["crp"].dataset.get("verdict", "")).any("channel")
    update_steps(job, config, new, list(crp["stim_site"].values[changed.values]), to)
    return {"found": count_responses(crp)}


def former_keys(old: Derivatives, new: Derivatives) -> list[str]:
    """List where browsers keep verdicts on the results that new ones are to replace."""
    with (
        suppress(OSError, ValueError),
        closing(read_result(old.result("crp"), preload=False)) as before,
        closing(read_result(new.result("crp"), preload=False)) as now,
    ):
        if all(np.array_equal(before[dim], now[dim]) for dim in PAIR):
            earlier = old.provenance().get("former_keys", [])
            keys = dict.fromkeys([store_key(old.stem, before), *earlier])
            return [key for key in keys if key != store_key(new.stem, now)]
    return []
