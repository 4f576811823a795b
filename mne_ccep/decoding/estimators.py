"""Wavelet-PCA-LDA as scikit-learn estimators."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ..utils import check_positive
from .features import largest_wavelet_coefficients
from .folds import most_separating, principal_axes


class WaveletFeatures(TransformerMixin, BaseEstimator):
    """Describe each waveform by its largest discrete wavelet coefficients.

    Each waveform is scaled to unit length and transformed, with symmetric extension.
    Nothing is learned from the data.

    Parameters
    ----------
    wavelet : str
        A discrete wavelet of PyWavelets.
    level : int | None
        Depth of the transform. ``None`` takes the deepest that the length allows.
    percentile : float
        Coefficients smaller than this percentile of their waveform's become zero.

    Attributes
    ----------
    n_features_in_ : int
        Number of samples in a waveform.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.decode_signatures`:

    >>> features = mne_ccep.decoding.WaveletFeatures().fit_transform(waveforms)
    >>> waveforms.shape, features.shape
    ((60, 120), (60, 147))
    """

    def __init__(
        self, wavelet: str = "sym4", level: int | None = None, percentile: float = 95.0
    ) -> None:
        self.wavelet = wavelet
        self.level = level
        self.percentile = percentile

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Note the length of the waveforms.

        Parameters
        ----------
        X : array-like, shape (n_waveforms, n_times)
            Waveforms, cropped to the window of interest.
        y : None
            Ignored.

        Returns
        -------
        self : WaveletFeatures
            The transformer.
        """
        validate_data(self, X)
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Compute the thresholded coefficients.

        Parameters
        ----------
        X : array-like, shape (n_waveforms, n_times)
            Waveforms, cropped to the window of interest.

        Returns
        -------
        coefficients : ndarray, shape (n_waveforms, n_coefficients)
            From the coarsest level to the finest.
        """
        check_is_fitted(self)
        waveforms = validate_data(self, X, dtype=np.float64, reset=False)
        return largest_wavelet_coefficients(
            waveforms, self.wavelet, self.level, self.percentile
        )


class DiscriminantPCA(TransformerMixin, BaseEstimator):
    """Keep those of the first principal components that best separate the classes.

    Each candidate is judged alone by its F statistic, which for two classes is the
    square of Student's t.

    Parameters
    ----------
    n_components : int
        Number of components to keep.
    n_candidates : int
        Number of leading components to choose from, as far as the data have them.

    Attributes
    ----------
    mean_ : ndarray, shape (n_features,)
        The training mean.
    components_ : ndarray, shape (n_components, n_features)
        The chosen axes, in order of variance.
    selected_ : ndarray of int, shape (n_components,)
        Their ranks among the principal components, from 0.
    explained_variance_ratio_ : ndarray, shape (n_components,)
        Their shares of the variance.
    n_features_in_ : int
        Number of features.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.decode_signatures`:

    >>> pca = mne_ccep.decoding.DiscriminantPCA(n_components=2)
    >>> pca.fit_transform(waveforms, labels).shape
    (60, 2)
    """

    def __init__(self, n_components: int = 2, n_candidates: int = 5) -> None:
        self.n_components = n_components
        self.n_candidates = n_candidates

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Find the components.

        Parameters
        ----------
        X : array-like, shape (n_waveforms, n_features)
            The features.
        y : array-like, shape (n_waveforms,)
            The classes.

        Returns
        -------
        self : DiscriminantPCA
            The transformer.
        """
        check_components(self.n_components, self.n_candidates)
        features, labels = validate_data(
            self, X, y, dtype=np.float64, ensure_min_samples=2
        )
        check_classification_targets(labels)
        members = labels == np.unique(labels)[:, None]
        self.mean_, axes, spreads = principal_axes(features, self.n_candidates)
        centred = features - self.mean_
        sums = members @ (centred @ axes.T / spreads)
        self.selected_ = most_separating(sums, members.sum(axis=1), self.n_components)
        self.components_ = axes[self.selected_]
        self.explained_variance_ratio_ = spreads[self.selected_] ** 2 / np.sum(
            centred**2
        )
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Project on the chosen components, around the training mean.

        Parameters
        ----------
        X : array-like, shape (n_waveforms, n_features)
            The features.

        Returns
        -------
        scores : ndarray, shape (n_waveforms, n_components)
            The projections.
        """
        check_is_fitted(self)
        features = validate_data(self, X, dtype=np.float64, reset=False)
        return (features - self.mean_) @ self.components_.T

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def check_components(n_components: int, n_candidates: int) -> None:
    """Refuse numbers of components that leave no valid choice."""
    check_positive("n_components", n_components, integer=True)
    check_positive("n_candidates", n_candidates, integer=True)
    if n_components > n_candidates:
        raise ValueError(
            f"n_components={n_components} exceeds n_candidates={n_candidates}. Keep "
            "fewer components, or choose from more."
        )


class SignatureClassifier(ClassifierMixin, BaseEstimator):
    """Classify waveforms by shape: wavelet features, PCA and a linear discriminant.

    Parameters
    ----------
    wavelet : str
        A discrete wavelet of PyWavelets.
    level : int | None
        Depth of the transform. ``None`` takes the deepest that the length allows.
    percentile : float
        Coefficients smaller than this percentile of their waveform's become zero.
    n_components : int
        Number of principal components that the discriminant uses.
    n_candidates : int
        Number of leading components to choose them from.

    Attributes
    ----------
    pipeline_ : sklearn.pipeline.Pipeline
        The fitted :class:`WaveletFeatures`, :class:`DiscriminantPCA` and discriminant.
    classes_ : ndarray, shape (n_classes,)
        The classes.
    n_features_in_ : int
        Number of samples in a waveform.

    See Also
    --------
    decode_signatures : Cross-validate this classifier, with a permutation test.

    References
    ----------
    Ojeda Valencia et al. (2023), J. Neurosci., doi:10.1523/JNEUROSCI.2201-22.2023.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.decode_signatures`:

    >>> from sklearn.model_selection import LeaveOneGroupOut, cross_val_score
    >>> model, folds = mne_ccep.decoding.SignatureClassifier(), LeaveOneGroupOut()
    >>> scores = cross_val_score(model, waveforms, labels, groups=subjects, cv=folds)
    >>> print(scores.mean() > 0.9)
    True
    """

    def __init__(
        self,
        wavelet: str = "sym4",
        level: int | None = None,
        percentile: float = 95.0,
        n_components: int = 2,
        n_candidates: int = 5,
    ) -> None:
        self.wavelet = wavelet
        self.level = level
        self.percentile = percentile
        self.n_components = n_components
        self.n_candidates = n_candidates

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn the components and the discriminant.

        Parameters
        ----------
        X : array-like, shape (n_waveforms, n_times)
            Waveforms, cropped to the window of interest.
        y : array-like, shape (n_waveforms,)
            The classes.

        Returns
        -------
        self : SignatureClassifier
            The classifier.
        """
        waveforms, labels = validate_data(self, X, y, ensure_min_features=2)
        check_classification_targets(labels)
        if len(np.unique(labels)) < 2:
            raise ValueError("y holds one class. Give waveforms of at least two.")
        self.pipeline_ = make_pipeline(
            WaveletFeatures(self.wavelet, self.level, self.percentile),
            DiscriminantPCA(self.n_components, self.n_candidates),
            # The default solver scales the covariance differently between releases.
            LinearDiscriminantAnalysis(solver="lsqr"),
        ).fit(waveforms, labels)
        self.classes_ = self.pipeline_.classes_
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Estimate the probability of each class.

        Parameters
        ----------
        X : array-like, shape (n_waveforms, n_times)
            Waveforms, cropped as in training.

        Returns
        -------
        probabilities : ndarray, shape (n_waveforms, n_classes)
            In the order of ``classes_``.
        """
        check_is_fitted(self)
        return self.pipeline_.predict_proba(validate_data(self, X, reset=False))

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Predict the classes.

        Parameters
        ----------
        X : array-like, shape (n_waveforms, n_times)
            Waveforms, cropped as in training.

        Returns
        -------
        labels : ndarray, shape (n_waveforms,)
            The likeliest class of each.
        """
        check_is_fitted(self)
        return self.pipeline_.predict(validate_data(self, X, reset=False))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        # It discards size by design, so it cannot do well on arbitrary point clouds.
        tags.classifier_tags.poor_score = True
        return tags
