"""The preprocessing that each of the five papers describes."""

from typing import Any

import mne

from ..io.channels import pick_channels
from ..trials.metadata import read_trials, record_step
from .artifact import ARTIFACT, bridge, repair_artifact
from .baseline import apply_baseline
from .groups import Groups
from .inplace import mark_faults
from .reference import set_reference
from .rejection import drop_bad_trials


def _ojeda_valencia(epochs: mne.BaseEpochs, by: Groups, picks: Any) -> None:
    repair_artifact(epochs, *ARTIFACT, picks=picks)  # the paper starts at 15 ms
    set_reference(epochs, "adjusted_car", by=by, ignore_drift=False, picks=picks)
    apply_baseline(epochs, picks=picks)


def band_pass_campbell(
    epochs: mne.BaseEpochs,
    fmin: float,
    fmax: float,
    picks: Any = None,
    gap: slice | None = None,
) -> None:
    """Filter by a zero-phase Butterworth band-pass, or its high-pass at a low rate.

    The two sides of a ``gap`` are filtered apart, and then bridged.
    """
    low_pass = fmax if fmax < epochs.info["sfreq"] / 2 else None
    channels = pick_channels(epochs.info, picks, bads=True)
    trials = mark_faults(read_trials(epochs), channels)
    options = dict(l_freq=fmin, h_freq=low_pass, method="iir", verbose="warning")
    data, sides = epochs.get_data(copy=False), []
    for side in (slice(gap.start), slice(gap.stop, None)) if gap else ():
        own = mne.filter.filter_data(data[:, channels, side], trials.sfreq, **options)
        sides.append((side, own))
    # Also where the sides replace it, since only this may set the band in the info.
    data = epochs.filter(picks=channels, **options).get_data(copy=False)
    for side, own in sides:
        data[:, channels, side] = own
    if gap:
        data[:, channels, gap] = bridge(data, gap, "linear")[:, channels]
    split = {"split": True} if gap else {}
    record_step(trials, "filter", fmin=fmin, fmax=low_pass, **split)


def _campbell(epochs: mne.BaseEpochs, by: Groups, picks: Any) -> None:
    repair_artifact(epochs, -0.005, 0.005, picks=picks)
    band_pass_campbell(epochs, 0.3, 250.0, picks)
    set_reference(epochs, "median", by=by, picks=picks)


def _lurie(epochs: mne.BaseEpochs, by: Groups, picks: Any) -> None:
    set_reference(
        epochs, "average", by="hemisphere" if by == "auto" else by, picks=picks
    )
    apply_baseline(epochs, (-0.75, -0.002), picks=picks)
    drop_bad_trials(epochs, ("range", "kurtosis"), picks=picks)


def _crocker(epochs: mne.BaseEpochs, by: Groups, picks: Any) -> None:
    repair_artifact(epochs, -0.003, 0.003, picks=picks)
    set_reference(epochs, "bipolar", picks=picks)


def _novitskaya(epochs: mne.BaseEpochs, by: Groups, picks: Any) -> None:
    apply_baseline(epochs, picks=picks)


PAPERS = {
    "ojeda_valencia": _ojeda_valencia,
    "campbell": _campbell,
    "lurie": _lurie,
    "crocker": _crocker,
    "novitskaya": _novitskaya,
}
