"""Whether subjects agree on how classes differ."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..stats.reliability import chi_squared_tail, combine_p


def agreement_p(
    features: np.ndarray, codes: np.ndarray, subjects: Sequence[np.ndarray]
) -> float:
    """Test whether the difference between two classes points the same way in subjects.

    Each subject gives one vector, the difference of its class means, so it does not
    matter how its waveforms depend on each other. The test of their mean is CRP's
    rotation test. Pairs of classes are combined by the Cauchy rule; the result is NaN
    if no two subjects share a pair.
    """
    means = [
        {x: features[rows[codes[rows] == x]].mean(axis=0) for x in set(codes[rows])}
        for rows in subjects
    ]
    p_values = []
    for a, b in combinations(np.unique(codes), 2):
        differences = np.array([x[a] - x[b] for x in means if a in x and b in x])
        if len(differences) > 1:
            gram = differences @ differences.T
            weights = np.linalg.eigvalsh(gram) - gram.sum() / len(gram)
            p_values.append(chi_squared_tail(weights))
    return float(combine_p(np.array(p_values))) if p_values else np.nan
