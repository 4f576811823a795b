"""The tables of the configuration that the main analysis reads."""

from dataclasses import asdict, dataclass
from typing import Any

from ..preprocessing.chain import check_settings, clean
from ..responses.canonical import TESTS, crp
from ..responses.detection import NOISES, detect
from ..responses.detectors import default_rules
from ..stats.multiple import CORRECTIONS
from ..utils import check_fraction, check_option
from .signatures import signature_options

_OfClean = signature_options(clean)
_OfCRP = signature_options(crp, ["baseline"])
_OfDetect = signature_options(detect, ["preview"])


@dataclass(frozen=True)
class Preprocessing(_OfClean):  # type: ignore[misc, valid-type]
    """The arguments of :func:`mne_ccep.clean`."""

    def __post_init__(self) -> None:
        check_settings(asdict(self))

    def apply(self, epochs: Any) -> Any:
        """Preprocess Epochs in place; or their description, which is given back."""
        return clean(epochs, **asdict(self))


@dataclass(frozen=True)
class CRP(_OfCRP):  # type: ignore[misc, valid-type]
    """The arguments of :func:`mne_ccep.crp`; the baseline is the preprocessing's."""

    def __post_init__(self) -> None:
        check_option("test", self.test, TESTS)
        check_option("correction", self.correction, CORRECTIONS)
        check_fraction("alpha", self.alpha)


@dataclass(frozen=True)
class Detect(_OfDetect):  # type: ignore[misc, valid-type]
    """The arguments of :func:`mne_ccep.detect`; those not given are the method's."""

    def __post_init__(self) -> None:
        check_option("method", self.method, default_rules(1.0))
        check_option("noise", self.noise, NOISES)
