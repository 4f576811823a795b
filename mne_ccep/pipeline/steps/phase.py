"""The step that tests whether responses depend on the phase of a rhythm."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from mne_bids import BIDSPath

from ...io.layout import recording_files
from ...phase.components import POLARITIES, name_components
from ...phase.connection import TESTS
from ...phase.estimators import CUTOFFS
from ...trials.reading import read_raw
from ...utils import list_some, warn
from ..inputs import resolve_path
from ..outcomes import privately
from .base import Recording, Site, Step


class Phase(Step):
    """Analyses the sites that have enough trials."""

    @dataclass
    class Options:
        """What a configuration gives in another form than a call."""

        #: A recording without stimulation, from the top of the data set, with {subject}
        #: and {session} filled in. With false, sham trials precede the pulses.
        sham: str | None = None
        #: The channels to analyse, named as after preprocessing. With false, all good.
        picks: tuple[str, ...] | None = None

    choices: ClassVar = {"estimator": CUTOFFS, "polarity": POLARITIES, "test": TESTS}

    def check(self) -> None:
        """Check the components too."""
        super().check()
        if self.options.components not in ("auto", "pooled", None):
            name_components(self.options.components)

    def inputs(self, bids_path: BIDSPath) -> list[Path]:
        """List the files of the sham recording."""
        sham = self.options.sham
        return recording_files(resolve_path(sham, bids_path)) if sham else []

    def prepare(self, recording: Recording) -> Callable[[Site], Any]:
        """Open the sham recording, and leave out the sites with few trials."""
        least, sham = self.options.min_trials, self.options.sham or None
        few = [
            x for x, site in recording.trials.sites.items() if len(site.rows) < least
        ]
        if few:
            warn(
                f"The sites {list_some(few, 4)} have fewer than {least} trials and are "
                "left out of the phase analysis."
            )
        with privately():
            sham = sham and read_raw(resolve_path(sham, recording.bids_path))
        analyse = self.bound(recording, sham=sham)
        return lambda site: None if site.name in few else analyse(site.epochs)
