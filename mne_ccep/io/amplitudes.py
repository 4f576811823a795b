"""What the size of a signal says of its unit."""

import mne
import numpy as np

from ..utils import list_some, warn
from .names import auxiliary_type

_PLAUSIBLE = (2e-7, 1e-2)  # V
_TYPICAL = 5e-5  # V; the spread of iEEG
CONTACT_TYPES = ("seeg", "ecog", "dbs", "eeg")


def spreads(raw: mne.io.BaseRaw, picks: np.ndarray) -> np.ndarray:
    """Get each channel's usual SD over three short stretches; NaN if it is flat."""
    length = round(raw.info["sfreq"] / 2) + 1
    starts = (raw.n_times * np.array([0.1, 0.5, 0.9])).astype(int)
    with mne.use_log_level("error"), np.errstate(invalid="ignore"):
        found = np.array([raw.get_data(picks, x, x + length).std(1) for x in starts])
    live = np.ma.masked_where(~(found > 1e-18), found)
    return np.ma.median(live, axis=0).filled(np.nan)


def likely_exponent(sizes: np.ndarray) -> int | None:
    """Give the power of ten of the unit in which some spreads are those of iEEG."""
    if np.isnan(sizes).all():
        return None
    size = np.nanmedian(sizes)
    exponent = min((0, -3, -6), key=lambda x: abs(np.log10(size / _TYPICAL) + x))
    return exponent if _PLAUSIBLE[0] < size * 10.0**exponent < _PLAUSIBLE[1] else None


def check_amplitudes(raw: mne.io.BaseRaw, name: str) -> None:
    """Warn if a recording, or some of its channels, are no plausible iEEG."""
    typed = np.isin(raw.get_channel_types(), CONTACT_TYPES)
    picks = np.flatnonzero(typed & ~np.isin(raw.ch_names, raw.info["bads"]))
    picks = picks[[auxiliary_type(raw.ch_names[x]) is None for x in picks]]
    if not picks.size or np.isnan(sizes := spreads(raw, picks)).all():
        return
    usual = np.nanmedian(sizes)
    what, odd = f"The signal of {name}", np.isfinite(sizes)
    if _PLAUSIBLE[0] < usual < _PLAUSIBLE[1]:
        # A wrong prefix is a factor of 1000, and a faulty contact seldom one of 200.
        odd = (sizes > 200 * usual) | (sizes < usual / 500)
        what = (
            f"In {name}, the signal of {list_some(raw.ch_names[x] for x in picks[odd])}"
        )
    if odd.any():
        warn(
            f"{what} varies by {np.median(sizes[odd]) * 1e6:.3g} µV, which is "
            "implausible for iEEG: its unit is probably wrong. State it in "
            "channels.tsv or, to overrule the header, with "
            'mne_ccep.io.read_raw(..., units="uV").'
        )
