"""Traveling waves compared between measures, regions and seizure zones."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..stats.multiple import correct_p_values
from ..utils import (
    RNG,
    check_fraction,
    check_option,
    check_positive,
    fill_doc,
    list_some,
    resolve_seed,
)
from .result import TravelingWaveResult
from .strata import STATISTICS, mantel_haenszel, permutation_distance, signed_rank

MEASURE = ("distance", "feature")
VALUES = ("velocity", "velocity_corrected", "r_squared")
_TESTS = ("stratified", "pooled")


def each_result(
    results: Mapping[str, TravelingWaveResult | Sequence[TravelingWaveResult]],
    contacts: Mapping[str, Any] | None,
) -> Iterator[tuple[str, TravelingWaveResult, Any]]:
    """Check the results of some subjects, and give each with its subject's contacts."""
    if not isinstance(results, Mapping) or not results:
        raise TypeError("results must map subjects to results, as in {'01': waves}.")
    for subject, own in results.items():
        if contacts is not None and subject not in contacts:
            raise ValueError(f"contacts has no table for subject {subject!r}. Add one.")
        for result in own if isinstance(own, Sequence) else [own]:
            if not isinstance(result, TravelingWaveResult):
                raise TypeError(
                    f"Subject {subject!r} has a {type(result).__name__}. Give results "
                    "of traveling_wave()."
                )
            yield subject, result, (contacts or {}).get(subject)


