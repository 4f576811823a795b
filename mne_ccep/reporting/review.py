"""The report on one recording: its responses, their quality, and the methods."""

from __future__ import annotations

import html
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .. import responses
from ..anatomy import contact_table
from ..anatomy.surfaces import Surface, check_surface
from ..io.reviews import read_review
from ..responses import CRPResult
from ..responses.agreement import name_detectors
from ..responses.verdicts import match_review
from ..result import Result
from ..trials.fingerprint import FINGERPRINT
from ..trials.flags import flag_channels
from ..trials.metadata import check_epochs
from ..trials.summary import Summary, summarize
from ..utils import record_warnings, verbose, warn, warn_once
from .evidence import add_evidence
from .explorer import Reviewed, explorer_html, fingerprint
from .former import replaced_stores
from .methods import write_methods
from .overview import items, overview_html
from .section import Section, new_report, save_report


@verbose
def report(
    epochs: mne.BaseEpochs,
    fname: str | os.PathLike[str] | None = None,
    *,
    crp: CRPResult | None = None,
    detection: Result | None = None,
    before: mne.BaseEpochs | None = None,
    review: Any = None,
    blind: bool = False,
    surface: Surface | None = None,
    title: str = "Evoked responses",
    picks: Any = None,
    overwrite: bool = False,
    verbose: bool | str | int | None = None,
) -> mne.Report:
    """Make a report in which every connection can be reviewed.

    It has a summary; the response matrix and the brain, with the trials of any
    connection and keys to judge it (:doc:`/review`); and a methods paragraph. The
    Epochs are taken as they are, so preprocess them first.

    Parameters
    ----------
    %(epochs)s
    fname : path-like | None
        The HTML file to write, which works offline. ``None`` writes none.
    crp : mne_ccep.responses.CRPResult | None
        The responses. ``None`` calls :func:`~mne_ccep.crp` with its defaults.
    detection : mne_ccep.responses.DetectionResult | None
        The detector's verdicts. ``None`` calls :func:`~mne_ccep.detect` likewise.
    before : instance of mne.Epochs | None
        A copy of the Epochs from before cleaning, whose trials are shown too.
    review : pandas.DataFrame | path-like | list | None
        Verdicts to apply and to go on from; see :func:`~mne_ccep.read_review`.
    blind : bool
        Leave out every decision and verdict, for a rater who must not see them.
    surface : mne_ccep.anatomy.Surface | None
        The patient's cortex. Without it, contacts in a template's space are drawn on a
        template, and others alone.
    title : str
        The heading.
    %(picks)s
    %(overwrite)s
    %(verbose)s

    Returns
    -------
    report : mne.Report
        The report, to which more can be added.

    Examples
    --------
    %(example_epochs)s
    >>> before = epochs.copy()
    >>> report = epochs.ccep.clean().ccep.report("report.html", before=before)
    """
    check_epochs(epochs)
    for name, given, kind in (
        ("crp", crp, CRPResult),
        ("detection", detection, responses.DetectionResult),
    ):
        if not isinstance(given, kind | None):
            raise TypeError(
                f"{name} is a {type(given).__name__}. Pass a {kind.__name__}."
            )
    if fname is not None and Path(fname).suffix not in (".html", ".htm"):
        raise ValueError(f"Invalid fname={str(fname)!r}. End it in .html.")
    contacts, rows = contact_table(epochs), None
    if surface is not None:
        check_surface(surface, contacts)
    with record_warnings() as caught, warn_once():
        summary, flags = summarize(epochs), flag_channels(epochs, picks=picks)
        crp = crp or responses.crp(epochs, picks=picks)
        detection = detection or responses.detect(epochs, picks=picks)
        if before is not None:
            crp = crp.with_uncleaned(before)
        if review is not None:
            known = crp.dataset.assign_attrs({FINGERPRINT: fingerprint(crp)})
            rows = match_review(read_review(review), known)
            crp = crp.with_matched(rows)
    notes = list(dict.fromkeys(str(warning.message) for warning in caught))
    for note in notes:
        warn(note)
    made = new_report(title)
    section = Section(made, None)
    former = [] if fname is None else replaced_stores(fname, fingerprint(crp))
    shown = Reviewed(crp, detection, contacts, surface, rows=rows, former_keys=former)
    if blind:
        section.add_html(explorer_html(shown, blind=True), "Responses")
    else:
        add_responses(section, shown, summary, notes)
        add_quality(section, summary, flags, crp)
        add_methods(section, crp, detection)
    if fname is not None:
        save_report(made, fname, overwrite=overwrite)
    return made


def add_responses(
    section: Section,
    shown: Reviewed,
    summary: Summary,
    notes: Sequence[str],
    accounts: Sequence[str] = (),
) -> None:
    """Add what must be known first, the explorer, and how far the raters agree."""
    crp, detection = shown.crp, shown.detection
    section.add_html(overview_html(crp, detection, summary, notes, accounts), "Summary")
    section.add_html(explorer_html(shown), "Responses")
    if shown.rows is not None:
        add_evidence(section, shown.rows, name_detectors(crp, detection))


def add_quality(
    section: Section,
    summary: Summary,
    flags: pd.DataFrame,
    crp: Result,
) -> None:
    """Add what was read, left out and flagged."""
    head, *lines = repr(summary).splitlines()
    reasons = crp["reason"].to_series()
    if len(counts := reasons[reasons != ""].value_counts()):
        listed = ", ".join(f"{reason} ({n})" for reason, n in counts.items())
        lines.append(f"Connections not scored: {listed}")
    if flags.empty:
        lines.append("No channel is flagged as flat, saturated or noisy.")
    markup = f"<p>{html.escape(head)}.</p>{items(line.strip() for line in lines)}"
    section.add_html(markup, "Quality")
    if len(flags):
        section.add_table(flags, "Flagged channels")
    sites = summary.to_data_frame()
    found = crp["accepted"].sum("channel").to_series()
    sites.insert(
        2, "n_significant", sites["stim_site"].map(found).fillna(0).astype(int)
    )
    names = ["Site", "Trials", "Responding channels", "Trials dropped", "Why"]
    section.add_table(sites.set_axis(names, axis=1), "Sites")


def add_methods(
    section: Section,
    crp: Result,
    detection: Result,
    sentences: Sequence[str] = (),
) -> None:
    """Add the methods paragraph and its references."""
    paragraph, cited = write_methods(crp, detection, sentences)
    section.add_html(f"<p>{html.escape(paragraph)}</p>{items(cited)}", "Methods")
