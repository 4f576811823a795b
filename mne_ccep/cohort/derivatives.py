"""Reading a cohort from what ``mne-ccep run`` wrote."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from ..anatomy.labels import Regions
from ..io.averages import read_average_rows
from ..io.participants import PARTICIPANTS, read_participants
from ..preprocessing.baseline import baseline_level, baseline_slice
from ..result import Result, read_result
from ..utils import list_some, progress, verbose, warn
from .collect import SubjectResults, make_cohort
from .container import Cohort

_RESULT = "_desc-crp_result.nc"
_ALIKE = ("tmin", "tmax", "baseline", "test", "correction", "alpha", "preprocessing")


def _file(stem: Path, ending: str) -> Path:
    return stem.with_name(stem.name + ending)


def find_finished(root: Path, subjects: Sequence[str] | None) -> dict[Path, str]:
    """Map the stem of each finished recording to its subject."""
    found = {
        path.with_name(path.name.removesuffix(_RESULT)): folder.name[4:]
        for folder in sorted(root.glob("sub-*"))
        for pattern in (f"*/*{_RESULT}", f"ses-*/*/*{_RESULT}")
        for path in sorted(folder.glob(pattern))
        if not path.name.startswith(".")
    }
    if subjects is not None:
        listed = [subjects] if isinstance(subjects, str) else subjects
        wanted = {str(label).removeprefix("sub-") for label in listed}
        if missing := sorted(wanted - set(found.values())):
            raise FileNotFoundError(
                f"{root} has no results of subject {list_some(missing)}. Run the "
                "participant level for them first."
            )
        found = {stem: label for stem, label in found.items() if label in wanted}
    # The provenance is written last, so without it the other files may not match.
    if unfinished := [x for x in found if not _file(x, "_provenance.json").is_file()]:
        warn(
            f"The analysis of {list_some(x.name for x in unfinished)} did not finish "
            "and is left out. Run the participant level again."
        )
    found = {stem: label for stem, label in found.items() if stem not in unfinished}
    if not found:
        raise FileNotFoundError(
            f"{root} holds no finished results. Give the output folder of "
            "'mne-ccep run BIDS_DIR OUT_DIR participant'."
        )
    return found


def read_rows(path: Path) -> Any:
    """Read a result, and leave on disk what is not part of its table."""
    with closing(read_result(path, preload=False)) as whole:
        rows = set(whole.row_dims)
        bulk = [x for x, y in whole.dataset.data_vars.items() if not {*y.dims} <= rows]
        table = whole.dataset.drop_vars(bulk).load()
        return type(whole)(table, whole.parameters, whole.version)


def _read_responses(stem: Path, crp: Result) -> dict[str, Any]:
    """Read the averages of the accepted connections, less their baselines."""
    channels = crp["channel"].values
    accepted = zip(crp["stim_site"].values, crp["accepted"].values, strict=True)
    wanted = {site: channels[marks].tolist() for site, marks in accepted}
    averages = read_average_rows(_file(stem, "_ave.fif"), wanted)
    for _, times, data, _ in averages.values():
        data -= baseline_level(data, baseline_slice(times, crp.parameters["baseline"]))
    return averages


def _read_recordings(found: dict[Path, str]) -> Iterator[SubjectResults]:
    """Read the recordings of :func:`find_finished`, one at a time."""
    settings: dict[str, set[str]] = {name: set() for name in _ALIKE}
    not_early = set()
    for stem, subject in progress(found.items(), "Recordings", len(found)):
        crp = read_rows(_file(stem, _RESULT))
        steps = [(x["step"], x.get("method")) for x in crp.parameters["preprocessing"]]
        for name, seen in settings.items():
            seen.add(str({**crp.parameters, "preprocessing": steps}.get(name)))
        detected = read_rows(_file(stem, "_desc-detection_result.nc"))
        method = detected.parameters["method"]
        not_early |= {method} - {"early", "n1", "first_peak"}
        peaks = _file(stem, "_desc-peaks_result.nc")
        yield SubjectResults(
            subject,
            crp,
            _read_responses(stem, crp),
            _file(stem, "_contacts.tsv"),
            early=detected if method in ("early", "n1") else None,
            recording=stem.name,
            first_peak=detected if method == "first_peak" else None,
            peaks=read_rows(peaks) if peaks.is_file() else detected,
        )
    if differing := [name for name, seen in settings.items() if len(seen) > 1]:
        warn(
            f"The recordings were analysed with different {list_some(differing)}. Run "
            "the participant level for all with one configuration."
        )
    if not_early:
        warn(
            f"The detector {list_some(sorted(not_early))} does not look for early "
            'peaks, so their share is unknown. Use method = "early" in [detect].'
        )


def _with_participants(cohort: Cohort, root: Path) -> Cohort:
    """Add the run's ``participants.tsv``, or else that of the data set above it."""
    above = [x.parent for x in root.resolve().parents[:1] if x.name == "derivatives"]
    paths = [x / PARTICIPANTS for x in (root, *above) if (x / PARTICIPANTS).is_file()]
    if not paths:
        return cohort
    table, known = read_participants(paths[0]), cohort.to_data_frame()
    # These would replace a column, or be taken for a key.
    taken = {*known, "name", "contact"} - {"subject"}
    table = table.rename(columns={x: f"subject_{x}" for x in taken})
    rows = known[["subject", "recording"]].drop_duplicates().merge(table)
    session = next((x for x in ("session", "session_id") if x in rows), None)
    if (
        session
        and (several := rows.duplicated(["subject", "recording"], keep=False)).any()
    ):
        labels = rows[session].astype(str).str.removeprefix("ses-")
        rows = rows[
            ~several | (labels == rows["recording"].str.extract("_ses-([^_]+)")[0])
        ]
    if (twice := rows.duplicated(["subject", "recording"], keep=False)).any():
        warn(
            f"{PARTICIPANTS} has several rows for {list_some({*rows.subject[twice]})}, "
            "which are not used. Keep one for each subject or session."
        )
    return cohort if twice.all() else cohort.assign(rows[~twice])


