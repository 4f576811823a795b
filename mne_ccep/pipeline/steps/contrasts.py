"""The steps that set trials of different conditions, currents or sites side by side."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ...io.channels import pick_channels
from ...responses.conditions import POLARITY, choose_levels, read_conditions
from ...responses.dose import pair_sites
from ...trials.model import Trials
from .base import Recording, Site, Step


class Conditions(Step):
    """Compares the same two conditions at every site."""

    @dataclass
    class Options:
        """What stands for the two Epochs."""

        #: The column of the events table that holds the conditions, or "polarity".
        column: str = POLARITY

    supplied = ("other",)

    def prepare(self, recording: Recording) -> Callable[[Site], Any]:
        """Choose the conditions from all trials, since a site may lack one."""
        options, compare = dict(vars(self.options)), self.analysis.function
        column = options.pop("column")
        present = read_conditions(recording.trials, column)[1]
        options["levels"] = choose_levels(present, column, options["levels"])
        return lambda site: compare(site.epochs, column, **options)


def _kept(epochs: mne.BaseEpochs, channel: str | None) -> mne.BaseEpochs:
    own = epochs.copy().set_annotations(None)
    return own if channel is None else own.pick(pick_channels(own.info, [channel]))


class _Together(Step):
    """Holds the cleaned trials of a group of sites until it is whole."""

    def groups(self, trials: Trials) -> Sequence[Collection[str]]:
        """List the sites that are analysed together."""
        raise NotImplementedError

    def prepare(self, recording: Recording) -> Callable[[Site], Any]:
        trials = recording.trials
        groups = [{trials.site(x).name for x in own} for own in self.groups(trials)]
        self._group_of = {site: own for own in groups for site in own}
        self._held: dict[str, mne.BaseEpochs] = {}
        self._analyse = self.bound(recording)
        wanted, channel = set(self._group_of), getattr(self.options, "channel", None)
        return lambda site: _kept(site.epochs, channel) if site.name in wanted else None

    def add(self, site: str, part: Any) -> None:
        self._held[site] = part
        if (group := self._group_of[site]) <= self._held.keys():
            own = [self._held.pop(name) for name in sorted(group)]
            with mne.use_log_level("error"):
                joined = mne.concatenate_epochs(own, add_offset=False)
                joined = joined[np.argsort(joined.events[:, 0])]
            self.parts.append(self._analyse(joined))


class Dose(_Together):
    """Takes each pair of contacts with all its currents."""

    def groups(self, trials: Trials) -> Sequence[Collection[str]]:
        """List the sites of each pair."""
        return [{trials.labels[x] for x in y.rows} for y in pair_sites(trials).values()]


class Curves(_Together):
    """Takes one channel of all sites."""

    def groups(self, trials: Trials) -> Sequence[Collection[str]]:
        """Give the chosen sites, or all."""
        return [self.options.sites or list(trials.sites)]


class Lag(_Together):
    """Takes the sites of both sides."""

    def groups(self, trials: Trials) -> Sequence[Collection[str]]:
        """Give them as one group."""
        return [np.hstack([self.options.site_a, self.options.site_b]).tolist()]
