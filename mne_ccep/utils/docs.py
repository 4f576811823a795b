"""Parts of docstrings that are the same everywhere."""

import re
import textwrap
from typing import Any, TypeVar

T = TypeVar("T", bound=Any)

_SHARED = {
    "epochs": """
epochs : instance of mne.Epochs
    Trials with the pulse at time zero, lazy or loaded.""",
    "picks": """
picks : str | array-like | slice | None
    Channel names, types or indices. ``None`` takes the good sEEG, ECoG and DBS
    channels or, if there are none, the good EEG channels.""",
    "picks_all": """
picks : str | array-like | slice | None
    Channel names, types or indices. ``None`` takes the sEEG, ECoG and DBS channels
    or, if there are none, the EEG channels, whether good or bad.""",
    "epochs_changed": """
epochs : instance of mne.Epochs
    The same object, changed.""",
    "baseline": """
baseline : tuple of float | None
    Start and end, in seconds, of the span whose median is subtracted from each
    trial; as much of it as exists is used. ``None`` leaves the data alone.""",
    "correction": """
correction : 'fdr_by' | 'fdr_bh' | 'bonferroni' | None
    Correction over all rows that could be scored: the false discovery rate after
    Benjamini-Yekutieli or Benjamini-Hochberg, Bonferroni, or none.""",
    "alpha": """
alpha : float
    Significance level.""",
    "n_permutations": """
n_permutations : int
    Number of random permutations.""",
    "rng": """
rng : int | numpy.random.Generator | None
    Seed or generator. ``None`` draws a fresh seed.""",
    "n_jobs": """
n_jobs : int | None
    Number of parallel jobs; -1 uses all cores and ``None`` one. Results do not
    depend on it.""",
    "result": """
dataset : xarray.Dataset
    The values.
parameters : dict
    The arguments of the analysis, as JSON can hold them.
version : str
    The version of mne-ccep that computed the values.""",
    "contacts": """
contacts : pandas.DataFrame | mne.Epochs | path-like
    A :func:`~mne_ccep.contact_table`, or anything that it takes.""",
    "order": """
order : 'channel' | 'region'
    Keep the recording's order, or sort and name by side, lobe and region.
contacts : pandas.DataFrame | mne.Epochs | path-like | None
    A :func:`~mne_ccep.contact_table` with those regions. ``None`` takes those that the
    analysed recording had.""",
    "place": """
stim_site : str | None
    The site, if the result has several.
value : str | None
    A variable with a number for each channel. ``None`` takes the main one. Of several
    components or measures the first is shown; see :meth:`sel`.
channel : str | None
    Instead of a site, a channel: each site then shows its value there.
contacts : pandas.DataFrame | mne.Epochs | path-like | None
    A :func:`~mne_ccep.contact_table`, or anything that it takes. ``None`` takes the
    positions and regions that the analysed recording had.""",
    "overwrite": """
overwrite : bool
    Whether to replace a file that exists.""",
    "axes": """
axes : matplotlib.axes.Axes | list of matplotlib.axes.Axes | None
    Where to draw, one per panel. ``None`` makes a new figure.""",
    "show": """
show : bool
    Whether to show the figure.""",
    "fig": """
fig : matplotlib.figure.Figure
    The figure.""",
    "verbose": """
verbose : bool | str | int | None
    Logging level for this call, as in :func:`mne.set_log_level`.""",
    "connection": """
stim_site : str
    The site's label.
channel : str
    The channel's name.""",
    "example_epochs": """
>>> import mne_ccep
>>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
>>> epochs = mne_ccep.make_epochs(raw, pulses)""",
}
_PARAMETERS, _RETURNS = "\nParameters\n----------", "\n\nReturns\n-------"
_FIGURE = _SHARED["axes"] + _SHARED["show"] + _RETURNS + _SHARED["fig"]
_SHARED |= {
    "axes_show_returns": _FIGURE,
    "plot_sections": _PARAMETERS + _FIGURE,
    "result_parameters": _PARAMETERS + _SHARED["result"],
    "verbose_returns_epochs": _SHARED["verbose"] + _RETURNS + _SHARED["epochs_changed"],
}


def fill_doc(obj: T) -> T:
    """Replace each docstring line such as ``%(picks)s`` with the shared text."""
    if obj.__doc__:
        obj.__doc__ = re.sub(
            r"^( *)%\((\w+)\)s$",
            lambda match: textwrap.indent(_SHARED[match[2]].lstrip("\n"), match[1]),
            obj.__doc__,
            flags=re.MULTILINE,
        )
    return obj
