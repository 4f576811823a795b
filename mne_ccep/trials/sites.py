"""The stimulation sites of any Epochs: their table, and their trials one by one."""

import copy
from collections.abc import Callable, Iterator

import mne
import numpy as np
import pandas as pd

from ..io.mne_private import event_sfreq
from ..utils import fill_doc, warn
from .metadata import read_trials
from .model import Trials


@fill_doc
def site_table(epochs: mne.BaseEpochs) -> pd.DataFrame:
    """List the stimulation sites.

    The site of a trial is its ``stim_site`` in the metadata, else its
    ``electrical_stimulation_site``, else the name of its event.

    Parameters
    ----------
    %(epochs)s

    Returns
    -------
    sites : pandas.DataFrame
        Indexed by ``stim_site`` in natural order, with ``contact_1`` and ``contact_2``
        (empty where the site has none), ``current`` in amperes (NaN if unknown or
        mixed) and ``n_trials``.

    Examples
    --------
    %(example_epochs)s
    >>> epochs.ccep.site_table()["n_trials"].to_dict()
    {'LA1-LA2': 10, 'LB1-LB2': 10}
    """
    return list_sites(read_trials(epochs))


def list_sites(trials: Trials) -> pd.DataFrame:
    """Make the :func:`site_table` of trials that are described already."""
    rows = {
        name: (*(*site.contacts, "", "")[:2], site.current, len(site.rows))
        for name, site in trials.sites.items()
    }
    columns = ["contact_1", "contact_2", "current", "n_trials"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis(
        "stim_site"
    )


@fill_doc
def iter_sites(epochs: mne.BaseEpochs) -> Iterator[tuple[str, mne.BaseEpochs]]:
    """Go through the stimulation sites, loading one at a time.

    Parameters
    ----------
    %(epochs)s

    Yields
    ------
    site : str
        The site's label.
    site_epochs : instance of mne.Epochs
        A loaded copy of its trials.

    Examples
    --------
    %(example_epochs)s
    >>> for site, trials in epochs.ccep.iter_sites():
    ...     print(site, trials.get_data().shape)
    LA1-LA2 (10, 48, 1025)
    LB1-LB2 (10, 48, 1025)
    """
    trials = read_trials(epochs)
    take = site_taker(trials)
    for name in trials.sites:
        if load_site(name, own := take(name)):
            yield name, own


def site_taker(trials: Trials) -> Callable[[str], mne.BaseEpochs]:
    """Make the function that gives a site, by its label, Epochs of its own."""
    # Slicing copies all metadata and annotations, which would make a site cost more
    # the more sites there are.
    bare = copy.copy(trials.epochs).set_annotations(None)
    with mne.use_log_level("error"):
        bare.metadata = None

    def take(name: str) -> mne.BaseEpochs:
        rows = trials.sites[name].rows
        with mne.use_log_level("error"):
            own = bare[rows]
            own.metadata = trials.stored.iloc[rows]
            own.set_annotations(_annotations_during(trials.epochs, rows), "ignore")
        return own

    return take


def load_site(name: str, epochs: mne.BaseEpochs) -> bool:
    """Load a site's Epochs, and say whether any trial is left."""
    with mne.use_log_level("error"):
        epochs.load_data()
    if not len(epochs):
        warn(
            f"The limits in epochs.reject or epochs.flat leave the site {name} no "
            "trial. They also judge the artefact, so call repair_artifact first."
        )
    return bool(len(epochs))


def _annotations_during(
    epochs: mne.BaseEpochs, trials: np.ndarray
) -> mne.Annotations | None:
    notes = epochs.annotations
    if not notes or not isinstance(epochs, mne.Epochs):
        return notes
    onsets = epochs.events[trials, 0] / event_sfreq(epochs)
    after = notes.onset + notes.duration >= onsets.min() + epochs.tmin
    return notes[np.flatnonzero(after & (notes.onset <= onsets.max() + epochs.tmax))]