def wave_table(
    results: Mapping[str, TravelingWaveResult | Sequence[TravelingWaveResult]],
    contacts: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Put the traveling waves of several subjects and measures in one table.

    Parameters
    ----------
    results : dict
        Maps each subject to a result, or to a list with one result per combination of
        distance and feature.
    contacts : dict | None
        Maps each subject to a :func:`~mne_ccep.contact_table`.

    Returns
    -------
    table : pandas.DataFrame
        One row per ``subject``, ``distance`` (its name), ``feature`` and ``stim_site``,
        with the results' columns and, given ``contacts``, ``site_region``, ``site_soz``
        and the rest of the site's anatomy.

    Examples
    --------
    Three subjects, whose responses travel at 3 m/s:

    >>> import mne_ccep
    >>> results, contacts = {}, {}
    >>> regions = {"Amygdala": ["LA*"], "Hippocampus": ["LB*"], "Insula": ["LC*"]}
    >>> for seed, subject in enumerate(["01", "02", "03"]):
    ...     raw, pulses, _ = mne_ccep.simulate_recording(
    ...         n_contacts=4, n_sites=3, shapes=["n1n2"], response_fraction=0.3,
    ...         sfreq=512, velocity=3.0, broadband=50e-6, rng=seed,
    ...     )
    ...     epochs = mne_ccep.make_epochs(raw, pulses, preload=True)
    ...     contacts[subject] = mne_ccep.contact_table(raw, regions=regions)
    ...     results[subject] = [
    ...         epochs.ccep.traveling_wave(feature=x, rng=0)
    ...         for x in ("voltage", "high_gamma")
    ...     ]
    >>> table = mne_ccep.propagation.wave_table(results, contacts)
    >>> len(table)  # subjects × features × sites
    18
    """
    tables = []
    for subject, result, own in each_result(results, contacts):
        table = result.to_data_frame(contacts=own)
        keys = {"subject": subject} | {x: result.parameters[x] for x in MEASURE}
        tables.append(pd.DataFrame(keys, table.index).join(table))
    table = pd.concat(tables, ignore_index=True)
    if table.duplicated(["subject", *MEASURE, "stim_site"]).any():
        raise ValueError(
            "A subject has a site twice with the same distance and feature. Give each "
            "once; name a matrix of your own with matrix.attrs['distance'] = name."
        )
    return table


def _strata(
    table: pd.DataFrame, by: str
) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    """Split by the measures that are not compared; drop sites of unknown group."""
    if missing := {"subject", "significant", by, *MEASURE} - set(table.columns):
        raise ValueError(
            f"The table has no column {list_some(sorted(missing))}. Make it with "
            "wave_table, with contacts for anatomical columns."
        )
    table = table[table[by].astype("string").fillna("").ne("")]
    keys = [name for name in MEASURE if name != by]
    strata = [x for x in table.groupby(keys, sort=False) if x[1][by].nunique() > 1]
    if not strata:
        raise ValueError(
            f"There is nothing to compare: {by!r} takes fewer than two values "
            f"({list_some(table[by].unique()) or 'none'}). Add results, or change by."
        )
    for values, rows in strata:
        yield dict(zip(keys, values, strict=True)), rows


def _finish(
    rows: list[dict[str, Any]], correction: str | None, alpha: float
) -> pd.DataFrame:
    check_fraction("alpha", alpha)
    table = pd.DataFrame(rows)
    table["p_corrected"] = correct_p_values(table["p_value"], correction)
    table["significant"] = table["p_corrected"] <= alpha
    table["reason"] = table.pop("reason")
    return table


def _outcome(test: Any = None, reason: str = "") -> dict[str, Any]:
    statistic, p_value = (test.statistic, test.pvalue) if test else (np.nan, np.nan)
    return {"statistic": statistic, "p_value": p_value, "reason": reason}


@fill_doc
def compare_wave_shares(
    table: pd.DataFrame,
    by: str = "distance",
    *,
    correction: str | None = None,
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Test whether subjects have waves at more sites under one measure than another.

    This is a Wilcoxon signed-rank test over subjects, of the share of all their sites
    that have a wave. A site that could not be scored has none.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`wave_table`.
    by : str
        The column whose values are compared in pairs, such as ``"feature"``.
    %(correction)s
    %(alpha)s

    Returns
    -------
    tests : pandas.DataFrame
        One row per pair (``first``, ``second``), with ``n_subjects``, the mean
        ``share_first`` and ``share_second``, the ``statistic`` W and the p-values.

    Examples
    --------
    Continuing the example of :func:`wave_table`:

    >>> tests = mne_ccep.propagation.compare_wave_shares(table, by="feature")
    >>> tests.loc[0, ["first", "second"]].tolist()
    ['voltage', 'high_gamma']
    """
    rows = []
    for keys, sites in _strata(table, by):
        shares = sites.pivot_table("significant", "subject", by, sort=False)
        for first, second in combinations(sites[by].unique(), 2):
            a, b = (x for _, x in shares[[first, second]].dropna().items())
            # Shares are fractions, and rounding error must not break their ties.
            change = (a - b).round(12)
            if len(change) < 2:
                outcome = _outcome(reason="fewer than 2 subjects have both")
            elif not change.any():
                outcome = _outcome() | {"statistic": 0.0, "p_value": 1.0}
            else:
                outcome = _outcome(signed_rank(change.to_numpy()))
            pair = dict(first=first, second=second, n_subjects=len(change))
            means = dict(share_first=a.mean(), share_second=b.mean())
            rows.append(keys | pair | means | outcome)
    return _finish(rows, correction, alpha)


@fill_doc
def compare_wave_distributions(
    table: pd.DataFrame,
    value: str = "velocity",
    by: str = "distance",
    *,
    test: str = "stratified",
    statistic: str = "ks",
    n_permutations: int = 1000,
    correction: str | None = None,
    alpha: float = 0.05,
    rng: RNG = None,
) -> pd.DataFrame:
    """Test whether the waves of two groups differ in velocity or in R².

    This is a two-sample test of the distributions, on the sites with a wave.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`wave_table`.
    value : 'velocity' | 'velocity_corrected' | 'r_squared'
        What to compare.
    by : str
        The column whose values are compared in pairs, such as ``"site_soz"``.
    test : 'stratified' | 'pooled'
        ``'pooled'`` is the paper's, which takes all waves as independent and rejects
        too often if subjects differ. ``'stratified'`` permutes: two distances or
        features are exchanged for whole subjects (with one subject, for sites), and
        other groups within each subject.
    statistic : 'ks' | 'anderson'
        Kolmogorov-Smirnov's D, as in the paper, or Anderson-Darling's A², which gives
        more weight to the tails.
    %(n_permutations)s
    %(correction)s
    %(alpha)s
    %(rng)s

    Returns
    -------
    tests : pandas.DataFrame
        One row per pair (``first``, ``second``), with each one's number of waves and
        median, the ``statistic`` and the p-values.

    Examples
    --------
    Continuing the example of :func:`wave_table`:

    >>> tests = mne_ccep.propagation.compare_wave_distributions(
    ...     table, "velocity", by="feature", rng=0
    ... )
    """
    check_option("value", value, VALUES)
    check_option("statistic", statistic, STATISTICS)
    check_option("test", test, _TESTS)
    check_positive("n_permutations", n_permutations, integer=True)
    generator, paired = np.random.default_rng(resolve_seed(rng)), by in MEASURE
    rows = []
    for keys, sites in _strata(table, by):
        waves = sites[sites["significant"]]
        for first, second in combinations(sites[by].unique(), 2):
            a, b = (waves.loc[waves[by] == x, value] for x in (first, second))
            if not (len(a) and len(b)):
                outcome = _outcome(reason="a group has no wave")
            elif test == "pooled" and statistic == "ks":
                outcome = _outcome(stats.ks_2samp(a, b))
            else:
                both = waves[waves[by].isin([first, second])]
                alone = paired and sites["subject"].nunique() == 1
                unit = pd.factorize(both["stim_site" if alone else "subject"])[0]
                found = permutation_distance(
                    both[value].to_numpy(),
                    (both[by] == first).to_numpy(bool),
                    np.zeros_like(unit) if test == "pooled" else unit,
                    statistic,
                    paired=paired and test != "pooled",
                    n_permutations=n_permutations,
                    rng=generator,
                )
                outcome = _outcome(found)
            pair = dict(first=first, second=second, n_first=len(a), n_second=len(b))
            medians = dict(median_first=a.median(), median_second=b.median())
            rows.append(keys | pair | medians | outcome)
    return _finish(rows, correction, alpha)


@fill_doc
def compare_wave_regions(
    table: pd.DataFrame,
    by: str = "site_region",
    *,
    test: str = "stratified",
    correction: str | None = "fdr_bh",
    alpha: float = 0.05,
) -> pd.DataFrame:
    """Test whether stimulating a region evokes waves more often than elsewhere.

    This is a chi-squared test of independence, with Yates's correction, of each region
    against all other sites. Each distance and feature is a family of its own.

    Parameters
    ----------
    table : pandas.DataFrame
        From :func:`wave_table`, with contacts.
    by : str
        The column of groups. ``"site_soz"`` compares the seizure-onset zone with the
        rest. Sites whose group is unknown, or that are in no region, are left out.
    test : 'stratified' | 'pooled'
        ``'pooled'`` is the paper's, which takes all sites as independent and rejects
        too often if subjects differ. ``'stratified'`` compares within subjects
        (Cochran-Mantel-Haenszel).
    %(correction)s
    %(alpha)s

    Returns
    -------
    tests : pandas.DataFrame
        One row per group, with ``n_sites``, ``n_waves``, their ``share``, the
        ``share_elsewhere``, the ``statistic`` χ² and the p-values. Where
        ``min_expected``, the smallest expected count, is below 5, χ² is a rough guide.
        Two groups make one comparison, which is in the row of the second.

    Examples
    --------
    Continuing the example of :func:`wave_table`:

    >>> tests = mne_ccep.propagation.compare_wave_regions(table, by="site_region")
    >>> tests = tests.query("feature == 'voltage'")
    >>> tests["site_region"].tolist()
    ['Amygdala', 'Hippocampus', 'Insula']
    """
    check_option("test", test, _TESTS)
    families = []
    for keys, sites in _strata(table, by):
        wave = sites["significant"].to_numpy(bool)
        subject = pd.factorize(sites["subject"])[0]
        groups = sorted(sites[by].unique())
        rows = []
        # Two groups make one comparison, not two.
        for group in groups[1:] if len(groups) == 2 else groups:
            own = (sites[by] == group).to_numpy(bool)
            counts = [[(x & wave).sum(), (x & ~wave).sum()] for x in (own, ~own)]
            expected = stats.contingency.expected_freq(counts).min()
            if not expected:
                outcome = _outcome(reason="all sites have a wave, or none has")
            elif test == "pooled":
                outcome = _outcome(stats.chi2_contingency(counts))
            else:
                within = mantel_haenszel(own, wave, subject)
                reason = "" if within else "no subject has sites to compare"
                outcome = _outcome(within, reason)
            found = {
                by: group,
                "n_sites": own.sum(),
                "n_waves": wave[own].sum(),
                "share": wave[own].mean(),
                "share_elsewhere": wave[~own].mean(),
                "min_expected": expected,
            }
            rows.append(keys | found | outcome)
        families.append(_finish(rows, correction, alpha))
    return pd.concat(families, ignore_index=True)
