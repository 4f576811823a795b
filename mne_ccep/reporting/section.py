"""A section of an :class:`mne.Report` in which users' text stays text."""

import html
import os
from dataclasses import dataclass
from typing import Any

import mne
import pandas as pd

from ..utils import atomic_write


@dataclass(frozen=True)
class Section:
    """Adds items under one heading. MNE's own methods take all text as HTML."""

    report: mne.Report
    name: str

    def add_html(self, markup: str, title: str) -> None:
        """Add markup whose text the caller has escaped."""
        self.report.add_html(markup, tags=("ccep",), **self._place(title))

    def add_text(self, text: str, title: str) -> None:
        """Add a paragraph."""
        self.add_html(f"<p>{html.escape(text)}</p>", title)

    def add_table(self, table: pd.DataFrame, title: str, caption: str = "") -> None:
        """Add a table, without its index, that scrolls if it is long."""
        markup = table.to_html(
            index=False,
            escape=True,
            border=0,
            na_rep="n/a",
            justify="left",
            float_format="{:.4g}".format,
            classes="table table-sm table-striped small",
        )
        note = f"<p>{html.escape(caption)}</p>" if caption else ""
        box = '<div style="max-height:26rem;overflow:auto">'
        self.add_html(f"{note}{box}{markup}</div>", title)

    def add_figure(self, fig: Any, title: str, caption: str = "") -> None:
        """Add a figure, and close it."""
        import matplotlib.pyplot as plt

        self.report.add_figure(
            fig, caption=html.escape(caption), tags=("ccep",), **self._place(title)
        )
        plt.close(fig)

    def _place(self, title: str) -> dict[str, str]:
        return {"title": html.escape(title), "section": html.escape(self.name)}


def new_report(title: str) -> mne.Report:
    """Start an empty report."""
    return mne.Report(title=html.escape(title), image_format="png", verbose=False)


def save_report(
    report: mne.Report, fname: str | os.PathLike[str], *, overwrite: bool = True
) -> None:
    """Write a report as one HTML file, whole or not at all."""
    with atomic_write(fname, overwrite=overwrite) as scratch:
        report.save(scratch, open_browser=False, verbose=False)
