"""The variables of a phase result, and how one site's are collected."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..trials.arrays import SiteTrials
from ..trials.caveats import join_caveats
from .dependence import CONTRASTS, bin_names

SIGNALS = ("stimulated", "sham", "isolated")

_ROW = ("component",)
_COURSE = ("contrast", "signal", "time")


def _contrast(name: str, text: str) -> dict[str, tuple[tuple[str, ...], str, str]]:
    return {
        name: (_ROW, "V", f"Amplitude {text}, with the ongoing rhythm"),
        f"{name}_p": (_ROW, "", f"Uncorrected p-value of {name}"),
        f"{name}_isolated": (_ROW, "V", f"Amplitude {text}, minus that of the sham"),
        f"{name}_isolated_p": (_ROW, "", f"Uncorrected p-value of {name}_isolated"),
    }


#: Dimensions after site and channel, units and meaning.
VARIABLES: dict[str, tuple[tuple[str, ...], str, str]] = {
    "n_trials": ((), "", "Number of trials used"),
    "n_sham": ((), "", "Number of sham trials used"),
    "tmin": (_ROW, "s", "Start of the component"),
    "tmax": (_ROW, "s", "End of the component"),
    "polarity": (_ROW, "", "Sign by which voltage is multiplied to give amplitude"),
    "amplitude": (_ROW, "V", "Amplitude of the phase-balanced average"),
    "modulation": (_ROW, "V", "Half the range of the isolated amplitude over phase"),
    "modulation_low": (_ROW, "V", "Lower end of the modulation's interval"),
    "modulation_high": (_ROW, "V", "Upper end of the modulation's interval"),
    "preferred_phase": (_ROW, "rad", "Phase of the largest isolated amplitude"),
    "f_value": (_ROW, "", "F value of the chosen test"),
    "p_value": (_ROW, "", "Uncorrected p-value of the chosen test"),
    "damped_p": (_ROW, "", "p-value if the pulse may damp the ongoing activity"),
    "additive_p": (_ROW, "", "p-value if that activity goes on as in the sham"),
    "ongoing_p": (
        _ROW,
        "",
        "p-value of a change in that activity, which picks the test",
    ),
    **_contrast("peak_minus_trough", "at the peak minus that at the trough"),
    **_contrast(
        "rising_minus_falling", "at the rising minus that at the falling phase"
    ),
    "circular_r": (_ROW, "", "Correlation of amplitude with phase, rhythm included"),
    "circular_z": (_ROW, "", "Permutation z-score of circular_r"),
    "circular_p": (_ROW, "", "Uncorrected p-value of circular_r"),
    "spectral_peak": ((), "", "Power in the band over the aperiodic background"),
    "sham_ratio": ((), "", "Amplitude of the band in sham over stimulated trials"),
    "resultant_length": ((), "", "Mean resultant length of the phases at the pulse"),
    "rayleigh_p": ((), "", "Rayleigh test of uniform phases at the pulse"),
    "hodges_ajne_p": ((), "", "Hodges-Ajne test of uniform phases at the pulse"),
    "reason": (_ROW, "", "Why the row could not be scored"),
    "caveat": (_ROW, "", "Why a scored row may mislead"),
    "phase": (("trial",), "rad", "Phase at the pulse, 0 at the peak"),
    "trial_amplitude": ((*_ROW, "trial"), "V", "Amplitude of each trial"),
    "trial_isolated": ((*_ROW, "trial"), "V", "The same, minus the ongoing rhythm"),
    "bin_count": (("bin",), "", "Number of trials in each bin"),
    "bin_average": (("bin", "time"), "V", "Average of each bin"),
    "sham_average": (("bin", "time"), "V", "Average of its phase-matched sham trials"),
    "difference": (_COURSE, "V", "Difference in voltage between opposite phases"),
    "difference_p": (_COURSE, "", "Uncorrected p-value of that difference"),
}
_BLANKS: dict[str, Any] = {
    "n_trials": 0,
    "n_sham": 0,
    "bin_count": 0,
    "reason": "",
    "caveat": "",
}


class SiteTable:
    """The variables of one site, blank until filled channel by channel."""

    def __init__(
        self, site: SiteTrials, rows: np.ndarray, components: Sequence[str], n_bins: int
    ) -> None:
        self._name, self.row_dims, self._good = site.name, rows, site.good
        # Lazy Epochs may reject trials as they are read; those keep their place.
        self._places = np.searchsorted(rows, site.rows)
        self._labels: dict[str, Any] = {
            "channel": site.ch_names,
            "component": list(components),
            "trial": np.arange(len(rows)),
            "bin": bin_names(n_bins),
            "contrast": list(CONTRASTS),
            "signal": list(SIGNALS),
            "time": site.times,
        }
        self._arrays = {
            name: np.full(
                [len(self._labels[dim]) for dim in ("channel", *dims)],
                _BLANKS.get(name, np.nan),
                dtype=object if name in ("reason", "caveat") else None,
            )
            for name, (dims, _, _) in VARIABLES.items()
        }
        self._arrays["n_trials"][:] = self._good.sum(axis=0)

    def fill(self, channel: int, values: Mapping[str, Any], reason: str) -> None:
        """Enter the values of a connection, with a list of them under components."""
        trials = self._places[self._good[:, channel]]
        self._arrays["reason"][channel] = reason
        rows = enumerate(values.get("components", ()))
        parts = [((channel,), values), *(((channel, x), row) for x, row in rows)]
        for place, part in parts:
            for name in part.keys() & VARIABLES.keys():
                by_trial = "trial" in VARIABLES[name][0]
                self._arrays[name][(*place, trials) if by_trial else place] = part[name]

    def explain(self, reasons: np.ndarray) -> None:
        """Give channels a reason, where there is one, in place of any they have."""
        self._arrays["reason"][reasons != ""] = reasons[reasons != "", None]

    def qualify(self, caveats: np.ndarray) -> None:
        """Add each channel's caveats to those of its scored components."""
        cells = self._arrays["caveat"]
        for channel, component in np.argwhere(self._arrays["reason"] == ""):
            own = cells[channel, component]
            cells[channel, component] = join_caveats(caveats[channel], own)

    def to_dataset(self, selection: np.ndarray, types: Sequence[str]) -> xr.Dataset:
        """Label the arrays, given the Epochs' selection and the channels' types."""
        variables = {
            name: (("stim_site", "channel", *dims), self._arrays[name][None])
            for name, (dims, _, _) in VARIABLES.items()
        }
        by_trial = ("stim_site", "trial")
        # Floats, so that NaN marks the trials that a smaller site does not have.
        coords = {
            "stim_site": [self._name],
            **self._labels,
            "position": (by_trial, [self.row_dims.astype(float)]),
            "epoch": (by_trial, [selection[self.row_dims].astype(float)]),
            "channel_type": (("stim_site", "channel"), np.array([types], dtype=object)),
        }
        return xr.Dataset(variables, coords)
