"""Reading a cohort from what ``mne-ccep run`` wrote."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..anatomy.labels import Regions
from ..responses.sites import average
from ..result import read_result
from ..trials.averages import read_averages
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


def read_recordings(found: dict[Path, str]) -> Iterator[SubjectResults]:
    """Read the recordings of :func:`find_finished`, one at a time."""
    settings: dict[str, set[str]] = {name: set() for name in _ALIKE}
    not_early = set()
    for stem, subject in progress(found.items(), "Recordings", len(found)):
        crp = read_result(_file(stem, _RESULT))
        steps = [(x["step"], x.get("method")) for x in crp.parameters["preprocessing"]]
        for name, seen in settings.items():
            seen.add(str({**crp.parameters, "preprocessing": steps}.get(name)))
        early = read_result(_file(stem, "_desc-detection_result.nc"))
        first_peak = None
        if early.parameters["method"] == "first_peak":
            first_peak, early = early, None
        elif early.parameters["method"] not in ("early", "n1"):
            not_early.add(early.parameters["method"])
            early = None
        stored = read_averages(_file(stem, "_ave.fif")).epochs
        averages = average(
            stored, baseline=crp.parameters["baseline"], picks=slice(None)
        )
        yield SubjectResults(
            subject,
            crp,
            averages,
            _file(stem, "_contacts.tsv"),
            early=early,
            recording=stem.name,
            first_peak=first_peak,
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
    regions : 'limbic' | dict | None
        As in :func:`~mne_ccep.contact_table`. ``None`` keeps those of the run.
    tmin : float
        Start in seconds of what is kept of the waveforms, as far as all have it.
    tmax : float
        Its end in seconds.
    %(verbose)s

    Returns
    -------
    cohort : Cohort
        All connections, with the CRP's columns; the waveforms have its baseline.
    """
    found = find_finished(Path(root).expanduser(), subjects)
    return make_cohort(
        read_recordings(found), regions=regions, tmin=tmin, tmax=tmax, baseline=None
    )
