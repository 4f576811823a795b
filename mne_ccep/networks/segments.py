"""A resting recording as clean stretches, which each measure cuts in its own way."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from scipy import signal

from ..io.channels import channel_positions, pick_channels
from ..preprocessing.bipolar import bipolar_pairs
from ..pulses.sites import site_label
from ..utils import check_band, list_some, time_slice, warn
from .presets import Settings

_READ_VALUES = 2**22
_FILTER_ORDER = 3
_NOTCH_WIDTH = 2.0  # Hz either side


@dataclass(frozen=True)
class Rest:
    """The usable parts of a recording.

    Each segment is (n_channels, n_stretches, n_times). Single precision holds more
    bits than an amplifier gives, in half the memory.
    """

    segments: list[np.ndarray]
    ch_names: list[str]
    sfreq: float

    @property
    def longest(self) -> float:
        """The duration of the longest stretch, in seconds."""
        return max(segment.shape[-1] for segment in self.segments) / self.sfreq

    def decimation(self, settings: Settings) -> int:
        """Get the largest whole factor that keeps the model's rate, within 1 %."""
        return max(1, int(1.01 * self.sfreq / (settings.model_sfreq or self.sfreq)))

    def rate(self, settings: Settings) -> float:
        """Get the sampling rate of the epochs."""
        return self.sfreq / self.decimation(settings)

    def shape(self, settings: Settings) -> tuple[int, int]:
        """Get the number of epochs and of samples in each."""
        step = self.decimation(settings)
        n_times = round(settings.duration * self.rate(settings))
        if n_times < 8 or settings.duration > self.longest + 0.5 / self.sfreq:
            raise ValueError(
                f"Epochs of duration={settings.duration:g} s cannot be cut. Choose "
                f"from {8 * step / self.sfreq:.3g} s to the longest clean stretch, "
                f"{self.longest:.4g} s, or give a longer recording."
            )
        counts = [
            x.shape[1] * (-(-x.shape[2] // step) // n_times) for x in self.segments
        ]
        return sum(counts), n_times

    def channels(self, settings: Settings) -> Iterator[np.ndarray]:
        """Filter, decimate and cut each channel in turn: (n_epochs, n_times)."""
        _, n_times = self.shape(settings)
        step, sos = self.decimation(settings), _design_filter(settings, self.sfreq)
        usable = [x for x in self.segments if -(-x.shape[-1] // step) >= n_times]
        for channel in range(len(self.ch_names)):
            parts = []
            for segment in usable:
                data = segment[channel].astype(float)
                if settings.l_freq:
                    pad = min(data.shape[-1] - 1, int(3 * self.sfreq / settings.l_freq))
                    data = signal.sosfiltfilt(sos, data, padtype="even", padlen=pad)
                if step > 1:
                    data -= data.mean(axis=-1, keepdims=True)
                    data = signal.resample_poly(data, 1, step, -1, padtype="reflect")
                whole = data.shape[-1] // n_times * n_times
                parts.append(data[:, :whole].reshape(-1, n_times))
            epochs = np.concatenate(parts)
            yield epochs - epochs.mean(axis=-1, keepdims=True)

    def epochs(self, settings: Settings, dtype: Any = float) -> np.ndarray:
        """Get all channels at once: (n_channels, n_epochs, n_times)."""
        kind = np.dtype((dtype, self.shape(settings)))
        return np.fromiter(self.channels(settings), kind, len(self.ch_names))


def _design_filter(settings: Settings, sfreq: float) -> np.ndarray | None:
    """Chain the Butterworth pass band and notches."""
    if not settings.l_freq:
        return None
    filters: list[tuple[Any, str]] = [(settings.l_freq, "highpass")]
    if settings.h_freq:
        check_band(settings.l_freq, settings.h_freq, sfreq)
        filters = [((settings.l_freq, settings.h_freq), "bandpass")]
    filters += [
        ((x - _NOTCH_WIDTH, x + _NOTCH_WIDTH), "stop") for x in settings.notches
    ]
    return np.concatenate(
        [signal.butter(_FILTER_ORDER, *x, output="sos", fs=sfreq) for x in filters]
    )


def clean_spans(
    raw: mne.io.BaseRaw, names: list[str], tmin: float | None, tmax: float | None
) -> list[tuple[int, int]]:
    """List the sample ranges between the channels' bad spans and joins."""
    sfreq = raw.info["sfreq"]
    end = raw.n_times / sfreq
    low, high = 0.0 if tmin is None else tmin, end if tmax is None else tmax
    if not 0 <= low < high <= end + 1 / sfreq:
        raise ValueError(
            f"The window {low:g} to {high:g} s must rise and lie in the recording. "
            f"Choose tmin and tmax within 0 to {end:g} s."
        )
    start, stop = round(low * sfreq), min(round(high * sfreq), raw.n_times)
    spans = []
    for mark in sorted(raw.annotations, key=lambda mark: mark["onset"]):
        only = mark.get("ch_names") or names
        bad = mark["description"].lower().startswith(("bad", "edge"))
        if bad and not set(only).isdisjoint(names):
            onset = mark["onset"] - raw.first_time
            spans.append((start, min(round(onset * sfreq), stop)))
            start = max(start, round((onset + mark["duration"]) * sfreq))
    spans = [(first, last) for first, last in [*spans, (start, stop)] if last > first]
    if not spans:
        raise ValueError(
            f"All of {low:g} to {high:g} s is annotated as bad. Choose another window, "
            "or remove the annotations."
        )
    return spans


def read_rest(
    inst: Any, picks: Any, bipolar: bool, tmin: float | None, tmax: float | None
) -> Rest:
    """Read the clean parts of a Raw, or all Epochs, without changing them."""
    channels = pick_channels(inst.info, picks)
    recorded = names = [inst.ch_names[channel] for channel in channels]
    positions = channel_positions(inst.info)[channels]
    pairs = bipolar_pairs(recorded, positions) if bipolar else []
    if pairs:
        names = [site_label(recorded[contact] for contact in pair) for pair in pairs]

    def derive(data: np.ndarray) -> np.ndarray:
        if not pairs:
            return data
        first, second = np.transpose(pairs)
        return data[first] - data[second]

    segments = []
    if isinstance(inst, mne.io.BaseRaw):
        step = max(1, _READ_VALUES // len(channels))
        for start, stop in clean_spans(inst, recorded, tmin, tmax):
            segment = np.empty((len(names), 1, stop - start), np.float32)
            for at in range(start, stop, step):
                part = inst.get_data(channels, at, min(at + step, stop), verbose=False)
                segment[:, 0, at - start : at - start + step] = derive(part)
            segments.append(segment)
    else:
        samples = time_slice(inst.times, (tmin, tmax))
        step = max(1, _READ_VALUES // (len(inst.ch_names) * len(inst.times)))
        for at in range(0, len(inst.events), step):
            with mne.use_log_level("error"):
                part = inst[at : at + step].get_data(copy=False)
            if len(part):
                part = part[:, channels, samples].swapaxes(0, 1)
                segments.append(derive(part).astype(np.float32))
        if not segments:
            raise ValueError("These Epochs are empty. See epochs.drop_log for why.")
    return _without_dead_channels(Rest(segments, names, inst.info["sfreq"]))


def _without_dead_channels(rest: Rest) -> Rest:
    ranges = np.concatenate([np.ptp(x, axis=-1) for x in rest.segments], axis=1)
    alive = np.isfinite(ranges).all(axis=1) & (ranges > 0).any(axis=1)
    dead = [name for name, ok in zip(rest.ch_names, alive, strict=True) if not ok]
    remedy = "Mark gaps with mne.preprocessing.annotate_nan"
    if alive.sum() < 2:
        cause = f" ({list_some(dead)} are flat or hold NaN)" if dead else ""
        raise ValueError(
            f"Connectivity needs two usable channels, got {alive.sum()}{cause}. "
            f"{remedy}, or pick more channels."
        )
    if not dead:
        return rest
    warn(
        f"The channels {list_some(dead)} are flat or hold NaN, and are left out. "
        f"{remedy} to keep those that are only interrupted."
    )
    names = [name for name in rest.ch_names if name not in dead]
    return Rest([segment[alive] for segment in rest.segments], names, rest.sfreq)
