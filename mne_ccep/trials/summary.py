"""An account of what was read, and of what was left out."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.channels import channel_positions, pick_channels
from ..io.names import ContactIndex, bipolar_contacts, natural_key
from ..utils import fill_doc, list_some
from .metadata import read_trials
from .model import Trials
from .notes import PULSES

_UNKNOWN = "unknown"


@dataclass(frozen=True, repr=False)
class Summary:
    """What some Epochs hold and what they lack; print it to read it.

    Parameters
    ----------
    sfreq : float
        Sampling rate in hertz.
    n_channels : int
        Number of channels that are analysed by default.
    n_trials : int
        Number of trials kept.
    sites : dict
        For each site, even one without trials: ``n_trials`` kept, and ``dropped``, the
        number of trials for each reason. Dropped trials of Epochs that were made
        elsewhere are under the site ``"unknown"``.
    dropped : dict
        Number of trials dropped for each reason.
    partly_bad : dict
        Number of kept trials that are bad on some channels, for each reason.
    left_out : dict
        Number of rows of the events table that are no single pulses, for each kind.
    bad_channels : list of str
        Channels marked bad.
    other_channels : list of str
        Channels that are not analysed because of their type.
    without_position : list of str
        Analysed channels that have no position.
    unrecorded_contacts : list of str
        Stimulated contacts that are in no channel.
    space : str | None
        The space of the positions.
    """

    sfreq: float
    n_channels: int
    n_trials: int
    sites: dict[str, dict[str, Any]]
    dropped: dict[str, int]
    partly_bad: dict[str, int]
    left_out: dict[str, int]
    bad_channels: list[str]
    other_channels: list[str]
    without_position: list[str]
    unrecorded_contacts: list[str]
    space: str | None

    def to_dict(self) -> dict[str, Any]:
        """Give the fields in a form that JSON can store.

        Returns
        -------
        summary : dict
            A copy of each field, by name.
        """
        return asdict(self)

    def to_data_frame(self) -> pd.DataFrame:
        """Tabulate the sites.

        Returns
        -------
        sites : pandas.DataFrame
            ``stim_site``, ``n_trials``, ``n_dropped`` and the ``reason`` for the drops.
        """
        rows = [
            (site, x["n_trials"], sum(x["dropped"].values()), _counted(x["dropped"]))
            for site, x in self.sites.items()
        ]
        return pd.DataFrame(
            rows, columns=["stim_site", "n_trials", "n_dropped", "reason"]
        )

    def __repr__(self) -> str:
        empty = [x for x, site in self.sites.items() if not site["n_trials"]]
        lines = {
            f"Trials dropped ({sum(self.dropped.values())})": _counted(self.dropped),
            "Sites without a good trial": list_some(x for x in empty if x != _UNKNOWN),
            "Trials bad on some channels": _counted(self.partly_bad),
            "Rows that are no single pulses": _counted(self.left_out),
            f"Bad channels ({len(self.bad_channels)})": list_some(self.bad_channels),
            "Channels of other types": list_some(self.other_channels),
            "Stimulated but not recorded": list_some(self.unrecorded_contacts),
            "Space of the positions": self.space,
            f"Channels without a position ({len(self.without_position)})": list_some(
                self.without_position
            ),
        }
        head = (
            f"{self.n_trials} trials at {len(self.sites) - len(empty)} sites, "
            f"{self.n_channels} channels at {self.sfreq:g} Hz"
        )
        return "\n".join([head, *(f"  {k}: {v}" for k, v in lines.items() if v)])


def _counted(counts: dict[str, int]) -> str:
    return list_some(f"{kind} ({n})" for kind, n in Counter(counts).most_common())


def _original_sites(trials: Trials) -> tuple[list[str], dict[str, int]]:
    """Get the site of each entry of the drop log, and the rows that never had one."""
    epochs, kept, note = trials.epochs, trials.labels, trials.notes.get(PULSES)
    if note and len(note["rows"]) == len(epochs.drop_log):
        sites = [note["sites"][row] for row in note["rows"]]
        # The user may have relabelled the trials since.
        current = dict(zip((sites[i] for i in epochs.selection), kept, strict=True))
        return [current.get(site, site) for site in sites], note["left_out"]
    return [_UNKNOWN] * len(epochs.drop_log), {}


def _without_position(
    trials: Trials, picks: np.ndarray
) -> tuple[list[str], str | None]:
    info = trials.info
    table = trials.channel_table.reindex(columns=["x", "space"]).dropna(subset="x")
    placed = ContactIndex(list(table.index))
    missing = [
        name
        for name in np.array(info["ch_names"], dtype=object)[picks][
            np.isnan(channel_positions(info)[picks, 0])
        ]
        if not all(map(placed.candidates, bipolar_contacts(name) or [name]))
    ]
    return missing, next(iter(table["space"].dropna()), None)


@fill_doc
def summarize(epochs: mne.BaseEpochs) -> Summary:
    """Say what was read: sites, trials kept and dropped, channels without positions.

    Parameters
    ----------
    %(epochs)s

    Returns
    -------
    summary : Summary
        The account. It reads no signal.

    Examples
    --------
    %(example_epochs)s
    >>> print(mne_ccep.io.summarize(epochs))
    20 trials at 2 sites, 48 channels at 512 Hz
    ...
    """
    trials = read_trials(epochs, empty=True)
    epochs, kept = trials.epochs, trials.labels
    original, left_out = _original_sites(trials)
    dropped: dict[str, Counter[str]] = {site: Counter() for site in kept}
    for site, reasons in zip(original, epochs.drop_log, strict=True):
        if reasons and "IGNORED" not in reasons:
            dropped.setdefault(site, Counter())[", ".join(reasons)] += 1
    counts = Counter(kept)
    picks = pick_channels(epochs.info, bads=True)
    others = np.delete(np.array(epochs.ch_names, dtype=object), picks).tolist()
    picks = picks[[epochs.ch_names[i] not in epochs.info["bads"] for i in picks]]
    missing, space = _without_position(trials, picks)
    contacts = sorted({x for own in trials.contacts for x in own}, key=natural_key)
    partly = (why for row in trials.marks for why in set(row.values()))
    return Summary(
        sfreq=float(epochs.info["sfreq"]),
        n_channels=len(picks),
        n_trials=len(kept),
        sites={
            site: {"n_trials": counts[site], "dropped": dict(dropped[site])}
            for site in sorted(dropped, key=natural_key)
        },
        dropped=dict(sum(dropped.values(), Counter())),
        partly_bad=dict(sorted(Counter(partly).items())),
        left_out=left_out,
        bad_channels=list(epochs.info["bads"]),
        other_channels=others,
        without_position=missing,
        unrecorded_contacts=[x for x in contacts if not trials.index.candidates(x)],
        space=space,
    )
