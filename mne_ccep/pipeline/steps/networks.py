"""The step that compares the evoked network with rest and streamlines."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any, ClassVar

from mne_bids import BIDSPath

from ... import networks
from ...anatomy.spaces import check_length
from ...io.layout import find_recordings, is_data_set, recording_files
from ...networks.confounds import CONFOUNDS
from ...networks.presets import METHODS, PRESETS
from ...networks.study import compare_with_rest
from ...result import Result
from ...trials.reading import read_raw
from ...utils import check_option, check_positive, list_some
from ..anatomy import load_tracts
from ..outcomes import privately
from ..settings import Setting, settings_of
from .base import Recording, Results, Site, Step, run_steps

_BORROWED = ("preset", "order", "local_radius", "confound")


class Networks(Step):
    """Keeps the size of each response, and takes the edges from the accepted map."""

    @dataclass
    class Options:
        """Which rest is used, and how."""

        #: The BIDS task of the resting recording, in the same session if there is one.
        rest_task: str = "rest"
        #: Its run, if there are several.
        rest_run: str | int | None = None
        #: The resting measures.
        methods: tuple[str, ...] = ("correlation", "coh", "gc_time", "gc", "pdc", "dtf")
        #: The start of the rest to use, in seconds.
        tmin: float = 0.0
        #: The most seconds of rest to use.
        max_duration: float = 600.0
        #: Leave out the 10 s blocks of rest that hold spikes, slowing or artefacts.
        reject_spikes: bool = False
        #: The evoked weights: the "zscore", or the run's "crp" or "detection".
        evoked: str = "zscore"
        #: The regions between which directions are tested; none named means all.
        regions: tuple[str, ...] = ()

    choices: ClassVar = {
        "preset": PRESETS,
        "evoked": ("zscore", "crp", "detection"),
        "confound": CONFOUNDS,
    }

    @classmethod
    def settings(cls, function: Callable[..., Any]) -> dict[str, Setting]:
        """Add some of the resting networks' and of the comparison's."""
        others = settings_of(networks.resting_connectivity)
        others |= settings_of(networks.compare_networks)
        return settings_of(cls.Options) | {name: others[name] for name in _BORROWED}

    def check(self) -> None:
        """Check the list and the numbers too."""
        super().check()
        options = self.options
        for method in options.methods or [""]:
            check_option("methods", method, METHODS)
        check_positive("max_duration", options.max_duration)
        check_length("local_radius", options.local_radius)
        if isinstance(options.order, int):
            check_positive("order", options.order, integer=True)

    def inputs(self, bids_path: BIDSPath) -> list[Path]:
        """List the files of the resting recording."""
        return recording_files(_find_rest(bids_path, self.options))

    def prepare(self, recording: Recording) -> Callable[[Site], Any]:
        """Measure, and leave the test to the run's CRP."""
        return lambda site: networks.network(site.epochs, test=None)

    def finish(self, recording: Recording) -> Results:
        """Compare the network, and test directions between regions."""
        (sizes,) = super().finish(recording).values()
        return _compare(sizes, recording, self.options)

    def review(self, recording: Recording, old: Results, sites: list[str]) -> Results:
        """Compare again; the saved network has the sizes if it is of those."""
        if self.options.evoked == "zscore":
            return _compare(old["network"], recording, self.options)
        return run_steps(recording, [self])[self.analysis.table]


def _find_rest(bids_path: BIDSPath, options: SimpleNamespace) -> BIDSPath:
    if not is_data_set(Path(bids_path.root)):
        raise ValueError(
            "[networks] needs a resting recording, and finds one only in a BIDS data "
            "set. Lay the files out so, or remove that table."
        )
    own = find_recordings(bids_path.root, bids_path.subject)
    found = [path for path in own if path.task == options.rest_task]
    if options.rest_run is not None:
        run = str(options.rest_run).lstrip("0")
        found = [x for x in found if x.run is not None and x.run.lstrip("0") == run]
    found = [path for path in found if path.session == bids_path.session] or found
    if not found:
        run = "" if options.rest_run is None else f" and run {options.rest_run}"
        raise FileNotFoundError(
            f"sub-{bids_path.subject} has no recording of task {options.rest_task!r}"
            f"{run}, only {list_some(x.basename for x in own)}. Set rest_task and "
            "rest_run in [networks]."
        )
    if len(found) > 1:
        raise ValueError(
            f"Several resting recordings fit: {list_some(x.basename for x in found)}. "
            "Choose one with rest_run in [networks]."
        )
    return found[0]


def _compare(sizes: Result, recording: Recording, options: SimpleNamespace) -> Results:
    path, contacts, known = recording.bids_path, recording.contacts, recording.results
    evoked = sizes = networks.make_network(
        sizes, "response", responses=known["crp"], contacts=contacts
    )
    if options.evoked != "zscore":
        evoked = networks.make_network(known[options.evoked], contacts=contacts)
    with privately():
        rest, anatomy = read_raw(_find_rest(path, options)), recording.config.anatomy
        tracts = load_tracts(path, anatomy) if anatomy.tracts else None
    return {"network": evoked} | compare_with_rest(
        evoked, sizes, rest, tracts, contacts, options, recording.config.rng
    )
