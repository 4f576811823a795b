"""What the steps of a run are given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..responses import map_sites

if TYPE_CHECKING:
    from mne import BaseEpochs
    from mne_bids import BIDSPath
    from pandas import DataFrame

    from ..responses import CRPResult, DetectionResult
    from .anatomy import Options


@dataclass(frozen=True)
class Recording:
    """One recording, after the main analysis."""

    bids_path: BIDSPath
    #: Lazy and not preprocessed. Go through it with :meth:`map_sites`, to bound memory.
    epochs: BaseEpochs
    #: The configured preprocessing, in place, of one site's Epochs.
    preprocess: Callable[[BaseEpochs], BaseEpochs]
    #: Lazy Epochs of the same pulses, given another ``tmin`` and ``tmax``.
    read_epochs: Callable[[float, float], BaseEpochs]
    crp: CRPResult
    detection: DetectionResult
    #: The contact table, and the settings that it was made from.
    contacts: DataFrame
    anatomy: Options
    rng: int
    #: The processes that may share its sites.
    n_jobs: int = 1

    def map_sites(
        self, function: Callable[[BaseEpochs], Any], trials: Any = None
    ) -> Any:
        """Preprocess each site, or some ``trials``, and join a function's results."""
        preprocess = self.preprocess  # workers need none of the rest
        epochs = self.epochs if trials is None else self.epochs[trials]
        return map_sites(epochs, lambda x: function(preprocess(x)), n_jobs=self.n_jobs)
