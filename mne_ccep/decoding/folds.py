"""Leave-one-subject-out PCA and LDA for many labellings at once.

The principal components do not depend on the labels, and their scores are orthonormal.
So the choice of components and the discriminant follow from each class's sum of scores,
which one matrix product gives for a whole batch of labellings.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

_RIDGE = 1e-12  # of the total scatter; lets classes without any scatter be separated


def principal_axes(
    features: np.ndarray, n_axes: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Get the mean, the leading axes that have variance, and their singular values."""
    mean = features.mean(axis=0)
    centred = features - mean
    # A few eigenvectors of the smaller Gram matrix cost a tenth of a full SVD.
    wide = len(centred) < centred.shape[1]
    gram = centred @ centred.T if wide else centred.T @ centred
    leading = (max(0, len(gram) - n_axes), len(gram) - 1)
    values, vectors = linalg.eigh(gram, subset_by_index=leading)
    spreads, axes = np.sqrt(np.maximum(values[::-1], 0)), vectors.T[::-1]
    floor = max(1e-6 * spreads[0], 1e-10 * np.linalg.norm(features))
    count = int(np.sum(spreads > floor))
    if not count:
        raise ValueError(
            "All training waveforms have the same shape, so there is nothing to learn. "
            "Check the waveforms and the window."
        )
    axes, spreads = axes[:count], spreads[:count]
    if wide:
        axes = axes @ centred / spreads[:, None]
    peaks = axes[np.arange(count), np.abs(axes).argmax(axis=1)]
    return mean, axes * np.sign(peaks)[:, None], spreads


def most_separating(sums: np.ndarray, counts: np.ndarray, n_kept: int) -> np.ndarray:
    """Choose the components with the largest F, from sums (..., classes, components).

    With a total scatter of 1, F rises with the scatter between classes.
    """
    between = (1 / counts) @ sums**2
    return np.sort(np.argsort(-between, axis=-1, kind="stable")[..., :n_kept], axis=-1)


def discriminant(sums: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Get each class's LDA weights and offset, from sums (..., classes, components)."""
    means = sums / counts[:, None]
    within = (1 + _RIDGE) * np.eye(sums.shape[-1]) - means.mT @ sums
    weights = np.linalg.solve(within, means.mT).mT * counts.sum()
    offsets = np.log(counts) - 0.5 * np.einsum("...i,...i->...", weights, means)
    return weights, offsets


class Folds:
    """The label-free part of a leave-one-subject-out analysis.

    Parameters
    ----------
    features : ndarray, shape (n_waveforms, n_features)
        What to decode.
    subjects : sequence of ndarray of int
        The rows of each subject.
    n_components : int
        Components kept in each fold.
    n_candidates : int
        Components to choose from.
    """

    def __init__(
        self,
        features: np.ndarray,
        subjects: Sequence[np.ndarray],
        n_components: int,
        n_candidates: int,
    ) -> None:
        self._n_components = n_components
        self._folds = []
        for rows in subjects:
            training = np.delete(features, rows, axis=0)
            mean, axes, spreads = principal_axes(training, n_candidates)
            scores = (features - mean) @ axes.T / spreads
            held_out = scores[rows]
            scores[rows] = 0
            self._folds.append((rows, scores, held_out))

    def predict(self, codes: np.ndarray) -> np.ndarray:
        """Predict each subject from the others, for labellings (n, n_waveforms).

        The labellings number the classes from 0, and differ only by permutations
        within subjects.
        """
        classes = np.arange(codes[0].max() + 1)
        members = (codes[:, None] == classes[:, None]).astype(float)
        predicted = np.empty_like(codes)
        for rows, scores, held_out in self._folds:
            counts = np.bincount(np.delete(codes[0], rows))
            sums = members.reshape(-1, len(scores)) @ scores
            sums = sums.reshape(len(codes), len(classes), -1)
            kept = most_separating(sums, counts, self._n_components)[:, None]
            weights, offsets = discriminant(np.take_along_axis(sums, kept, -1), counts)
            spread = np.zeros_like(sums)
            np.put_along_axis(spread, kept, weights, -1)
            evidence = spread.swapaxes(0, 1) @ held_out.T + offsets.T[..., None]
            predicted[:, rows] = _first_largest(evidence)
        return predicted


def _first_largest(values: np.ndarray) -> np.ndarray:
    """Do ``argmax(axis=0)``, which is several times slower on so short an axis."""
    best, index = values[0], np.zeros(values.shape[1:], dtype=np.int16)
    for number, candidate in enumerate(values[1:], 1):
        index += (candidate > best) * (np.int16(number) - index)
        best = np.maximum(best, candidate)
    return index
