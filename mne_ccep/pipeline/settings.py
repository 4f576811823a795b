"""The tables of the configuration that the main analysis reads."""

from dataclasses import asdict, dataclass
from typing import Any

from ..preprocessing.chain import check_settings, clean
from ..responses.canonical import TESTS
from ..responses.detection import NOISES
from ..responses.detectors import default_rules
from ..stats.multiple import CORRECTIONS
from ..utils import check_fraction, check_option
from .signatures import signature_options

_Arguments = signature_options(clean, ("epochs", "picks", "verbose"))


@dataclass(frozen=True)
class Preprocessing(_Arguments):  # type: ignore[misc, valid-type]
    """The arguments of :func:`mne_ccep.clean`."""

    def __post_init__(self) -> None:
        check_settings(asdict(self))

    def apply(self, epochs: Any) -> Any:
        """Preprocess Epochs in place; or their description, which is given back."""
        return clean(epochs, **asdict(self))


@dataclass(frozen=True)
class CRP:
    """The arguments of :func:`mne_ccep.crp`; the baseline is the preprocessing's."""

    #: The window starts after this time, in seconds; by default 15 ms, and for the
    #: "background" test the artefact's end.
    tmin: float | None = None
    #: Its last time; 1 s, or less if the epoch ends or the next pulse comes before.
    tmax: float | None = None
    #: "background", "rotation", "permutation" or "t".
    test: str = "background"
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

    #: "early", "n1", "n2", "sustained", "zscore", "rms" or "first_peak".
    method: str = "early"
    #: The start of the window in seconds.
    tmin: float | None = None
    #: Its end.
    tmax: float | None = None
    #: The span whose median is subtracted first, or false.
    baseline: tuple[float, float] | str | None = "auto"
    #: The span in which the noise is measured.
    noise_window: tuple[float, float] | None = None
    #: What gives the noise: "auto", "baseline" or "trials".
    noise: str = "auto"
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
        check_option("noise", self.noise, NOISES)
