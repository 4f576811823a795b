"""Whether a resting network stays the same through the recording."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.channels import pick_channels
from ..utils import warn_once
from .containers import as_matrix
from .presets import Bands, resolve_bands
from .resting import resting_connectivity
from .segments import clean_spans
from .similarity import pearson


def split_half_stability(
    inst: mne.io.BaseRaw | mne.BaseEpochs,
    method: str | Sequence[str] = "correlation",
    *,
    bands: Bands = "novitskaya",
    **options: Any,
) -> pd.DataFrame:
    """Check that the early and the late half of a recording give the same network.

    Parameters
    ----------
    inst : instance of mne.io.Raw | mne.Epochs
        A recording without stimulation. Each half gets half of the clean data.
    method : str | list of str
        The measures, as in :func:`resting_connectivity`.
    bands : 'crocker' | 'novitskaya' | dict | None
        A paper's bands, or (lowest, highest) frequencies in hertz by name.
    **options : dict
        Other arguments of :func:`resting_connectivity`. Both halves use the model
        order of the whole.

    Returns
    -------
    stability : pandas.DataFrame
        One row per ``measure`` and ``band``, with Pearson's r over all connections:
        ``early_late``, ``early_whole`` and ``late_whole``.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.simulation.simulate_resting`:

    >>> stability = mne_ccep.networks.split_half_stability(rest, "correlation")
    >>> print(stability["early_late"].item() > 0.5)
    True
    """
    limits = resolve_bands(bands)
    methods = [method] if isinstance(method, str) else list(method)
    rows = []
    with warn_once():
        wholes = resting_connectivity(inst, methods, **options)
        halves = _halves(inst, options)
        # Measures that share a model are estimated together.
        for order in dict.fromkeys(whole.attrs.get("order") for whole in wholes):
            group = [whole for whole in wholes if whole.attrs.get("order") == order]
            names = [whole.method for whole in group]
            fixed: dict[str, Any] = options | {"order": order}
            parts = [
                resting_connectivity(half, names, **{**fixed, **window})
                for half, window in halves
            ]
            for name, *networks in zip(names, *parts, group, strict=True):
                rows += [(name, *row) for row in _agreement(networks, limits)]
    columns = ["measure", "band", "early_late", "early_whole", "late_whole"]
    return pd.DataFrame(rows, columns=columns)


def _halves(inst: Any, options: dict[str, Any]) -> list[tuple[Any, dict[str, float]]]:
    if isinstance(inst, mne.BaseEpochs):
        middle = len(inst.events) // 2
        return [(inst[:middle], {}), (inst[middle:], {})]
    names = [inst.ch_names[x] for x in pick_channels(inst.info, options.get("picks"))]
    spans = np.array(clean_spans(inst, names, options.get("tmin"), options.get("tmax")))
    ends = np.cumsum(spans[:, 1] - spans[:, 0])
    span = np.searchsorted(ends, ends[-1] / 2)
    split = (spans[span, 1] - ends[span] + ends[-1] / 2) / inst.info["sfreq"]
    return [(inst, {"tmax": split}), (inst, {"tmin": split})]


def _agreement(networks: list[Any], bands: dict[str, Any]) -> list[tuple[Any, ...]]:
    """Correlate the early, late and whole network, on the channels that all have."""
    matrices = [as_matrix(network) for network in networks]
    shared = sorted(set.intersection(*(set(x.sources) for x in matrices)))
    between = ~np.eye(len(shared), dtype=bool)
    vectors = []
    for matrix in matrices:
        at = [matrix.sources.index(name) for name in shared]
        averages = matrix.by_band(bands).items()
        vectors.append({band: x[np.ix_(at, at)][between] for band, x in averages})
    return [
        (band, *(float(pearson(vectors[a][band], vectors[b][band])) for a, b in pairs))
        for band in vectors[0]
        for pairs in [((0, 1), (0, 2), (1, 2))]
    ]
