"""The group level of a run: the cohort's study, and each analysis that is pooled."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import mne
import pandas as pd
from mne_bids import BIDSPath, get_entities_from_fname

from .._version import __version__
from ..accessor import declared_analyses
from ..anatomy import contact_table
from ..anatomy.spaces import space_of
from ..cohort.derivatives import find_finished, read_finished
from ..cohort.study import Options, run_study
from ..io.participants import copy_participants
from ..reporting.group import add_study
from ..reporting.section import Section, new_report, save_report
from ..utils import logger, warn, warn_once, write_tsv
from . import anatomy
from .derivatives import Derivatives, digest, own_folders
from .settings import blaming

#: What releases without a record of the group's outputs wrote.
_UNRECORDED = ("regions", "signatures", "models", "anova", "coefficients")
#: A subject, and the files of one of its recordings.
Listed = tuple[str, Derivatives]


def _steps_to_pool(found: dict[Path, str]) -> dict[str, list[Listed]]:
    """List the recordings of each step that has a group level."""
    steps: dict[str, list[Listed]] = {}
    for stem, subject in found.items():
        out = Derivatives(stem.parent, stem.name)
        for name in out.provenance().get("steps", ()):
            if name in declared_analyses() and declared_analyses()[name].part("pool"):
                steps.setdefault(name, []).append((subject, out))
    for name, listed in steps.items():
        settings = {digest(out.provenance()["config"].get(name)) for _, out in listed}
        if len(listed) < len(found) or len(settings) > 1:
            warn(
                f"Not all recordings were analysed with the same [{name}] table; the "
                f"{len(listed)} of {len(found)} that had one are pooled. Run the "
                "participant level for all with one configuration."
            )
    return steps


def _pool(
    name: str, listed: Sequence[Listed], report: mne.Report | None, seed: int
) -> dict[str, pd.DataFrame]:
    results: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for subject, out in listed:
        results[subject].append(out.read_step(name))
    analysis = declared_analyses()[name]
    section = None if report is None else Section(report, analysis.title)
    with blaming(name):
        return analysis.part("pool")(results, section, seed)


def _anatomy(
    found: dict[Path, str], source: Any, where: anatomy.Options, kind: str, subject: str
) -> Any:
    """Load a subject's surface or tracts."""
    stem = next(x for x in found if found[x] == subject)
    session = get_entities_from_fname(stem.name, "ignore")["session"]
    path = BIDSPath(subject, session, root=source)
    if kind == "tracts":
        return anatomy.load_tracts(path, where)
    space = space_of(contact_table(f"{stem}_contacts.tsv"))
    return anatomy.load_surface(path, where, space)


def run_group(
    root: Path,
    options: Options,
    source: Path | None = None,
    where: anatomy.Options | None = None,
    *,
    subjects: Sequence[str] | None = None,
    report: bool = True,
    rng: int = 0,
) -> Path:
    """Analyse together the subjects that are finished in ``root``; give the folder."""
    with warn_once():
        found = find_finished(root, subjects or None)
        steps = _steps_to_pool(found)
        if source is not None:
            copy_participants(source, root)
        cohort = read_finished(root, found, regions=options.regions)
        load = partial(_anatomy, found, source, where or anatomy.Options())
        loaders = {x: partial(load, x) for x in ("surface", "tracts")}
        study, page = run_study(cohort, options, rng, bool(steps), loaders), None
        if report:
            page = new_report(f"CCEPs of {len(set(found.values()))} subjects")
            add_study(page, study)
        tables = dict(study.tables)
        for name, listed in steps.items():
            tables |= _pool(name, listed, page, rng)

    record = {
        "mne_ccep_version": __version__,
        "options": asdict(options),
        "rng": rng,
        "recordings": [stem.name for stem in found],
        "steps": list(steps),
    }
    out, html = Derivatives(root / "group", "group"), root / "group_report.html"
    with own_folders(root, ["group"]), out.replace(record) as scratch:
        for name, table in tables.items():
            write_tsv(table, scratch.path(f"{name}.tsv"))
        for name, result in study.results.items():
            result.save(scratch.result(name))
        # What an earlier run wrote must not pass for part of this one.
        if "outputs" not in out.provenance():
            for name in _UNRECORDED:
                out.path(f"{name}.tsv").unlink(missing_ok=True)
                out.result(name).unlink(missing_ok=True)
        html.unlink(missing_ok=True)
        if page is not None:
            save_report(page, html)
    logger.info(
        f"Wrote the results of {len(study.cohort.subjects)} subjects to {out.folder}."
    )
    return out.folder
