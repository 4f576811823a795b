"""The step that finds traveling waves, for each distance and feature."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import mne
import numpy as np
import pandas as pd
import xarray as xr
from mne_bids import BIDSPath

from ...anatomy import site_distances
from ...anatomy.distances import DISTANCES
from ...anatomy.spaces import require_positions, space_of
from ...propagation import preprocess_campbell
from ...propagation.arrivals import Arrivals, measure_arrivals
from ...propagation.selection import ResponseFilter
from ...propagation.waves import FEATURES, check_settings, fit_waves, with_regions
from ...responses.canonical import MIN_TRIALS
from ...trials.metadata import read_trials
from ...trials.sites import list_sites
from ...utils import check_option
from ..anatomy import load_surface, load_tracts
from ..inputs import resolve_path
from ..outcomes import privately
from .base import Recording, Results, Site, Step, run_steps


class Waves(Step):
    """Keeps when every channel responds, and fits those that the map then accepts."""

    @dataclass
    class Options:
        """What a configuration gives in another form than a call."""

        #: One or a list of "euclidean", "geodesic", "path_length" (see [anatomy]) and
        #: "custom".
        distance: str | tuple[str, ...] = "euclidean"
        #: For "custom": a TSV file in metres, with names in its first row and column.
        matrix: str | None = None
        #: "voltage", "high_gamma" or a list of both.
        feature: str | tuple[str, ...] = "voltage"
        #: Which channels respond: those "accepted" by the run (also called "crp"),
        #: those of its "detection", the paper's "sustained", or "all".
        responses: str = "accepted"
        #: "run" for that of [preprocessing], or "campbell" for the paper's.
        preprocessing: str = "run"

    supplied = ("review", "contacts", "surface", "tracts")
    choices: ClassVar = {
        "responses": ("accepted", "sustained", "crp", "detection", "all"),
        "preprocessing": ("run", "campbell"),
    }

    def check(self) -> None:
        """Check the lists and the numbers too."""
        super().check()
        options = vars(self.options)
        lists = {"distance": (*DISTANCES, "custom"), "feature": FEATURES}
        for name, allowed in lists.items():
            if not 0 < len(set(values := _listed(options[name]))) == len(values):
                raise ValueError(
                    f"Invalid {name}={values!r}. List each once, as in {list(allowed)}."
                )
            for value in values:
                check_option(name, value, allowed)
        if ("custom" in _listed(options["distance"])) != bool(options["matrix"]):
            raise ValueError('matrix goes with distance = "custom". Set both or none.')
        check_settings(options)

    def inputs(self, bids_path: BIDSPath) -> list[Path]:
        """List the matrix, if there is one; surfaces and tracts are the anatomy's."""
        matrix = self.options.matrix
        return [resolve_path(matrix, bids_path)] if matrix else []

    def prepare(self, recording: Recording) -> Callable[[Site], Any]:
        """Fall back on the paper's rule if no site has the trials that CRP needs."""
        most = max(len(site.rows) for site in recording.trials.sites.values())
        if self.options.responses == "accepted" and most < MIN_TRIALS:
            self.options.responses = "sustained"
        if self.options.preprocessing == "campbell":
            self.n_uncleaned = sys.maxsize
        return partial(_measure, vars(self.options))

    def finish(self, recording: Recording) -> Results:
        """Fit the waves of all sites."""
        options, known, results = self.options, recording.results, {}
        rules = {"accepted": known["crp"], "sustained": "sustained", "all": None}
        responses = (known | rules)[options.responses]
        sites, first = list_sites(recording.trials), self.parts[0][0]
        responding = ResponseFilter(
            responses, recording.trials, list(sites.index), first.channels, known["crp"]
        )
        features = _listed(options.feature)
        for name in _listed(options.distance):
            with privately():
                distances = self._distances(name, first.info, sites, recording)
            for feature, *own in zip(features, *self.parts, strict=True):
                waves = fit_waves(
                    own[0]._replace(sites=[x for y in own for x in y.sites]),
                    responding,
                    sites,
                    distances,
                    recording.contacts,
                    vars(options) | {"feature": feature, "rng": recording.config.rng},
                    recording.n_jobs,
                )
                key = f"waves{name.title()}{feature.title()}".replace("_", "")
                results[key] = with_regions(waves, recording.contacts)
        return results

    def review(self, recording: Recording, old: Results, sites: list[str]) -> Results:
        """Find the waves of those sites again, and keep those of the others."""
        trials = recording.trials
        own = read_trials(trials.epochs[np.isin(trials.labels, sites)])
        (found,) = run_steps(replace(recording, trials=own), [self]).values()
        for key, before in old.items():
            order = list(before["stim_site"].values)
            if others := [name for name in order if name not in sites]:
                joined = before.concatenate([found[key], before.sel(stim_site=others)])
                found[key] = joined.sel(stim_site=order)
        return found

    def _distances(
        self, name: str, info: mne.Info, sites: pd.DataFrame, recording: Recording
    ) -> xr.DataArray:
        path, contacts = recording.bids_path, recording.contacts
        given: dict[str, Any] = dict(contacts=contacts, sites=sites)
        if name == "custom":
            return site_distances(info, _read_matrix(*self.inputs(path)), **given)
        require_positions(contacts, "A wave")
        anatomy = recording.config.anatomy
        if name == "geodesic":
            given["surface"] = load_surface(path, anatomy, space_of(contacts))
        elif name == "path_length":
            given["tracts"] = load_tracts(path, anatomy)
        return site_distances(info, name, **given)


def _listed(value: str | tuple[str, ...]) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else value


def _measure(options: dict[str, Any], site: Site) -> list[Arrivals]:
    epochs = site.epochs
    if options["preprocessing"] == "campbell":
        epochs = preprocess_campbell(site.uncleaned.copy())
    trials, sustained = read_trials(epochs), options["responses"] == "sustained"
    return [
        measure_arrivals(trials, options | {"feature": feature}, sustained)
        for feature in _listed(options["feature"])
    ]


def _read_matrix(path: Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path, sep="\t", index_col=0, dtype=str).astype(float)
    except ValueError as error:
        raise ValueError(
            f"{path} is not a matrix of distances ({str(error).strip()}). Give a TSV "
            "file of numbers, with names in its first row and column."
        ) from error
