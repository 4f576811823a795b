"""The report on one recording: its responses, their quality, and the methods."""

import html
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .. import responses
from ..anatomy import contact_table
from ..responses import CRPResult
from ..result import Result
from ..trials.flags import flag_channels
from ..trials.metadata import read_trials
from ..trials.summary import Summary, summarize
from ..utils import record_warnings, verbose, warn
from .explorer import explorer_html
from .methods import write_methods
from .section import Section, new_report, save_report


@verbose
def report(
    epochs: mne.BaseEpochs,
    fname: str | os.PathLike[str] | None = None,
    *,
    crp: CRPResult | None = None,
    detection: Result | None = None,
    before: mne.BaseEpochs | None = None,
    title: str = "Evoked responses",
    picks: Any = None,
    overwrite: bool = False,
    verbose: bool | str | int | None = None,
) -> mne.Report:
    """Make a report in which every connection can be reviewed.

    It has the response matrix, with the trials and statistics of any cell that is
    selected; a quality summary; and a methods paragraph. The Epochs are taken as they
    are, so preprocess them first.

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
    title : str
        The heading.
    %(picks)s
    %(overwrite)s
    %(verbose)s

    Returns
    -------
    report : mne.Report
        The report, to which more can be added.
    """
    trials = read_trials(epochs)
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
    with record_warnings() as caught:
        crp = crp or responses.crp(trials, picks=picks)
        detection = detection or responses.detect(trials, picks=picks)
        if before is not None:
            crp = crp.with_uncleaned(before)
    notes = list(dict.fromkeys(str(warning.message) for warning in caught))
    for note in notes:
        warn(note)
    made = new_report(title)
    section = Section(made, None)
    add_responses(section, crp, detection, contact_table(trials), notes)
    add_quality(
        section, summarize(trials), flag_channels(trials, picks=picks), notes, crp
    )
    add_methods(section, crp, detection)
    if fname is not None:
        save_report(made, fname, overwrite=overwrite)
    return made


def _items(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{html.escape(text)}</li>' for text in texts)}</ul>"


def add_responses(
    section: Section,
    crp: Result,
    detection: Result,
    contacts: pd.DataFrame,
    notes: Sequence[str],
    share: float = 1.0,
) -> None:
    """Add the explorer, the matrix as a figure, and where the responses are."""
    scored = crp["reason"] == ""
    n_significant = int(crp["significant"].sum())
    both = int((crp["significant"] & detection["significant"]).sum())
    doubted = n_significant - int(crp["accepted"].sum())
    decays = f", {doubted} of them with the caveat decay" if doubted else ""
    lead = (
        f"{n_significant} of {int(scored.sum())} scored connections are "
        f"significant{decays}. "
        f"The {detection.parameters['method']} detector finds {both} of these."
    )
    caution = " <b>Read the warnings under Quality first.</b>" if notes else ""
    markup = (
        f"<p>{html.escape(lead)}{caution}</p>{explorer_html(crp, detection, share)}"
    )
    section.add_html(markup, "Responses")
    section.add_figure(
        crp.plot(show=False), "Matrix", "The significant connections, as a figure."
    )
    if contacts["x"].notna().any():
        from ..viz.contacts import plot_contacts

        counts = scored.sum("stim_site").to_series()
        shares = crp["accepted"].sum("stim_site").to_series() / counts.replace(
            0, np.nan
        )
        if contacts["x"].reindex(shares.dropna().index).notna().any():
            fig = plot_contacts(100 * shares, contacts, label="Sites (%)", show=False)
            section.add_figure(
                fig,
                "Contacts",
                "The share of the sites to which each channel responds.",
            )


def add_quality(
    section: Section,
    summary: Summary,
    flags: pd.DataFrame,
    notes: Sequence[str],
    crp: Result,
) -> None:
    """Add what was read, left out, flagged and warned of."""
    head, *lines = repr(summary).splitlines()
    reasons = crp["reason"].to_series()
    if len(counts := reasons[reasons != ""].value_counts()):
        listed = ", ".join(f"{reason} ({n})" for reason, n in counts.items())
        lines.append(f"Connections not scored: {listed}")
    if flags.empty:
        lines.append("No channel is flagged as flat, saturated or noisy.")
    markup = f"<p>{html.escape(head)}.</p>{_items(line.strip() for line in lines)}"
    if notes:
        box = '<div class="alert alert-warning pb-0"><b>Warnings</b>'
        markup += f"{box}{_items(notes)}</div>"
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
    section.add_html(f"<p>{html.escape(paragraph)}</p>{_items(cited)}", "Methods")
