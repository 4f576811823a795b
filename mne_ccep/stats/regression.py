"""Lines and curves through connections, which share sites, channels and subjects."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, special

_TUKEY = 4.685  # SD; 95 % efficient on normal errors
_MAD = 1.4826
_START = 300  # points for the first line
_RIDGE = 1e-4  # so that effects which cannot be told apart are shared out


class Line(NamedTuple):
    """A straight line; each array is its intercept and then its slope."""

    estimate: np.ndarray
    error: np.ndarray
    df: int
    #: Of each point, from 0 for an outlier to 1.
    weights: np.ndarray

    def margin(self, alpha: float) -> np.ndarray:
        """Get half of the intervals."""
        return special.stdtrit(self.df, 1 - alpha / 2) * self.error


def robust_line(x: np.ndarray, y: np.ndarray, *groupings: np.ndarray) -> Line:
    """Fit a line by Tukey's biweight, from Siegel's repeated medians.

    Its errors allow points to be alike that share a code in any of the ``groupings``.
    """
    from scipy.stats import siegelslopes

    some = np.argsort(x, kind="stable")[:: -(-len(x) // _START)]
    slope = siegelslopes(y[some], x[some]).slope
    beta, design = (
        np.array([np.median(y - slope * x), slope]),
        np.c_[np.ones(len(x)), x],
    )
    for _ in range(30):
        residuals = y - design @ beta
        scale = max(_MAD * np.median(np.abs(residuals)), 1e-9 * np.abs(y).max(), 1e-300)
        u = np.minimum((residuals / (_TUKEY * scale)) ** 2, 1)
        before, beta = beta, np.linalg.lstsq(design * (1 - u)[:, None], y * (1 - u))[0]
        if np.abs(design @ (beta - before)).max() < 1e-4 * scale:
            break
    weights = (1 - u) ** 2
    scores = design * (weights * (y - design @ beta))[:, None]
    # The biweight's slope is averaged, since a few points may make its sum negative.
    gain = np.sum((1 - u) * (1 - 5 * u)) / weights.sum()
    squares = gain * weights[:, None, None] * design[:, :, None] * design[:, None]
    each = [_left_out_variance(scores, squares, codes) for codes in groupings]
    single = _left_out_variance(scores, squares, np.arange(len(x)))
    variance = np.max([sum(each) - (len(each) - 1) * single, *each, single], axis=0)
    df = min(len(np.unique(codes[weights > 0])) for codes in groupings) - 1
    return Line(beta, np.sqrt(variance), df, weights)


def _left_out_variance(
    scores: np.ndarray, squares: np.ndarray, codes: np.ndarray
) -> np.ndarray:
    """Get the jackknife's variance of estimates, by one Newton step for each group."""
    groups = indicators(np.unique(codes, return_inverse=True)[1]).T
    rest = squares.sum(axis=0) - (groups @ squares.reshape(-1, 4)).reshape(-1, 2, 2)
    changes = (np.linalg.pinv(rest) @ (groups @ scores)[..., None])[..., 0]
    return np.sum(changes**2, axis=0) * (1 - 1 / len(changes))


def indicators(codes: np.ndarray) -> Any:
    """Make a sparse column for each code from 0 on; a negative one has none."""
    rows = np.flatnonzero(codes >= 0)
    shape = len(codes), codes.max(initial=-1) + 1
    return sparse.csr_array((np.ones(len(rows)), (rows, codes[rows])), shape)


def distance_basis(distances: np.ndarray, n_knots: int = 12) -> Any:
    """Make the sparse columns of a broken line, with more knots where all is near."""
    knots = np.geomspace(max(distances.min(), 1e-3), distances.max() + 1e-3, n_knots)
    place = np.interp(distances, knots, np.arange(n_knots))
    left = np.minimum(place.astype(int), n_knots - 2)
    shares = np.r_[1 - (place - left), place - left]
    at = np.tile(np.arange(len(place)), 2), np.r_[left, left + 1]
    return sparse.csr_array((shares, at), (len(place), n_knots))


def fitted(design: Any, y: np.ndarray) -> np.ndarray:
    """Get the values that least squares on sparse columns predicts."""
    return design @ np.linalg.lstsq((design.T @ design).toarray(), design.T @ y)[0]


def adjusted_means(y: np.ndarray, design: Any, subjects: np.ndarray) -> np.ndarray:
    """Get each subject's mean, had all the same mix of the design's sparse columns.

    Their effects are learnt within subjects, so no difference between subjects enters
    them. Gives (1 + n, n): from all subjects, and then without each in turn.
    """
    squares, products, centres, means = [], [], [], []
    for code in range(subjects.max() + 1):
        rows = np.flatnonzero(subjects == code)
        own, mean = design[rows], y[rows].mean()
        centre = own.sum(axis=0) / len(rows)
        squares.append((own.T @ own).toarray() - len(rows) * np.outer(centre, centre))
        products.append(own.T @ (y[rows] - mean))
        centres.append(centre)
        means.append(mean)
    square, product = sum(squares) + _RIDGE * np.eye(design.shape[1]), sum(products)
    effects = [
        np.linalg.solve(square - x, product - z)
        for x, z in zip([0, *squares], [0, *products], strict=True)
    ]
    return means - np.array(effects) @ (centres - np.mean(centres, axis=0)).T


def jackknife_fit(design: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fit values shaped as by :func:`adjusted_means`; give estimates and covariance."""
    n = len(design)
    estimate = np.linalg.lstsq(design, y[0])[0]
    changes = estimate - np.array(
        [
            np.linalg.lstsq(np.delete(design, x, 0), np.delete(y[1 + x], x))[0]
            for x in range(n)
        ]
    )
    return estimate, changes.T @ changes * (n - 1) / n
