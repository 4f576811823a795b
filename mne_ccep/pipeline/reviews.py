"""``--review``: giving each recording its verdicts, and keeping them between runs.

A recording's rows are kept beside its outputs, in a file that no analysis removes.
Every run ends by bringing the outputs in line with that file.
"""

import filecmp
import shutil
from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..cohort.derivatives import read_rows
from ..io.reviews import read_review
from ..reporting.explorer import former_store
from ..responses.agreement import name_detectors, rater_agreement
from ..responses.peak_result import review_saved
from ..responses.verdicts import (
    PAIR,
    impossible,
    is_foreign,
    left_behind,
    match_review,
    name_connections,
    spell_connections,
)
from ..result import Result, read_result, write_netcdf
from ..trials.fingerprint import FINGERPRINT
from ..utils import atomic_write, list_some, logger, warn, write_tsv
from .analysis import count_responses, update_steps, write_responses
from .config import Config
from .derivatives import AGREEMENT, Derivatives, finished_in
from .jobs import Job

_SCORES: dict[str, dict[str, Any]] = {
    AGREEMENT: {},
    "desc-sample_table.tsv": {"sample": "random"},
    "desc-thresholds_table.tsv": {"sample": "random", "curve": True},
}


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
    elsewhere = {x.stem.casefold() for x in finished_in(target, "sub-*/**/")}
    has = np.array(
        [
            spell_connections(review, x.dataset)[PAIR].notna().all(axis=1)
            & ~is_foreign(review, x.dataset)
            for x in tables
        ]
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


def _set_aside(rows: pd.DataFrame, out: Derivatives, crp: Result) -> None:
    """Copy the earlier verdicts to a file of their own, if new rows would lose any."""
    try:
        lost, changed = left_behind(read_review(out.verdicts), rows, crp.dataset)
    except ValueError:  # a damaged copy must not bar the way to a new one
        lacks = "what cannot be read"
    else:
        if lost.empty and changed.empty:
            return
        lacks = f"{len(lost)} earlier rows ({name_connections(lost)})" * bool(len(lost))
    paths = (
        out.path(f"desc-former{n if n > 1 else ''}_verdicts.tsv") for n in count(1)
    )
    former = next(
        x for x in paths if not x.exists() or filecmp.cmp(x, out.verdicts, False)
    )
    with atomic_write(former) as scratch:
        shutil.copyfile(out.verdicts, scratch)
    logger.info(f"The earlier verdicts on {out.stem} are now in {former.name}.")
    if lacks:
        warn(
            f"The review replaces that of {out.stem}, and lacks {lacks}, or is older "
            f"than they are. To use both, add --review {former}."
        )


def share_out(review: pd.DataFrame, jobs: Sequence[Job], target: Path) -> list[Job]:
    """Check the whole review, then give each recording that it names its rows."""
    tables = [read_rows(job.out.result("crp")) for job in jobs]
    owners = _owners(review, jobs, tables, target)
    shares = [
        (job, crp, match_review(own.assign(recording=job.out.stem), crp.dataset))
        for at, (job, crp) in enumerate(zip(jobs, tables, strict=True))
        if len(own := review[owners == at])
    ]
    for job, crp, rows in shares:
        if job.out.verdicts.is_file():
            _set_aside(rows, job.out, crp)
        stamped = rows.assign(fingerprint=crp.dataset.attrs.get(FINGERPRINT, ""))
        write_tsv(stamped, job.out.verdicts)
    return [job for job, *_ in shares]


def kept_rows(out: Derivatives, crp: Result) -> pd.DataFrame:
    """Read the rows that are kept for a recording and that fit its present results."""
    review = read_review([out.verdicts] if out.verdicts.is_file() else [])
    if is_foreign(review, crp.dataset).any():
        warn(
            f"The verdicts in {out.verdicts.name} are not used, since they were given "
            "on another recording of this name. Move that file away or, if you are "
            "sure that it is the same, delete its column fingerprint."
        )
        review = review[:0]
    fits = impossible(review, crp.dataset) == ""
    if not fits.all():
        warn(
            f"The verdicts on {name_connections(review[~fits])} are not used, since "
            f"the results no longer score those. They stay in {out.verdicts.name}."
        )
    return match_review(review[fits], crp.dataset)


def apply_verdicts(job: Job, config: Config, to: Derivatives) -> dict[str, Any]:
    """Write the outputs that the kept verdicts change, and give their provenance."""
    old = {key: read_rows(job.out.result(key)) for key in ("crp", "detection")}
    rows = kept_rows(job.out, old["crp"])
    new = {key: result.with_matched(rows) for key, result in old.items()}
    for key, result in new.items():
        shutil.copyfile(job.out.result(key), to.result(key))
        write_netcdf(result, to.result(key), "a")
    crp, detection = new.values()
    peaks = review_saved(job.out.result("peaks"), job.out.result("crp"), rows)
    peaks.save(to.result("peaks"))
    write_tsv(peaks.to_data_frame(), to.path("desc-peaks_table.tsv"))
    write_responses(crp, detection, job, to)
    for name, how in _SCORES.items():
        table = rater_agreement(rows, name_detectors(crp, detection), **how)
        write_tsv(table, to.path(name))
    changed = (crp["verdict"] != old["crp"].dataset.get("verdict", "")).any("channel")
    update_steps(job, config, new, list(crp["stim_site"].values[changed.values]), to)
    return {"found": count_responses(crp)}


def former_keys(old: Derivatives, same_inputs: bool) -> list[dict[str, Any]]:
    """Say where browsers keep verdicts on release 0.2.0's results of a recording."""
    path = old.result("crp")
    with (
        suppress(OSError, ValueError),
        closing(read_result(path, preload=False)) as crp,
    ):
        if FINGERPRINT not in crp.dataset.attrs:
            return [former_store(old.stem, crp) | {"unsure": not same_inputs}]
    return old.provenance().get("former_keys", [])
