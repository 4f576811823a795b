"""Traveling waves and latencies summarised with subjects as the units."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..utils import RNG, check_fraction, fill_doc, list_some, resolve_seed
from .comparisons import MEASURE, VALUES, each_result
from .result import TravelingWaveResult

_MIN_NORMALITY = 5  # values
_MIN_PAIRS = 4  # connections of a subject, for a correlation


def _require(table: pd.DataFrame, columns: Sequence[str], maker: str) -> None:
    if missing := [name for name in columns if name not in table]:
        raise ValueError(
            f"The table has no column {list_some(missing)}. Make it with {maker}."
        )


def waves_by_subject(table: pd.DataFrame) -> pd.DataFrame:
    """Count each subject's waves, and take their medians.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`wave_table`. A site that is in it several times, from several
        recordings, counts once, with its share of those that found a wave.

    Returns
    -------
    subjects : pandas.DataFrame
        One row per ``subject``, ``distance`` and ``feature``: ``n_sites``,
        ``n_scored``, ``n_waves``, those with a caveat on their velocity
        (``n_caveats``), the ``share`` of all sites with a wave, that by the published
        test, and the waves' median velocities and ``r_squared``.

    Examples
    --------
    Continuing the example of :func:`wave_table`:

    >>> subjects = mne_ccep.propagation.waves_by_subject(table)
    >>> subjects.query("feature == 'voltage'")["subject"].tolist()
    ['01', '02', '03']
    """
    keys = ["subject", *MEASURE]
    _require(table, [*keys, "stim_site", "significant"], "wave_table")
    rows = table.reindex(columns=[*keys, "stim_site", *VALUES])
    rows[list(VALUES)] = rows[list(VALUES)].where(table["significant"])
    caveats = table.reindex(columns=["caveat"])["caveat"].astype("string")
    rows = rows.assign(
        scored=table.get("reason", "") == "",
        wave=table["significant"].astype(float),
        doubtful=table["significant"] & (caveats.fillna("") != ""),
        published=table.get("significant_published", np.nan),
    ).astype({"published": float, "doubtful": float})
    sites = rows.groupby([*keys, "stim_site"], sort=False).mean()
    subjects = sites.assign(scored=sites["scored"] > 0).groupby(keys, sort=False)
    return subjects.agg(
        n_sites=("wave", "size"),
        n_scored=("scored", "sum"),
        n_waves=("wave", "sum"),
        n_caveats=("doubtful", "sum"),
        share=("wave", "mean"),
        share_published=("published", "mean"),
        **{name: (name, "median") for name in VALUES},
    ).reset_index()


def _mean_interval(values: pd.Series, alpha: float) -> np.ndarray:
    """Get the mean with the ends of its t interval, which needs two values."""
    n = values.count()
    margin = stats.t.ppf(1 - alpha / 2, n - 1) * values.sem() if n > 1 else np.nan
    return values.mean() + np.array([0, -margin, margin])


def _with_ends(name: str, values: np.ndarray) -> dict[str, float]:
    return dict(zip([name, f"{name}_low", f"{name}_high"], values, strict=True))


@fill_doc
def pool_waves(table: pd.DataFrame, *, alpha: float = 0.05) -> pd.DataFrame:
    """Summarise the waves of a group, with one value from each subject.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`wave_table`.
    alpha : float
        The intervals have the confidence ``1 - alpha``.

    Returns
    -------
    group : pandas.DataFrame
        One row per ``distance`` and ``feature``, with ``n_subjects``, how many have a
        wave, the sums of the counts of :func:`waves_by_subject`, and the means of the
        rest, each with ``_low`` and ``_high`` limits. Those of the velocities are
        geometric.

    Examples
    --------
    Continuing the example of :func:`wave_table`:

    >>> group = mne_ccep.propagation.pool_waves(table).set_index("feature")
    >>> print(f"{group.loc['voltage', 'velocity_corrected']:.0f} m/s")
    3 m/s
    """
    check_fraction("alpha", alpha)
    rows = []
    for measure, own in waves_by_subject(table).groupby(list(MEASURE), sort=False):
        row: dict[str, Any] = dict(zip(MEASURE, measure, strict=True))
        row.update(n_subjects=len(own), n_with_waves=(own["n_waves"] > 0).sum())
        row |= {name: own[name].sum() for name in ("n_sites", "n_waves", "n_caveats")}
        row["share_sd"] = own["share"].std()
        for name in ("share", "share_published", "r_squared"):
            row |= _with_ends(name, _mean_interval(own[name], alpha).clip(0, 1))
        for name in ("velocity", "velocity_corrected"):
            logs = np.log(own[name].where(own[name] > 0))
            row |= _with_ends(name, np.exp(_mean_interval(logs, alpha)))
        rows.append(row)
    return pd.DataFrame(rows)


@fill_doc
def check_wave_normality(table: pd.DataFrame, *, rng: RNG = None) -> pd.DataFrame:
    """Test the waves' shares, velocities and R² for normality, by Anderson-Darling.

    Campbell et al. chose their rank tests by this. As there, the shares are those of
    subjects, and the other values those of all waves.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`wave_table`.
    %(rng)s

    Returns
    -------
    tests : pandas.DataFrame
        One row per ``distance``, ``feature`` and ``value``, with ``n``, the
        ``statistic`` A² and its ``p_value`` among 9999 normal samples.

    Examples
    --------
    Continuing the example of :func:`wave_table`:

    >>> tests = mne_ccep.propagation.check_wave_normality(table, rng=0)
    >>> tests["value"].unique().tolist()
    ['share', 'velocity', 'velocity_corrected', 'r_squared']
    """
    generator = np.random.default_rng(resolve_seed(rng))
    shares = waves_by_subject(table).groupby(list(MEASURE))["share"]
    rows = []
    for measure, sites in table.groupby(list(MEASURE), sort=False):
        waves = sites[sites["significant"]].filter(VALUES)
        for name, values in [("share", shares.get_group(measure)), *waves.items()]:
            found = dict(statistic=np.nan, p_value=np.nan, reason="")
            if len(values) < _MIN_NORMALITY or values.nunique() < 2:
                found["reason"] = f"fewer than {_MIN_NORMALITY} values, or all equal"
            else:
                fit = stats.goodness_of_fit(
                    stats.norm, values.to_numpy(), rng=generator
                )
                found.update(statistic=fit.statistic, p_value=fit.pvalue)
            keys = dict(zip(MEASURE, measure, strict=True))
            rows.append(keys | {"value": name, "n": len(values)} | found)
    return pd.DataFrame(rows)


def latency_table(
    results: Mapping[str, TravelingWaveResult | Sequence[TravelingWaveResult]],
    contacts: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Put the robust responses of several subjects, with their latencies, in one table.

    Parameters
    ----------
    results : dict
        Maps each subject to a result or a list of them, as in :func:`wave_table`.
    contacts : dict | None
        Maps each subject to a :func:`~mne_ccep.contact_table`.

    Returns
    -------
    table : pandas.DataFrame
        One row per ``subject``, ``stim_site`` and responding ``channel``, with the
        maximal descent in seconds as ``latency_voltage`` and ``latency_high_gamma``, as
        far as there are results. It is NaN where a channel enters no regression. With
        ``contacts``, ``site_region``, ``channel_region`` and the rest of the anatomy.

    Examples
    --------
    Continuing the example of :func:`wave_table`:

    >>> latencies = mne_ccep.propagation.latency_table(results, contacts)
    >>> by_region = latencies.groupby("channel_region")["latency_voltage"].median()
    """
    keys, parts, places = ["subject", "stim_site", "channel"], [], []
    for subject, result, own in each_result(results, contacts):
        responds = result["response"].notnull().any("time").values.ravel()
        rows = result.latencies()[responds].assign(subject=subject)
        column = f"latency_{result.parameters['feature']}"
        parts.append(rows[keys].assign(**{column: rows["latency"].where(rows["used"])}))
        places.append(result.with_anatomy(rows[keys], own))
    latencies = pd.concat(parts).groupby(keys, sort=False).mean().reset_index()
    return latencies.merge(pd.concat(places).drop_duplicates(keys), on=keys)


