"""A section of an :class:`mne.Report` in which users' text stays text."""

from __future__ import annotations

import base64
import html
import io
import os
from dataclasses import dataclass
from typing import Any

import mne
import pandas as pd

from ..result import Result
from ..utils import atomic_write
from .glossary import explain

_DPI = 130


@dataclass(frozen=True)
class Section:
    """Adds items under one heading. MNE's own methods take all text as HTML."""

    report: mne.Report
    #: ``None`` puts the items at the top level.
    name: str | None

    def add_html(self, markup: str, title: str) -> None:
        """Add markup whose text the caller has escaped."""
        section = self.name and html.escape(self.name)
        self.report.add_html(markup, html.escape(title), tags="ccep", section=section)

    def add_text(self, text: str, title: str) -> None:
        """Add a paragraph."""
        self.add_html(f"<p>{html.escape(text)}</p>", title)

    def add_table(
        self,
        table: pd.DataFrame,
        title: str,
        caption: str = "",
        of: Result | None = None,
    ) -> None:
        """Add a table, perhaps ``of`` a result, with a key to its columns."""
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
        terms = explain(map(str, table.columns), of).items()
        key = " ".join(f"<b>{html.escape(x)}</b>: {html.escape(y)}." for x, y in terms)
        key = key and f'<p class="small text-muted mt-2 mb-0">{key}</p>'
        self.add_html(f"{note}{box}{markup}</div>{key}", title)

    def add_figure(self, fig: Any, title: str, caption: str = "") -> None:
        """Add a figure, and close it."""
        import matplotlib.pyplot as plt

        # Report.add_figure shears a figure whose width is no whole number of pixels.
        image = io.BytesIO()
        fig.savefig(image, format="png", dpi=_DPI)
        plt.close(fig)
        source = "data:image/png;base64," + base64.b64encode(image.getvalue()).decode()
        self.add_html(
            f'<figure class="text-center"><img class="img-fluid" src="{source}" '
            f'width="{round(96 * fig.get_figwidth())}" alt="{html.escape(title)}">'
            f'<figcaption class="figure-caption">{html.escape(caption)}</figcaption>'
            "</figure>",
            title,
        )


def new_report(title: str) -> mne.Report:
    """Start an empty report."""
    return mne.Report(title=html.escape(title), verbose=False)


def save_report(
    report: mne.Report, fname: str | os.PathLike[str], *, overwrite: bool = True
) -> None:
    """Write a report as one HTML file, whole or not at all."""
    with atomic_write(fname, overwrite=overwrite) as scratch:
        report.save(scratch, open_browser=False, verbose=False)
