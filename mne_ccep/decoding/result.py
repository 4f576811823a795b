"""The result of decoding waveform signatures."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr

from .._version import __version__
from ..aliases import ALIASES, with_aliases
from ..result import Result
from ..utils import fill_doc

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@with_aliases
@fill_doc
class SignatureResult(Result):
    """How well waveforms tell their kind of connection; one row per left-out subject.

    %(result_parameters)s
    """

    row_dims = ("subject",)
    variables: ClassVar = {
        "n_waveforms": ("", "Number of waveforms"),
        "accuracy": ("", "Share of the left-out subject's waveforms labelled right"),
        "balanced_accuracy": ("", "That share, averaged over the subject's classes"),
        "chance": ("", "Mean accuracy under permutation"),
        "p_permutation": ("", "p-value if the subject's waveforms are independent"),
        "agreement_p": ("", "p-value of a difference that the subjects share"),
        "null_accuracy": ("", "Accuracy averaged over subjects, in each permutation"),
        "feature_accuracy": ("", "Accuracy with each kind of features"),
        "feature_reason": ("", "Why a kind of features could not be computed"),
        "label": ("", "True class"),
        "predicted": ("", "Class predicted from the other subjects"),
        "group": ("", "Subject of the waveform"),
        "score": ("", "Projection on components chosen on all subjects, for display"),
        "explained_variance": ("", "Share of the variance in that component"),
        "mean_waveform": ("", "Mean of a class's waveforms, each of unit length"),
    }

    def __init__(
        self,
        dataset: xr.Dataset,
        parameters: Mapping[str, Any],
        version: str = __version__,
    ) -> None:
        super().__init__(dataset, parameters, version)
        for names in ALIASES["SignatureResult"].items():
            if known := [self.dataset[x] for x in names if x in self.dataset]:
                self.dataset = self.dataset.assign(dict.fromkeys(names, known[0]))

    @property
    def accuracy(self) -> float:
        """The left-out accuracy, averaged over subjects."""
        return float(self["accuracy"].mean())

    @property
    def chance(self) -> float:
        """The mean of that accuracy under permutation."""
        return float(self["null_accuracy"].mean())

    @property
    def p_value(self) -> float:
        """The larger of :attr:`p_permutation` and, by default, ``agreement_p``."""
        if self.parameters.get("unit") == "subjects":
            return float(np.maximum(self.p_permutation, self["agreement_p"].values))
        return self.p_permutation

    @property
    def p_permutation(self) -> float:
        """The paper's p-value of the accuracy, which takes waveforms as independent."""
        if self.dataset.sizes["subject"] != len(set(self["group"].values)):
            raise ValueError("This p-value is of all subjects. Take it before sel().")
        null = self["null_accuracy"].values
        return float(1 + np.sum(null >= self.accuracy - 1e-12)) / (1 + len(null))

    @property
    def comparisons(self) -> pd.DataFrame:
        """The ``accuracy`` with each kind of features, or the ``reason`` for none."""
        accuracy = self["feature_accuracy"].mean("subject", skipna=False).to_series()
        reason = self["feature_reason"].to_series()
        return pd.DataFrame({"accuracy": accuracy, "reason": reason})

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw the mean shapes, the components and the accuracies, in three panels.

        %(plot_sections)s
        """
        from ..viz.signatures import plot_signatures

        return plot_signatures(self.dataset, self.p_value, axes=axes, show=show)

    @fill_doc
    def plot_comparisons(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw the accuracy with each kind of features.

        %(plot_sections)s
        """
        from ..viz.signatures import plot_feature_accuracy

        accuracy = self["feature_accuracy"]
        return plot_feature_accuracy(accuracy, self.chance, axes=axes, show=show)

    def headline(self) -> str:
        """Give the accuracy, and how it was tested."""
        return f"accuracy {self.accuracy:.1%}, {super().headline()}"
