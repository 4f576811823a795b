"""What the columns of a report's tables mean. They keep the names of the TSV files."""

from collections.abc import Iterable, Mapping

from ..result import Result

#: For the tables that are no result's.
_TERMS = {
    "stim_site": "Stimulation site",
    "p_value": "Uncorrected p-value",
    "p_corrected": "p-value corrected for the number of tests",
    "reason": "Why there is no value",
    "caveat": "Why a value may mislead",
    "statistic": "The test's statistic",
    "t_value": "The t statistic",
    "r": "Correlation",
    "n_subjects": "Number of subjects",
    "n_sites": "Number of sites",
    "n_connections": "Number of connections",
    "n_accepted": "Number of connections that are accepted as responses",
    "share_accepted": "Their share of the scored connections",
    "p_published": "p-value by the paper's own test",
    # Traveling waves
    "feature": "The signal whose latencies were taken",
    "n_scored": "Number of sites that could be tested",
    "n_with_waves": "Number of subjects with a wave",
    "n_waves": "Number of sites with a wave",
    "n_caveats": "Number of waves with a caveat on their velocity",
    "share": "Share of the sites with a wave, or of the channels that respond",
    "share_published": "Share with a wave by the paper's own test",
    "share_elsewhere": "Share with a wave among all other sites",
    "min_expected": "Smallest expected count; below 5 the test is a rough guide",
    "site_zone": "Whether the site is in the seizure onset zone",
    "site_region": "The site's region",
    "velocity": "Slope of distance on latency (m/s)",
    "velocity_corrected": "Inverse slope of latency on distance (m/s)",
    "r_squared": "Squared correlation of distance and latency",
    "r_published": "Correlation with all connections taken as independent",
    "latency_voltage": "Latency of the voltage (s)",
    "latency_high_gamma": "Latency of high-gamma power (s)",
    "by": "What the two groups differ in",
    "n": "Number of waves",
    "median": "Median of the value",
    # Networks
    "n_tested": "Number of channels that were scored",
    "similarity": "Mean over sites of the correlation with the evoked network",
    "published": "The similarity by the paper's own method",
    "t_sites": "t with the sites taken as independent",
    "p_sites": "p-value with the sites taken as independent",
    "measure": "Measure of connectivity",
    "n_region_pairs": "Number of pairs of regions that both measures give a direction",
    "same_direction": "Share of those pairs where it is the same",
    "n_significant": "Number of pairs that both measures find asymmetric",
    "n_conflicting": "Number of those that point in opposite directions",
    # Phase
    "n_electrodes": "Number of electrodes",
    "mean_score": "Mean normal score of the electrodes' p-values",
    "resultant_length": "How far the preferred phases agree, from 0 to 1",
    "rayleigh_z": "Statistic of Rayleigh's test of that",
    "rayleigh_p": "Its p-value",
    "hodges_ajne_m": "Statistic of the Hodges-Ajne test of that",
    "hodges_ajne_p": "Its p-value",
    "electrodes_rayleigh_p": "p-value of Rayleigh's test with electrodes as the units",
    "cohen_d": "Mean over its SD",
    "subjects_p": "p-value with subjects as the units",
    "electrodes_p": "p-value with electrodes as the units",
    # Mixed models
    "F": "The F statistic",
    "num_df": "Its degrees of freedom in the numerator",
    "den_df": "Those in the denominator",
    "robust_p": "p-value from leaving out each subject",
    "n_rows": "Number of connections in the model",
    "log_likelihood": "Logarithm of the maximised likelihood",
    "aic": "Akaike's information criterion; lower is better",
    "singular": "Whether some combination of the random effects has no variance",
    "likelihood_ratio": "Test statistic against the model before",
}
_ENDINGS = {
    "low": "lower end of its interval",
    "high": "upper end of its interval",
    "sd": "its SD",
    "median": "its median",
    "first": "in the first group",
    "second": "in the second group",
    "1": "the first",
    "2": "the second",
}


def _described(result: Result) -> dict[str, str]:
    return {
        str(name): x.attrs["long_name"]
        + (f" ({x.attrs['units']})" if "units" in x.attrs else "")
        for name, x in result.dataset.variables.items()
        if "long_name" in x.attrs
    }


def explain(columns: Iterable[str], of: Result | None) -> Mapping[str, str]:
    """Give the meaning of each column that has one, by its result if there is any."""
    terms, found = _TERMS | (_described(of) if of else {}), {}
    for name in columns:
        start, _, ending = name.rpartition("_")
        if name in terms:
            found[name] = terms[name]
        elif start in terms and ending in _ENDINGS:
            found[name] = f"{terms[start]}: {_ENDINGS[ending]}"
    return found
