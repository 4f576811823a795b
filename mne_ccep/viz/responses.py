"""Figures of one connection, and of all responses to one site."""

from collections.abc import Collection
from typing import Any

import mne
import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from ..trials.screening import away_from_pulse
from ..utils.checks import counted
from .utils import BLUE, GREY, RED, finish, label_ticks, make_axes, plain


def _title(own: xr.Dataset, verdict: str | None = None) -> str:
    facts = counted(own["n_trials"].item(), "trial")
    if verdict is None:
        verdict = "significant" if own["significant"] else "not significant"
        facts = f"corrected p = {own['p_corrected'].item():.2g}, {facts}"
    caveat = own["caveat"].item().replace(",", ", ")
    return plain(
        f"{own['stim_site'].item()} → {own['channel'].item()}: {verdict} ({facts})"
        + (f"\nCaveat: {caveat}" if caveat else "")
    )


def _limit_to_response(ax: Axes, times: np.ndarray, traces: np.ndarray) -> None:
    """Scale to the response, which an artefact would dwarf."""
    clear = traces[..., away_from_pulse(times)]
    low, high = np.nanmin(clear), np.nanmax(clear)
    if high > low:
        ax.set_ylim(low - 0.08 * (high - low), high + 0.3 * (high - low))


def _draw_trials(ax: Axes, own: xr.Dataset, end: float = np.inf) -> None:
    """Draw the trials and their mean, at a scale that suits them up to ``end``."""
    times = own["preview_time"].values
    trials = 1e6 * own["preview"].dropna("preview_trial", how="all").values
    mean = 1e6 * own["preview_mean"].values
    lines = ax.plot(1e3 * times, trials.T, color=GREY, linewidth=0.5, alpha=0.7)
    if len(lines) > 1:
        all_shown = len(trials) == own["n_trials"]
        lines[0].set_label("Trials" if all_shown else f"First {len(trials)} trials")
    ax.plot(1e3 * times, mean, color="black", linewidth=1.2, label="Mean")
    _limit_to_response(
        ax, times[times < end], np.vstack([trials, mean])[:, times < end]
    )
    ax.set(ylabel="Voltage (µV)", xlim=1e3 * times[[0, -1]])


def _mark_peaks(ax: Axes, peaks: pd.DataFrame, mean: xr.DataArray) -> None:
    """Mark the rows of a table of peaks, or of a detector's, on the mean."""
    peaks = peaks.dropna(subset="latency")
    if peaks.empty:
        return
    times = 1e3 * peaks["latency"].to_numpy(float)
    # Some detectors' amplitude is a size over the window, and no point of the trace.
    heights = 1e6 * np.interp(times, 1e3 * mean["preview_time"], mean)
    passed = peaks.get("significant", pd.Series(True)).all()
    color, label = (BLUE, "Peak") if passed else ("white", "Candidate")
    ax.scatter(times, heights, 28, color, edgecolors=BLUE, zorder=4, label=label)
    if "latency_low" in peaks:
        low, high = 1e3 * peaks[["latency_low", "latency_high"]].to_numpy().T
        ax.hlines(heights, low, high, BLUE, zorder=4)
    for name, x, y in zip(peaks.get("name", ()), times, heights, strict=False):
        ax.annotate(
            name,
            (x, y),
            (7, 3 * np.sign(y)),
            textcoords="offset points",
            va="center",
            color=BLUE,
            weight="bold",
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )


def plot_peaks(
    own: xr.Dataset,
    peaks: pd.DataFrame,
    verdict: str,
    window: tuple[float, float] | None,
    axes: Any,
    show: bool,
) -> Figure:
    """Draw a connection's trials with its peaks, and the window of a detector."""
    if "preview" not in own:
        raise ValueError(
            "This result keeps no trials. Mark it on those of the CRP, by "
            "crp.plot_response(stim_site, channel, peaks=result)."
        )
    fig, (ax,) = make_axes(axes, figsize=(6.8, 3.6))
    last = 1.6e3 * np.nanmax([*peaks["latency"], *(window or ()), 0.1])
    _draw_trials(ax, own, last / 1e3)
    _mark_peaks(ax, peaks, own["preview_mean"])
    if window:
        ax.axvspan(*1e3 * np.array(window), color=BLUE, alpha=0.1, lw=0, label="Window")
    if "onset" in peaks and peaks["onset"].notna().any():
        onset, mean = 1e3 * peaks["onset"], own["preview_mean"]
        heights = 1e6 * np.interp(onset, 1e3 * mean["preview_time"], mean)
        ax.plot(onset, heights, "|", color=RED, ms=10, mew=1.5, label="Onset")
    ax.set(xlabel="Time (ms)", xlim=np.clip([-last / 10, last], *ax.get_xlim()))
    ax.set_title(_title(own, verdict), fontsize="medium")
    ax.legend(frameon=False, ncols=5, loc="upper right", fontsize="small")
    return finish(fig, show)


