"""The ``.ccep`` accessor, on which each analysis is declared."""

from __future__ import annotations

import importlib
import sys
import warnings
from collections.abc import Callable
from types import MethodType, ModuleType
from typing import TYPE_CHECKING, Any

from .aliases import with_aliases

if TYPE_CHECKING:
    from mne import BaseEpochs


class Method:
    """The subpackage's function of the same name, imported when first used."""

    def __init__(self, subpackage: str) -> None:
        self._module = f"{__package__}.{subpackage}"

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @property
    def function(self) -> Callable[..., Any]:
        """The public function, which takes Epochs first."""
        return getattr(importlib.import_module(self._module), self.name)

    def __get__(self, accessor: CCEPAccessor | None, owner: type) -> Any:
        if accessor is None:
            return self.function
        return MethodType(self.function, accessor._epochs)


class Analysis(Method):
    """A method that ``mne-ccep run`` offers too.

    Its arguments are the settings of its ``table`` in the configuration, which is
    named as the method by default. ``title`` heads its part of the report, and ``key``
    labels its files. It runs if its table is given, or ``always``.

    Other keywords name optional parts, as ``"module:name"`` within the package:

    ``step``
        A subclass of :class:`~mne_ccep.pipeline.steps.base.Step`, if it needs more than
        one site's cleaned trials.
    ``describe(results) -> str``
        Its sentences for the methods paragraph, written from the results' parameters.
        A paper that they cite needs its entry in ``reporting/methods.py``.
    ``report(section, results)``
        Its figures and tables, in place of the result's main ones.
    ``pool(results, section, rng) -> dict[str, DataFrame]``
        Its group level, given each subject's list of results. Figures go to ``section``
        unless that is ``None``. Each table is written as ``group_<key>.tsv``.
    """

    def __init__(
        self,
        subpackage: str,
        title: str,
        table: str = "",
        key: str = "",
        *,
        always: bool = False,
        **parts: str,
    ) -> None:
        super().__init__(subpackage)
        self.title, self.table, self.key, self.always = title, table, key, always
        self.parts = {"step": "pipeline.steps.base:Step", **parts}

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.table = name, self.table or name
        first, *rest = self.table.split("_")
        self.key = self.key or first + "".join(map(str.title, rest))

    def part(self, name: str) -> Any:
        """Import one of the parts, or give ``None``."""
        if name not in self.parts:
            return None
        module, _, member = self.parts[name].partition(":")
        return getattr(importlib.import_module(f".{module}", __package__), member)