@fill_doc
def compare_wave_latencies(table: pd.DataFrame, *, alpha: float = 0.05) -> pd.DataFrame:
    """Correlate the maximal descents of voltage and of high-gamma power.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`latency_table`, with both features.
    %(alpha)s

    Returns
    -------
    test : pandas.DataFrame
        One row, with each feature's median and SD in seconds. ``r`` is the mean of the
        subjects' correlations, with its interval and the ``p_value`` of a t test, on
        Fisher's scale. ``r_published`` and ``p_published`` take all connections as
        independent, which finds a correlation if subjects merely differ in latency.

    Examples
    --------
    Continuing the example of :func:`latency_table`:

    >>> test = mne_ccep.propagation.compare_wave_latencies(latencies)
    >>> print(test["r"].item() > 0.5)
    True
    """
    check_fraction("alpha", alpha)
    x, y = "latency_voltage", "latency_high_gamma"
    _require(table, ["subject", x, y], "latency_table, from results of both features")
    both = table.dropna(subset=[x, y])

    def correlate(rows: pd.DataFrame) -> tuple[float, float]:
        if len(rows) < _MIN_PAIRS or rows[[x, y]].nunique().min() < 2:
            return np.nan, np.nan
        return tuple(stats.pearsonr(rows[x], rows[y]))

    each = [correlate(rows)[0] for _, rows in both.groupby("subject")]
    z = pd.Series(np.arctanh(np.clip(each, -0.999999, 0.999999))).dropna()
    row: dict[str, Any] = {"n_subjects": len(z), "n_connections": len(both)}
    for name in (x, y):
        row |= {f"{name}_median": both[name].median(), f"{name}_sd": both[name].std()}
    row |= _with_ends("r", np.tanh(_mean_interval(z, alpha)))
    enough = z.nunique() > 1
    row["p_value"] = stats.ttest_1samp(z, 0).pvalue if enough else np.nan
    row["significant"] = row["p_value"] <= alpha
    row["r_published"], row["p_published"] = correlate(both)
    row["reason"] = "" if enough else "fewer than 2 subjects have both latencies"
    return pd.DataFrame([row])
