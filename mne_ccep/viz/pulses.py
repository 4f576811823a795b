"""A figure for reviewing pulses against the signal."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..io.names import ContactIndex
from ..pulses.artifacts import measure_artifacts
from ..pulses.search import check_raw, pick_contacts
from ..pulses.sites import contacts_of
from ..pulses.table import read_pulses
from ..pulses.timeline import Timeline
from ..utils import fill_doc
from .utils import BLUE, GREY, RED, finish, label_ticks, make_axes


def _plot_times(ax: Axes, pulses: pd.DataFrame, rows: np.ndarray) -> None:
    good = (pulses["status"] == "good").to_numpy()
    ax.plot(pulses["onset"][good], rows[good], "|", color=BLUE, markersize=7)
    if not good.all():
        ax.plot(pulses["onset"][~good], rows[~good], "x", color=RED, label="Bad")
        ax.legend(loc="lower left", handletextpad=0)
    ax.set(xlabel="Time (s)", ylabel="Site", title=f"{len(pulses)} pulses")


def _plot_sizes(ax: Axes, sizes: np.ndarray, names: list[str]) -> None:
    top = max(sizes.max(), 1.0)
    low = np.clip(sizes.min(), top / 1000, top / 10)
    image = ax.imshow(np.maximum(sizes, low), "Blues", LogNorm(low, top), aspect="auto")
    ax.figure.colorbar(image, ax=ax, label="Artefact (µV)", pad=0.02)
    label_ticks(ax.xaxis, names, limit=32, rotation=90)
    ax.set(xlabel="Channel", title="Artefact size (dots: stimulated contacts)")


def _plot_traces(
    ax: Axes, raw: mne.io.BaseRaw, samples: np.ndarray, picks: np.ndarray
) -> None:
    """Show each pulse on the channel where it is largest, scaled to its own peak."""
    sfreq = raw.info["sfreq"]
    half = max(round(0.025 * sfreq), 8)
    traces = np.full((len(samples), 2 * half + 1), np.nan)
    for row, (sample, pick) in enumerate(zip(samples, picks, strict=True)):
        if half <= sample < raw.n_times - half:
            trace = raw.get_data([pick], sample - half, sample + half + 1)[0]
            trace = np.abs(trace - trace[0])
            traces[row] = trace / (trace.max() or 1)
    edge = (half + 0.5) / sfreq * 1e3
    extent = (-edge, edge, len(samples) + 0.5, 0.5)
    ax.imshow(traces, "Greys", aspect="auto", extent=extent, interpolation="nearest")
    ax.axvline(-0.5e3 / sfreq, color=RED, linewidth=0.8)
    ax.set(xlabel="Time from the onset (ms)", ylabel="Pulse", title="Alignment")


@fill_doc
def plot_pulses(
    raw: mne.io.BaseRaw,
    pulses: pd.DataFrame,
    *,
    picks: Any = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Plot pulses for review: when they came, where their artefact is, how they align.

    The three panels show each site's pulses over time; each site's median artefact on
    each channel, which should peak on (or, if they were disconnected, beside) its
    contacts; and each pulse's artefact, which should start at the red line.

    Parameters
    ----------
    raw : instance of mne.io.Raw
        The recording.
    pulses : pandas.DataFrame
        A pulse table, such as that of :func:`mne_ccep.find_pulses`.
    %(picks)s
    %(axes_show_returns)s

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.find_pulses`:

    >>> fig = mne_ccep.viz.plot_pulses(raw, pulses)
    """
    check_raw(raw)
    if isinstance(pulses, pd.DataFrame) and pulses.empty:
        raise ValueError("There are no pulses to plot. Try a lower threshold.")
    pulses = read_pulses(pulses, raw.ch_names)
    pulses["onset"] += Timeline.of(pulses).offset(raw.first_time)
    picks = pick_contacts(raw, picks, bads=True)
    names = [raw.ch_names[pick] for pick in picks]
    samples = np.round(pulses["onset"].to_numpy() * raw.info["sfreq"]).astype(int)
    sizes = measure_artifacts(raw, samples, picks).size * 1e6
    rows, sites = pd.factorize(pulses["stim_site"])

    height = float(np.clip(1.8 + 0.16 * len(sites), 3.8, 11))
    fig, (left, middle, right) = make_axes(
        axes, 3, (12, height), width_ratios=[3, 4, 2]
    )
    _plot_times(left, pulses, rows)
    medians = [np.median(sizes[rows == row], axis=0) for row in range(len(sites))]
    _plot_sizes(middle, np.array(medians), names)
    index = ContactIndex(names)
    for row in range(len(sites)):
        columns = index.channels_with(contacts_of(pulses[rows == row]))
        middle.plot(columns, [row] * len(columns), "o", color="w", mec=RED, ms=4)
    for ax in (left, middle):
        ax.set_ylim(len(sites) - 0.5, -0.5)
        label_ticks(ax.yaxis, list(sites))
    middle.tick_params(labelleft=False)
    left.grid(axis="y", color=GREY, alpha=0.2)
    left.set_xlim(0, raw.n_times / raw.info["sfreq"])
    _plot_traces(right, raw, samples, picks[sizes.argmax(axis=1)])
    return finish(fig, show)