@with_aliases
class CCEPAccessor:
    """The methods under ``epochs.ccep``.

    Each is the function of the same name in :mod:`mne_ccep`, with the Epochs as its
    first argument. Preprocessing works in place and returns the Epochs; analyses
    change nothing.

    Parameters
    ----------
    epochs : instance of mne.Epochs
        Trials with the pulse at time zero.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> epochs = mne_ccep.make_epochs(raw, pulses)
    >>> epochs.ccep.sites
    ['LA1-LA2', 'LB1-LB2']
    >>> crp = epochs.ccep.clean().ccep.crp()
    """

    __slots__ = ("_epochs",)

    def __init__(self, epochs: BaseEpochs) -> None:
        self._epochs = epochs

    @property
    def sites(self) -> list[str]:
        """The labels of the stimulation sites, in natural order."""
        return list(self.site_table().index)

    site_table = Method("io")
    iter_sites = Method("io")
    map_sites = Method("responses")

    clean = Method("preprocessing")
    repair_artifact = Method("preprocessing")
    remove_line_noise = Method("preprocessing")
    remove_decay = Method("preprocessing")
    set_reference = Method("preprocessing")
    apply_baseline = Method("preprocessing")
    drop_bad_trials = Method("preprocessing")

    crp = Analysis(
        "responses", "CRP", always=True, step="pipeline.steps.scoring:Shapes"
    )
    detect = Analysis(
        "responses",
        "Detector",
        key="detection",
        always=True,
        step="pipeline.steps.scoring:Detection",
    )
    average = Analysis(
        "responses", "Averages", always=True, step="pipeline.steps.scoring:Averages"
    )
    peaks = Analysis(
        "responses", "Peaks", always=True, step="pipeline.steps.scoring:Peaks"
    )
    broadband = Analysis(
        "responses",
        "Broadband responses",
        describe="reporting.analyses:describe_broadband",
    )
    bpc = Analysis(
        "responses", "Basis profile curves", step="pipeline.steps.contrasts:Curves"
    )
    pci = Analysis(
        "responses",
        "Perturbational complexity",
        describe="reporting.analyses:describe_pci",
    )
    compare_conditions = Analysis(
        "responses",
        "Conditions",
        key="conditions",
        step="pipeline.steps.contrasts:Conditions",
        describe="reporting.analyses:describe_conditions",
    )
    dose_response = Analysis(
        "responses",
        "Dose and response",
        step="pipeline.steps.contrasts:Dose",
        describe="reporting.analyses:describe_dose",
    )
    delayed_responses = Analysis(
        "responses", "Delayed responses", describe="reporting.analyses:describe_delayed"
    )
    time_frequency = Analysis(
        "responses",
        "Time and frequency",
        describe="reporting.analyses:describe_time_frequency",
    )
    traveling_wave = Analysis(
        "propagation",
        "Traveling waves",
        step="pipeline.steps.waves:Waves",
        describe="reporting.waves:describe",
        report="reporting.waves:add_to_report",
        pool="reporting.waves:pool",
    )
    lag = Analysis(
        "propagation", "Lag between sites", step="pipeline.steps.contrasts:Lag"
    )
    theta_phase_bins = Analysis(
        "phase",
        "Dependence on phase",
        table="theta_phase",
        key="phase",
        step="pipeline.steps.phase:Phase",
        describe="reporting.phase:describe",
        report="reporting.phase:add_to_report",
        pool="reporting.phase:pool",
    )
    network = Analysis(
        "networks",
        "Networks",
        table="networks",
        step="pipeline.steps.networks:Networks",
        describe="reporting.networks:describe",
        report="reporting.networks:add_to_report",
        pool="reporting.networks:pool",
    )

    plot_site = Method("responses")
    report = Method("reporting")

    def __repr__(self) -> str:
        return f"<CCEPAccessor | {len(self.sites)} sites>"


def declared_analyses() -> dict[str, Analysis]:
    """List the analyses by the name of their table in the configuration."""
    return {x.table: x for x in vars(CCEPAccessor).values() if isinstance(x, Analysis)}


class CCEPMixin:
    """Give an Epochs class the ``.ccep`` accessor by inheritance."""

    @property
    def ccep(self) -> CCEPAccessor:
        """The CCEP methods; see :class:`~mne_ccep.CCEPAccessor`."""
        # Not cached: copy.copy would carry an accessor bound to the original.
        return CCEPAccessor(self)


def register_accessor() -> None:
    """Put ``.ccep`` on every kind of MNE Epochs, now or as soon as MNE defines them.

    Waiting spares the command line the second that importing MNE takes.
    """
    base = getattr(sys.modules.get("mne.epochs"), "BaseEpochs", None)
    if base is None:
        sys.meta_path.insert(0, _AfterEpochsLoad())
        return
    existing = getattr(base, "ccep", None)
    owner = getattr(getattr(existing, "fget", None), "__module__", None)
    if existing is not None and owner != __name__:
        warnings.warn(
            "mne.BaseEpochs already has a 'ccep' attribute, which mne-ccep replaces.",
            UserWarning,
            stacklevel=2,
        )
    base.ccep = CCEPMixin.ccep


class _AfterEpochsLoad:
    """An import hook that registers the accessor once ``mne.epochs`` has run."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        """Let the other finders find that module, and add to its loading."""
        if name != "mne.epochs":
            return None
        others = (x for x in sys.meta_path if not isinstance(x, _AfterEpochsLoad))
        specs = (finder.find_spec(name, path, target) for finder in others)
        spec: Any = next(filter(None, specs), None)
        if spec is not None:
            load = spec.loader.exec_module

            def load_and_register(module: ModuleType) -> None:
                load(module)
                if module.__name__ == name and self in sys.meta_path:
                    sys.meta_path.remove(self)
                    register_accessor()

            spec.loader.exec_module = load_and_register
        return spec
