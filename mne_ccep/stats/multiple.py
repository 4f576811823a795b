"""Corrections for multiple testing."""

import numpy as np
from numpy.typing import ArrayLike

from ..utils import check_option, fill_doc

CORRECTIONS = ("fdr_by", "fdr_bh", "bonferroni", None)


@fill_doc
def correct_p_values(
    p_values: ArrayLike, correction: str | None = "fdr_by"
) -> np.ndarray:
    """Correct p-values for multiple testing.

    Parameters
    ----------
    p_values : array-like
        The family of tests, of any shape. NaN is outside the family.
    %(correction)s

    Returns
    -------
    p_corrected : ndarray
        Adjusted p-values of the same shape, NaN where the input is.

    Examples
    --------
    >>> from mne_ccep.stats import correct_p_values
    >>> correct_p_values([0.01, 0.02, 0.3, float("nan")], "fdr_bh").round(2).tolist()
    [0.03, 0.03, 0.3, nan]
    """
    check_option("correction", correction, CORRECTIONS)
    corrected = np.asarray(p_values, dtype=float).copy()
    tested = ~np.isnan(corrected)
    p = corrected[tested]
    if correction == "bonferroni":
        p = p * p.size
    elif correction is not None and p.size:
        from mne.stats import fdr_correction

        _, p = fdr_correction(
            p, method="negcorr" if correction == "fdr_by" else "indep"
        )
    corrected[tested] = np.minimum(p, 1.0)
    return corrected
