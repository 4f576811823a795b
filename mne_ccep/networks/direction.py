"""Which way signals mainly go between regions, by evoked and resting measures."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..anatomy import contact_table
from ..anatomy.pairs import BETWEEN, channel_places, describe, site_places
from ..io.names import natural_key
from ..stats.multiple import CORRECTIONS
from ..utils import check_fraction, check_option, list_some, verbose, warn
from .asymmetry import describe_directions
from .containers import (
    Matrix,
    as_matrix,
    find_members,
    label_matrices,
    mean_rows,
    name_networks,
)
from .direction_result import (
    CONTROL,
    DESCRIPTION,
    DIMS,
    PUBLISHED,
    STATISTICS,
    DirectionResult,
    score_directions,
)
from .evoked_result import (
    NetworkResult,
    network_matrix,
    network_places,
    power_control,
    response_matrix,
)
from .presets import ALL, Bands, resolve_bands
from .similarity import moments, t_test


@verbose
def network_direction(
    networks: Any,
    contacts: Any,
    *,
    regions: Sequence[str] | None = None,
    bands: Bands = "novitskaya",
    within_hemisphere: bool = True,
    weights: str = "amplitude",
    test: str = "contacts",
    correction: str | None = "bonferroni",
    alpha: float = 0.05,
    verbose: bool | str | int | None = None,
) -> DirectionResult:
    """Test, for each two regions, whether one drives the other more than the reverse.

    Parameters
    ----------
    networks : NetworkResult | mne_connectivity container | pandas.DataFrame | list | dict
        Directed networks of one subject: evoked, resting, or matrices with sources
        along their rows. A dict names them. See :func:`pool_subjects` for a cohort.
    contacts : pandas.DataFrame | mne.Epochs | mne.io.Raw | path-like
        A :func:`~mne_ccep.contact_table` with ``region``, or anything that
        function takes. If ``soz`` is known, all is done again without those contacts.
        Pairs of contacts that span two regions are left out.
    regions : list of str | None
        The regions to compare. ``None`` takes all.
    bands : 'novitskaya' | 'crocker' | dict | None
        A paper's bands, or (lowest, highest) frequencies in hertz by name.
    within_hemisphere : bool
        Leave out connections known to cross from one hemisphere to the other.
    weights : 'amplitude' | 'network'
        What counts in an evoked network whose weights have no unit, such as z-scores:
        its accepted responses in volts, or the weights as in the paper. Those are
        lower wherever the background is larger, which then passes for a direction.
    test : 'contacts' | 'anova' | 't'
        The test behind ``p_value``. ``"contacts"`` takes the standard error from
        leaving out one contact or site at a time, and needs the same direction in a
        control that unequal noise does not bias. The paper's ``"anova"`` and ``"t"``
        take connections as independent, and give too many false positives when
        contacts differ. Their statistics are always reported.
    correction : 'bonferroni' | 'fdr_by' | 'fdr_bh' | None
        Correction over the pairs of regions, within each measure and band.
    %(alpha)s
    %(verbose)s

    Returns
    -------
    direction : DirectionResult
        One row per pair of regions, measure and band.

    References
    ----------
    .. [1] Novitskaya Y, Schulze-Bonhage A, David O, Dümpelmann M (2024). Intracranial
       EEG-based directed functional connectivity in alpha to gamma frequency range
       reflects local circuits of the human mesiotemporal network.

    Examples
    --------
    >>> import mne_ccep
    >>> subjects = mne_ccep.simulation.simulate_cohort(n_subjects=1, rng=0)
    >>> raw, pulses, truth = subjects["01"]
    >>> epochs = mne_ccep.make_epochs(raw, pulses)
    >>> direction = mne_ccep.networks.network_direction(
    ...     epochs.ccep.network(), epochs, regions=["HC", "PCC"]
    ... )
    >>> row = direction.to_data_frame().iloc[0]
    >>> print(row["region_1"], row["region_2"], row["asymmetry"] > 0)
    HC PCC True
    """  # noqa: E501
    check_option("weights", weights, ("amplitude", "network"))
    check_option("test", test, ("contacts", "anova", "t"))
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    limits, table = resolve_bands(bands), contact_table(contacts)
    named = name_networks(networks)
    matrices = label_matrices(
        {
            key: network_matrix(x) if isinstance(x, NetworkResult) else as_matrix(x)
            for key, x in named.items()
        }
    )
    networks = dict(zip(matrices, named.values(), strict=True))
    anatomy = cache(lambda places: describe(table, dict(places)))
    sources, targets, places = {}, {}, {}
    for name, matrix in matrices.items():
        network = networks[name]
        channels = channel_places(matrix.targets)
        if isinstance(network, NetworkResult):
            places[name] = network_places(network)
        elif matrix.square:
            places[name] = channels
        else:
            places[name] = site_places(matrix.sources, list(table.index))
        sources[name] = anatomy(tuple(places[name].items()))
        targets[name] = anatomy(tuple(channels.items()))
    pairs = list(combinations(_choose_regions(list(targets.values()), regions), 2))
    selections = ["included", "excluded"][: 1 + table["soz"].notna().any()]

    parts, units = [], {}
    for name, matrix in matrices.items():
        averages = matrix.by_band(limits)
        tested = _to_test(networks[name], matrix, weights)
        units[name] = tested.units
        versions = tested.values, tested.control, matrix.values
        banded = (
            matrix.by_band(limits, tested.values if x is None else x) for x in versions
        )
        values = np.stack([band for version in banded for band in version.values()], -1)
        if within_hemisphere:
            values[_crossing(sources[name], targets[name])] = np.nan
        anatomies = sources[name], targets[name]
        mutual = _between_sources(matrix, values, places[name], name)
        rows = [
            _describe_pairs(values, mutual, *anatomies, pairs, soz)
            for soz in selections
        ]
        statistics = _by_name(np.array(rows))
        statistics["p_parts"] = np.full_like(statistics["df"], np.nan)
        if matrix.parts is not None:
            each = np.where(np.isnan(values[..., :1]), np.nan, matrix.parts)
            for soz, out in zip(selections, statistics["p_parts"], strict=True):
                described = _describe_pairs(each, each, *anatomies, pairs, soz)
                net = np.array(described)[:, DESCRIPTION.index("asymmetry")]
                out[:] = t_test(*moments(net.T))[1][:, None]
        variables: dict[str, Any] = {
            key: (("soz", "pair", "band"), statistics[key]) for key in STATISTICS
        }
        variables["absent"] = ("band", np.zeros(len(averages), bool))
        parts.append(xr.Dataset(variables, {"band": list(averages)}))
    dataset = join_statistics(parts, "measure", [ALL, *limits])
    dataset = dataset.assign_coords(
        soz=selections, measure=list(matrices), pair=[" → ".join(x) for x in pairs]
    ).assign(
        region_1=("pair", [first for first, _ in pairs]),
        region_2=("pair", [second for _, second in pairs]),
    )
    history = (x.parameters.get("preprocessing") for x in matrices.values())
    parameters = {
        "regions": None if regions is None else list(regions),
        "bands": limits,
        "within_hemisphere": within_hemisphere,
        "weights": weights,
        "units": units,
        "test": test,
        "correction": correction,
        "alpha": alpha,
        "networks": {name: matrix.parameters for name, matrix in matrices.items()},
        "preprocessing": next(filter(None, history), []),
    }
    return score_directions(dataset.transpose(*DIMS), parameters)


def _to_test(network: Any, matrix: Matrix, weights: str) -> Matrix:
    """Put volts in place of evoked weights that are relative to the background."""
    if weights == "network" or not isinstance(network, NetworkResult):
        return matrix
    if matrix.units == "V":  # noise adds to a peak
        return replace(matrix, control=power_control(network))
    if matrix.units not in ("", "dB") or "measure" not in network.parameters:
        return matrix
    if (absolute := response_matrix(network)) is None:
        warn(
            "The evoked network holds no amplitudes, so a region with more background "
            "seems to receive less. Build it again with epochs.ccep.network(), or "
            "choose its weights with weights='network'."
        )
    return absolute or matrix


def _by_name(rows: np.ndarray) -> dict[str, np.ndarray]:
    """Name [soz, pair, statistic, band] of the tested, control and published values."""
    tested, control, published = (
        dict(zip(DESCRIPTION, np.moveaxis(x, 2, 0), strict=True))
        for x in np.split(rows, 3, axis=-1)
    )
    return (
        tested
        | {new: control[old] for old, new in CONTROL.items()}
        | {new: published[old] for old, new in PUBLISHED.items()}
    )


def join_statistics(parts: list[xr.Dataset], dim: str, bands: list[str]) -> xr.Dataset:
    """Stack datasets of ``STATISTICS`` that may differ in their other labels."""
    fill = {name: 0 for name in STATISTICS if name.startswith("n_")} | {"absent": True}
    joined = xr.concat(parts, dim, data_vars="all", join="outer", fill_value=fill)
    return joined.sel(band=[band for band in bands if band in joined["band"]])


def _choose_regions(
    tables: list[pd.DataFrame], wanted: Sequence[str] | None
) -> list[str]:
    found = {x for table in tables for x in table["region"] if x and BETWEEN not in x}
    present = sorted(found, key=natural_key)
    if wanted is not None and (unknown := set(np.atleast_1d(wanted)) - found):
        raise ValueError(
            f"No channel is in the regions {list_some(sorted(unknown))}. Use some of "
            f"{list_some(present, 30) or 'none'}."
        )
    chosen = [x for x in present if wanted is None or x in np.atleast_1d(wanted)]
    if len(chosen) < 2:
        raise ValueError(
            "A direction needs channels in two regions, got "
            f"{list_some(chosen) or 'none'}. Define more with "
            "mne_ccep.contact_table(inst, regions=...)."
        )
    return chosen


def _crossing(sources: pd.DataFrame, targets: pd.DataFrame) -> np.ndarray:
    sides = sources["hemisphere"].to_numpy()[:, None] + targets["hemisphere"].to_numpy()
    return (sides == "LR") | (sides == "RL")


def _between_sources(
    matrix: Matrix, values: np.ndarray, places: Any, name: str
) -> np.ndarray:
    """Get the connections [source, source], which exist in both directions."""
    if not matrix.square:
        members = find_members(matrix.targets, places)
        return mean_rows(values.swapaxes(0, 1), members).swapaxes(0, 1)
    differences = (values - values.swapaxes(0, 1))[~np.eye(len(values), dtype=bool)]
    known = differences[~np.isnan(differences)]
    if not (np.abs(known) > 0).any():
        raise ValueError(
            f"The network {name!r} does not tell the two directions apart. Use a "
            "directed measure, such as 'gc', 'gc_time', 'pdc' or 'dtf'."
        )
    return values


def _describe_pairs(
    values: np.ndarray,
    mutual: np.ndarray,
    sources: pd.DataFrame,
    targets: pd.DataFrame,
    pairs: list[tuple[str, str]],
    soz: str,
) -> list[np.ndarray]:
    """Summarise the connections between each two regions."""
    start, end = (
        x["region"].mask(x["soz"].fillna(False) & (soz == "excluded"), "").to_numpy()
        for x in (sources, targets)
    )
    differences = mutual - mutual.swapaxes(0, 1)
    return [
        describe_directions(
            values[start == first][:, end == second],
            values[start == second][:, end == first],
            differences[start == first][:, start == second],
            paired=mutual is values,
        )
        for first, second in pairs
    ]