def plot_crp(own: xr.Dataset, peaks: pd.DataFrame, axes: Any, show: bool) -> Figure:
    """Draw a connection's trials and canonical shape above its projection profile."""
    fig, (top, bottom) = make_axes(
        axes, 2, (6.8, 5), nrows=2, sharex=True, height_ratios=(2, 1)
    )
    _draw_trials(top, own)
    shape = 1e6 * own["canonical"] * own["trial_alpha"].mean()
    top.plot(
        1e3 * own["time"], shape, color=RED, linewidth=1.6, label="Canonical shape"
    )
    _mark_peaks(top, peaks, own["preview_mean"])
    top.set_title(_title(own), fontsize="medium")
    top.legend(frameon=False, ncols=4, loc="upper right", fontsize="small")

    bottom.plot(1e3 * own["profile_time"], 1e6 * own["profile"], color="black")
    duration, low, high = (
        1e3 * own[name].item() for name in ("duration", "duration_low", "duration_high")
    )
    bottom.axvspan(low, high, color=BLUE, alpha=0.15, lw=0, label="98 % of the peak")
    bottom.axvline(duration, color=BLUE, label=f"Duration, {duration:.0f} ms")
    top.axvline(duration, ymax=0.85, color=BLUE, linewidth=0.8, linestyle=":")
    bottom.set(xlabel="Time (ms)", ylabel="Mean projection\n(µV √s)")
    bottom.legend(frameon=False, fontsize="small")
    return finish(fig, show)


def plot_power(
    own: xr.Dataset, parameters: dict[str, Any], axes: Any, show: bool
) -> Figure:
    """Draw the time course of a connection's broadband power."""
    fig, (ax,) = make_axes(axes, figsize=(6.8, 3.2))
    window = 1e3 * parameters["tmin"], 1e3 * parameters["tmax"]
    ax.axvspan(*window, color=BLUE, alpha=0.15, linewidth=0, label="Tested")
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.plot(1e3 * own["time"], own["power"], color="black")
    ax.set(
        xlabel="Time (ms)",
        ylabel=f"{parameters['fmin']:g}–{parameters['fmax']:g} Hz power (dB)",
        xlim=(1e3 * parameters["baseline"][0], 1e3 * own["time"][-1]),
    )
    ax.set_title(_title(own), fontsize="medium")
    ax.margins(y=0.15)
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    return finish(fig, show)


def plot_evoked(
    evoked: mne.Evoked, kind: str, marked: Collection[str] | None, axes: Any, show: bool
) -> Figure:
    """Draw the good channels of one site's average."""
    names = [name for name in evoked.ch_names if name not in evoked.info["bads"]]
    if not names:
        raise ValueError(
            f"The site {evoked.comment} has no good trial on these channels. Choose "
            "another site, other picks, or times without a second pulse."
        )
    height = 3.6 if kind == "butterfly" else np.clip(1.2 + 0.14 * len(names), 3.6, 12)
    fig, (ax,) = make_axes(axes, figsize=(6.4, height))
    data = 1e6 * evoked.get_data(names)
    size = np.abs(data[:, away_from_pulse(evoked.times)]).max() or 1.0
    if kind == "traces":
        _draw_traces(ax, 1e3 * evoked.times, data, names, marked, size)
    else:
        # One type gives one panel, and MNE shows this one in µV.
        info = mne.create_info(names, evoked.info["sfreq"], "ecog")
        own = mne.EvokedArray(data / 1e6, info, evoked.times[0], nave=evoked.nave)
        options = {"axes": ax, "show": False, "time_unit": "ms"}
        limits = {"ecog": (-1.05 * size, 1.05 * size)}
        if kind == "image":
            mne.viz.plot_evoked_image(own, clim=limits, show_names=False, **options)
            label_ticks(ax.yaxis, names)
            ax.set_ylabel("Channel")
            ax.invert_yaxis()
        else:
            mne.viz.plot_evoked(own, ylim=limits, selectable=False, **options)
    ax.set_title(plain(f"Stimulation of {evoked.comment}"))
    return finish(fig, show)


def _draw_traces(
    ax: Axes,
    times: np.ndarray,
    data: np.ndarray,
    names: list[str],
    marked: Collection[str] | None,
    size: float,
) -> None:
    spacing = size / 1.5  # µV between neighbouring channels
    for row, (name, trace) in enumerate(zip(names, data, strict=True)):
        color = "black" if marked is None else BLUE if name in marked else GREY
        position = row - np.clip(trace, -size, size) / spacing
        ax.plot(times, position, color=color, linewidth=0.7 if color == GREY else 1)
    bar = float(f"{size:.1g}")
    bottom = len(names) + 0.7
    ax.plot([times[-1]] * 2, [bottom, bottom - bar / spacing], "k", clip_on=False)
    ax.annotate(
        f"{bar:g} µV",
        (times[-1], bottom - bar / spacing / 2),
        (4, 0),
        textcoords="offset points",
        va="center",
        fontsize="small",
    )
    label_ticks(ax.yaxis, names, limit=80)
    ax.set(xlabel="Time (ms)", xlim=times[[0, -1]], ylim=(bottom + 0.3, -1.8))