def read_finished(root: Path, found: dict[Path, str], **options: Any) -> Cohort:
    """Make the cohort of some of :func:`find_finished`."""
    cohort = make_cohort(_read_recordings(found), baseline=None, **options)
    return _with_participants(cohort, root)


@verbose
def read_cohort(
    root: str | os.PathLike[str],
    *,
    subjects: Sequence[str] | None = None,
    regions: Regions = None,
    tmin: float = -0.1,
    tmax: float = 1.5,
    verbose: bool | str | int | None = None,
) -> Cohort:
    """Read the subjects that ``mne-ccep run`` has analysed, as :func:`make_cohort`.

    Parameters
    ----------
    root : path-like
        The output folder of the run.
    subjects : list of str | None
        Their labels. ``None`` takes all.
    regions : 'lobes' | 'limbic' | dict | None
        As in :func:`~mne_ccep.contact_table`. ``None`` keeps those of the run.
    tmin : float
        Start in seconds of what is kept of the waveforms, as far as all have it.
    tmax : float
        Its end in seconds.
    %(verbose)s

    Returns
    -------
    cohort : Cohort
        All connections, with the CRP's columns, the peaks, and the columns of
        ``participants.tsv`` and the electrodes; the waveforms have the CRP's baseline.

    Examples
    --------
    Continuing the example of :func:`mne_ccep.pipeline.run`:

    >>> cohort = mne_ccep.cohort.read_cohort("out", tmax=1.0)
    >>> cohort.subjects
    ['01', '02']
    """
    root = Path(root).expanduser()
    found = find_finished(root, subjects)
    return read_finished(root, found, regions=regions, tmin=tmin, tmax=tmax)
