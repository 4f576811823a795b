"""The single trials with which CRP was published."""

import os

import mne
from scipy.io import loadmat

from ..utils import check_option, verbose
from .fetching import Dataset

__all__ = ["data_path", "read_epochs"]

_DATASET = Dataset(
    "single_trials",
    "the single trials with which CRP was published",
    "GPL-3",
    "Miller et al. (2023), PLoS Comput. Biol. 19:e1011105",
)
_FILES = {
    "Fig1": "Fig1_sampledata.mat",
    "Fig2": "Fig2_sampledata.mat",
    "Fig3": "Fig3_sampledata.mat",
    "Fig5_1": "Fig5_sampledata_1.mat",
    "Fig5_3": "Fig5_sampledata_3.mat",
    "Fig5_5": "Fig5_sampledata_5.mat",
    "Fig6_a": "Fig6_a_significant_example.mat",
    "Fig6_c": "Fig6_c_earlycomponent.mat",
    "Fig6_e": "Fig6_e_20muV_offset.mat",
    "Fig6_f": "Fig6_f_offset_corrected.mat",
    "Fig9": "Fig9_eeg_data_zeropad.mat",
}

data_path = _DATASET.make_data_path()


@verbose
def read_epochs(
    figure: str = "Fig1",
    path: str | os.PathLike[str] | None = None,
    *,
    download: bool = True,
    verbose: bool | str | int | None = None,
) -> mne.EpochsArray:
    """Read the trials of one connection of Miller et al. (2023).

    Parameters
    ----------
    figure : str
        The paper's figure. ``'Fig1'``, ``'Fig2'``, ``'Fig3'``, ``'Fig5_1'``,
        ``'Fig5_3'`` and ``'Fig6_a'`` have a response; ``'Fig5_5'`` and ``'Fig6_f'``
        have none. ``'Fig6_e'`` is the latter with an offset, and ``'Fig6_c'`` has only
        the artefact's tail. ``'Fig9'`` is EEG with one bad trial, and is zero
        outside its response window.
    path : path-like | None
        As in :func:`data_path`.
    download : bool
        Whether to download its file, of about 1 MB, if that is missing or changed.
    %(verbose)s

    Returns
    -------
    epochs : instance of mne.Epochs
        Trials from -3 to 3 s, at 2048 Hz. The files name no contacts, so the site is
        ``'stim'`` and the channel is named after the figure.

    Examples
    --------
    >>> epochs = mne_ccep.datasets.single_trials.read_epochs("Fig1")  # doctest: +SKIP
    >>> epochs.ccep.crp().plot_response("stim", "Fig1")  # doctest: +SKIP
    """
    check_option("figure", figure, tuple(_FILES))
    file = _FILES[figure]
    content = loadmat(_DATASET.fetch(path, download, file) / file, squeeze_me=True)
    return mne.EpochsArray(
        1e-6 * content["data"].T[:, None],
        mne.create_info([figure], 2048.0, "eeg" if figure == "Fig9" else "seeg"),
        tmin=content["t"][0],
        event_id={"stim": 1},
        verbose="warning",
    )
