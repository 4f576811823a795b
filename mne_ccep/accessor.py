"""The ``.ccep`` accessor: names for the public functions that take Epochs first."""

import importlib
import warnings
from types import MethodType
from typing import Any

from mne import BaseEpochs


class _Method:
    """The subpackage's function of the same name, imported when first used."""

    def __init__(self, subpackage: str) -> None:
        self._module = f"{__package__}.{subpackage}"

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, accessor: "CCEPAccessor | None", owner: type) -> Any:
        function = getattr(importlib.import_module(self._module), self._name)
        return function if accessor is None else MethodType(function, accessor._epochs)


class CCEPAccessor:
    """The methods under ``epochs.ccep``.

    Each is the function of the same name in :mod:`mne_ccep`, with the Epochs as its
    first argument. Preprocessing works in place and returns the Epochs; analyses
    change nothing.

    Parameters
    ----------
    epochs : instance of mne.Epochs
        Trials with the pulse at time zero.
    """

    __slots__ = ("_epochs",)

    def __init__(self, epochs: BaseEpochs) -> None:
        self._epochs = epochs

    @property
    def sites(self) -> list[str]:
        """The labels of the stimulation sites, in natural order."""
        from .io.sites import site_table

        return list(site_table(self._epochs).index)

    site_table = _Method("io")
    iter_sites = _Method("io")
    map_sites = _Method("responses")
    average = _Method("responses")

    repair_artifact = _Method("preprocessing")
    set_reference = _Method("preprocessing")
    apply_baseline = _Method("preprocessing")
    drop_bad_trials = _Method("preprocessing")

    crp = _Method("responses")
    detect = _Method("responses")
    broadband = _Method("responses")
    bpc = _Method("responses")
    traveling_wave = _Method("propagation")
    lag = _Method("propagation")
    theta_phase_bins = _Method("phase")
    network = _Method("networks")

    plot_site = _Method("responses")
    report = _Method("reporting")

    def __repr__(self) -> str:
        return f"<CCEPAccessor | {len(self.sites)} sites>"


class CCEPMixin:
    """Give an Epochs class the ``.ccep`` accessor by inheritance."""

    @property
    def ccep(self) -> CCEPAccessor:
        """The CCEP methods; see :class:`~mne_ccep.CCEPAccessor`."""
        # Not cached: copy.copy would carry an accessor bound to the original.
        return CCEPAccessor(self)


def register_accessor() -> None:
    """Put ``.ccep`` on every kind of MNE Epochs."""
    existing = getattr(BaseEpochs, "ccep", None)
    owner = getattr(getattr(existing, "fget", None), "__module__", None)
    if existing is not None and owner != __name__:
        warnings.warn(
            "mne.BaseEpochs already has a 'ccep' attribute, which mne-ccep replaces.",
            UserWarning,
            stacklevel=2,
        )
    BaseEpochs.ccep = CCEPMixin.ccep
