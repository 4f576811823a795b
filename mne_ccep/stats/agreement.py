"""How far raters agree beyond chance."""

import numpy as np


def _counts(ratings: np.ndarray) -> np.ndarray:
    """Code ratings of shape (n_items, n_raters) with a last axis of categories."""
    return ratings[..., None] == np.unique(ratings)


def _beyond_chance(observed: float, chance: float) -> float:
    return (observed - chance) / (1 - chance) if chance < 1 else np.nan


def share_agreeing(ratings: np.ndarray) -> float:
    """Get the share of the pairs of raters that agree, averaged over the items."""
    n_raters, votes = ratings.shape[1], _counts(ratings).sum(axis=1)
    return float((votes * (votes - 1)).sum(axis=1).mean() / (n_raters * (n_raters - 1)))


def cohen_kappa(ratings: np.ndarray) -> float:
    """Get Cohen's kappa of (n_items, 2) ratings; NaN if all are the same."""
    first, second = _counts(ratings).mean(axis=0)
    return _beyond_chance(share_agreeing(ratings), float(first @ second))


def fleiss_kappa(ratings: np.ndarray) -> float:
    """Get Fleiss' kappa of (n_items, n_raters) ratings; NaN if all are the same."""
    shares = _counts(ratings).mean(axis=(0, 1))
    return _beyond_chance(share_agreeing(ratings), float(shares @ shares))
