"""The tables of the configuration that the main analysis reads."""

from dataclasses import dataclass

import mne

from .. import preprocessing
from ..preprocessing import artifact, reference, rejection
from ..preprocessing.baseline import BASELINE
from ..responses.canonical import TESTS
from ..responses.detectors import default_rules
from ..stats.multiple import CORRECTIONS
from ..utils import check_fraction, check_option


@dataclass(frozen=True)
class Preprocessing:
    """What is done to each site's trials, in this order."""

    #: The span of the artefact in seconds, or false to leave it.
    repair: tuple[float, float] | None = artifact.ARTIFACT
    #: What replaces it: "linear" or "mirror".
    repair_method: str = "linear"
    #: "adjusted_car", "carla", "median", "average", "bipolar", or false.
    reference: str | None = "adjusted_car"
    #: Who shares one: "auto", "all", "group", "hemisphere", a block size or a table.
    reference_by: str | int | dict[str, list[str]] = "auto"
    #: The share of the channels that form "adjusted_car".
    reference_fraction: float = 0.2
    #: The span whose median is subtracted, or false.
    baseline: tuple[float, float] | None = BASELINE
    #: Reject trials by any of "range", "kurtosis" and "crp".
    reject: tuple[str, ...] = ()
    #: The largest peak-to-peak range in volts.
    max_range: float = 800e-6
    #: The largest kurtosis, in SD above the channel's mean.
    max_kurtosis: float = 2.0

    def __post_init__(self) -> None:
        check_option("repair_method", self.repair_method, artifact.METHODS)
        check_option("reference", self.reference, (*reference.METHODS, None))
        check_fraction("reference_fraction", self.reference_fraction)
        for method in self.reject:
            check_option("reject", method, rejection.METHODS)

    def apply(self, epochs: mne.BaseEpochs) -> mne.BaseEpochs:
        """Preprocess Epochs in place."""
        if self.repair:
            preprocessing.repair_artifact(
                epochs, *self.repair, method=self.repair_method
            )
        if self.reference:
            preprocessing.set_reference(
                epochs,
                self.reference,
                by=self.reference_by,
                fraction=self.reference_fraction,
            )
        preprocessing.apply_baseline(epochs, self.baseline)
        if self.reject:
            preprocessing.drop_bad_trials(
                epochs,
                self.reject,
                max_range=self.max_range,
                max_kurtosis=self.max_kurtosis,
                verbose="warning",
            )
        return epochs


@dataclass(frozen=True)
class CRP:
    """The arguments of :func:`mne_ccep.crp`; the baseline is the preprocessing's."""

    #: The window starts after this time, in seconds.
    tmin: float = 0.015
    #: Its last time; 1 s, or the end of a shorter epoch.
    tmax: float | None = None
    #: "rotation", "permutation" or "t".
    test: str = "rotation"
    #: "fdr_by", "fdr_bh", "bonferroni", or false.
    correction: str | None = "fdr_by"
    #: The significance level.
    alpha: float = 0.05
    #: The most sign patterns of the permutation test.
    n_permutations: int = 10000

    def __post_init__(self) -> None:
        check_option("test", self.test, TESTS)
        check_option("correction", self.correction, CORRECTIONS)
        check_fraction("alpha", self.alpha)


@dataclass(frozen=True)
class Detect:
    """The arguments of :func:`mne_ccep.detect`; those not given are the method's."""

    #: "early", "n1", "n2", "sustained", "zscore" or "rms".
    method: str = "early"
    #: The start of the window in seconds.
    tmin: float | None = None
    #: Its end.
    tmax: float | None = None
    #: The span whose median is subtracted first, or false.
    baseline: tuple[float, float] | str | None = "auto"
    #: The span in which the noise is measured.
    noise_window: tuple[float, float] | None = None
    #: The z-score that a response must reach.
    threshold: float | None = None
    #: The floor under the noise, in volts.
    min_noise: float | None = None
    #: How far a peak must stand out, in volts.
    prominence: float | None = None
    #: The smallest absolute amplitude, in volts.
    min_amplitude: float | None = None
    #: The largest absolute amplitude, in volts.
    max_amplitude: float | None = None
    #: How long "sustained" must last, in seconds.
    min_duration: float | None = None

    def __post_init__(self) -> None:
        check_option("method", self.method, default_rules(1.0))
