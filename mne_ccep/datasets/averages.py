"""Two patients' averaged responses to each stimulation site."""

import os

import mne
import numpy as np
import pandas as pd
from scipy.io import loadmat

from ..pulses.sites import label_currents, site_label
from ..utils import check_option, verbose
from .fetching import Dataset

__all__ = ["data_path", "read_epochs"]

_DATASET = Dataset(
    "averages",
    "two patients' averaged sEEG responses",
    "GPL-3",
    "Dickey et al., CCEPs-Tools, github.com/epilepsylab/CCEPs-Tools",
)

data_path = _DATASET.make_data_path()


@verbose
def read_epochs(
    patient: str = "Pt3",
    path: str | os.PathLike[str] | None = None,
    *,
    download: bool = True,
    verbose: bool | str | int | None = None,
) -> mne.EpochsArray:
    """Read a patient's averages, as one epoch for each site and current.

    Repeated runs, of either polarity, are averaged with equal weights. There are no
    single trials, so use :func:`~mne_ccep.detect` rather than :func:`~mne_ccep.crp`.

    Parameters
    ----------
    patient : 'Pt3' | 'Pt5'
        The first has 10 pairs at 6 mA and 30 channels; the second 22 pairs at 1 to 4 mA
        and 15 channels.
    path : path-like | None
        As in :func:`data_path`.
    download : bool
        Whether to download its file, of under 2 MB, if that is missing or changed.
    %(verbose)s

    Returns
    -------
    epochs : instance of mne.Epochs
        Averages from -0.5 to 0.5 s, at 256 Hz. The metadata have the ``stim_site`` and
        the ``current``; a run that states none is given that of the run before.
        Channels whose signal was not published are bad.

    Examples
    --------
    >>> epochs = mne_ccep.datasets.averages.read_epochs("Pt3")  # doctest: +SKIP
    >>> epochs.ccep.clean().ccep.detect().plot()  # doctest: +SKIP
    """
    check_option("patient", patient, ("Pt3", "Pt5"))
    file = f"{patient}_ccep.mat"
    content = loadmat(_DATASET.fetch(path, download, file) / file, simplify_cells=True)
    names = content["chanLabel"][content["chanInfo"][:, 3] - 1].tolist()
    runs = [run for run in content["ccep"] if run["mean"].size]
    # One label names the wrong pair, so the contacts come from their numbers.
    pairs = [site_label(names[x - 1] for x in run["stimChan"][:2]) for run in runs]
    stated = pd.Series([run["label"] for run in runs]).str.extract(r"(?i)(\d+) ?ma")
    currents = 1e-3 * stated[0].astype(float).ffill()
    sites = np.array(label_currents(pairs, currents))
    table = pd.DataFrame({"stim_site": sites, "current": currents})
    table = table.drop_duplicates(ignore_index=True)
    means = 1e-6 * np.array([run["mean"] for run in runs])
    data = np.array([means[sites == site].mean(axis=0) for site in table["stim_site"]])
    info = mne.create_info(names, 256.0, "seeg")
    info["bads"] = [names[x] for x in np.flatnonzero(~data.any(axis=(0, 2)))]
    return mne.EpochsArray(data, info, tmin=-0.5, metadata=table, verbose="warning")
