"""Warnings of what MNE's own methods did to Epochs that cannot be made good."""

from collections.abc import Sequence

import mne
import numpy as np

from ..pulses.sites import current_suffix
from ..utils import list_some, warn
from .columns import OWN_LABEL
from .identity import Renames
from .model import Trials
from .notes import PULSES, ROSTER, TIMES, Notes, roster_of

_ELECTRODES = ("seeg", "ecog", "dbs", "eeg")


def warn_of_losses(trials: Trials, sources: Sequence[tuple[Notes, Renames]]) -> None:
    """Give one warning of all that was lost since the notes were taken."""
    found = [_unlike_histories(trials), _mixed_currents(trials), _average(trials)]
    for notes, renames in sources:
        found += [_strange_channels(trials, notes, renames), _shift(trials, notes)]
    if message := " ".join(dict.fromkeys(filter(None, found))):
        warn(message)


def _unlike_histories(trials: Trials) -> str:
    distinct = {id(steps): steps for steps in trials.histories}.values()
    kinds = {str([{**step, "rng": None} for step in steps]) for steps in distinct}
    if len(kinds) == 1:
        return ""
    return (
        "These Epochs join trials that were preprocessed differently, and results "
        "record the steps of the first alone. Join the Epochs before preprocessing."
    )


def _mixed_currents(trials: Trials) -> str:
    """Find sites with several currents that nobody is known to have pooled."""
    rows = trials.notes.get(PULSES, {}).get("rows", ())
    if OWN_LABEL in trials.stored or len(rows) == len(trials.epochs.drop_log):
        return ""
    mixed = [
        name
        for name, site in trials.sites.items()
        if len(set(map(current_suffix, trials.current[site.rows])) - {""}) > 1
    ]
    if not mixed:
        return ""
    return (
        f"The sites {list_some(mixed, 4)} have trials of several currents, which are "
        "pooled. Give each current its own stim_site in the metadata or, to pool them "
        "without this warning, remove the column 'current'."
    )


def _average(trials: Trials) -> str:
    """Find an average reference of MNE's that stimulated contacts have entered."""
    info = trials.info
    projected = any(x["active"] for x in info["projs"])
    if not (info["custom_ref_applied"] or projected) or trials.steps("set_reference"):
        return ""
    kinds = np.array(info.get_channel_types())
    good = np.isin(kinds, _ELECTRODES) & ~np.isin(info["ch_names"], info["bads"])
    if all(
        site.contacts and not good[trials.index.channels_with(site.contacts)].any()
        for site in trials.sites.values()
    ):
        return ""
    with mne.use_log_level("error"):
        epochs = trials.epochs if trials.epochs.preload else trials.epochs[:1]
        data = epochs.get_data(copy=False)[:1]
    # The flag does not say which reference it was, but an average sums to zero.
    groups = (good, *(good & (kinds == kind) for kind in set(kinds[good])))
    if not any(
        own.sum() > 2
        and np.abs(data[:, own].sum(1)).sum() < 1e-4 * np.abs(data[:, own]).sum()
        for own in groups
    ):
        return ""
    return (
        "These Epochs have MNE's average reference, which spreads the artefact of the "
        "stimulated contacts over all channels. Leave it out, and use "
        "epochs.ccep.clean() or set_reference(), which exclude those site by site."
    )


def _strange_channels(trials: Trials, notes: Notes, renames: Renames) -> str:
    roster, info = roster_of(notes), trials.info
    if not (roster and renames.strangers):
        return ""
    kinds = info.get_channel_types(renames.strangers)
    strangers = [
        at
        for at, kind in zip(renames.strangers, kinds, strict=True)
        if kind in _ELECTRODES and info["ch_names"][at] not in info["bads"]
    ]
    names = list_some((info["ch_names"][at] for at in strangers), 4)
    if not strangers:
        return ""
    needed = {x for own in (*trials.contacts, *trials.marks) for x in own}
    if gone := [x for x in roster if x in needed and not trials.index.candidates(x)]:
        return (
            f"The stimulated or bad contacts {list_some(gone, 4)} are gone, and the "
            f"channels {names} are new. If those were renamed to these, they are now "
            "scored. Rename channels before make_epochs, or after joining Epochs."
        )
    if ROSTER in notes and any(trials.histories):
        return (
            f"The channels {names} were added after preprocessing, of which nothing is "
            "known for them. Add channels first."
        )
    if ROSTER in notes and any(map(renames.came_from_other_epochs, strangers)):
        return (
            f"The channels {names} were added from other Epochs, whose bad trials and "
            "contact labels add_channels does not bring. Add them to the Raw instead."
        )
    return ""


def _shift(trials: Trials, notes: Notes) -> str:
    if TIMES not in notes or not any(trials.histories):
        return ""
    start, end, step = notes[TIMES]
    # Cropping and resampling stay within a sample of the times that there were.
    slack = 1.001 * max(step, 1 / trials.sfreq)
    if start - slack <= trials.times[0] and trials.times[-1] <= end + slack:
        return ""
    return (
        "The times were shifted after preprocessing, which therefore acted on other "
        "times than it records. Call shift_time first."
    )
