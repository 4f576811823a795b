"""Re-referencing, site by site."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..io.channels import pick_channels
from ..io.mne_private import own_array
from ..stats.background import MAINS
from ..stats.medians import median
from ..trials.arrays import SiteTrials, index_of
from ..trials.metadata import add_marks, add_removed, add_step, read_trials, store
from ..trials.model import Reference, Trials
from ..trials.notes import read_notes
from ..utils import (
    RNG,
    check_fraction,
    check_option,
    check_positive,
    keyed_rng,
    resolve_seed,
    time_slice,
    verbose,
    warn,
)
from . import selection
from .artifact import artifact_span
from .baseline import baseline_level, level_samples
from .bipolar import drop_reference_name, make_bipolar
from .copies import CopyWatch
from .evidence import response_bins
from .groups import Groups, group_channels, join_small
from .inplace import load_trials, mark_faults, read_sites
from .laplacian import subtract_neighbours
from .silent import RATE, Candidates

METHODS = (
    "silent",
    "adjusted_car",
    "carla",
    "median",
    "average",
    "bipolar",
    "laplacian",
)
_WINDOWS = {"silent": (0.0, 1.0), "adjusted_car": (0.015, 0.5), "carla": (0.01, 0.3)}
FRACTION = 0.2
_N_BOOTSTRAPS = 100
_HEADBOX = 64  # channels
_FEWEST = 4  # channels; with fewer, each is more than a quarter of the reference
_NOTCH_MARGIN = 0.3  # s; the notches ring for this long

#: Takes a site and some of its channels, and gives those that form their reference.
Chooser = Callable[[SiteTrials, np.ndarray], np.ndarray]


@verbose
def set_reference(
    epochs: mne.BaseEpochs,
    method: str = "silent",
    *,
    pairs: Any = None,
    by: Groups = "auto",
    fraction: float = FRACTION,
    tmin: float | None = None,
    tmax: float | None = None,
    ignore_drift: bool = True,
    n_bootstraps: int = _N_BOOTSTRAPS,
    picks: Any = None,
    rng: RNG = 0,
    verbose: bool | str | int | None = None,
) -> mne.BaseEpochs:
    """Re-reference each site's trials, in place.

    Stimulated, bad, flat and saturated channels never enter a reference. The metadata
    column ``ccep_reference`` lists, as JSON, each group's ``channels`` and those that
    formed its ``reference``.

    Parameters
    ----------
    %(epochs)s
    method : str
        ``'silent'`` is the mean of the channels that test silent; where they are too
        few or do no good, nothing is subtracted. ``'adjusted_car'`` is the mean of
        those of lowest variance, and ``'carla'`` of those that CARLA finds free of
        responses. ``'median'`` and ``'average'`` take all. ``'bipolar'`` replaces the
        channels by differences of adjacent contacts, and ``'laplacian'`` subtracts the
        mean of each contact's neighbours. Changing ``fraction`` or ``ignore_drift``
        turns ``'silent'``, which has neither, into ``'adjusted_car'``.
    pairs : path-like | pandas.DataFrame | list | None
        A lab's own bipolar montage, which turns ``'silent'`` into ``'bipolar'``: a
        table with the columns ``anode`` and ``cathode``, or with one column ``pair``
        of names such as ``LA1-LA3``, or a list of either. Other contacts are dropped.
    by : 'auto' | 'all' | 'group' | 'hemisphere' | int | dict
        Which channels share a common reference: all, each ``group`` of
        ``channels.tsv``, each hemisphere, blocks of this many in acquisition order, or
        each list of names in a dict. ``'auto'`` is 64 for ``'adjusted_car'``, and for
        ``'silent'``, where a last block of under 32 joins the one before; else all.
    fraction : float
        Share of the channels that form ``'adjusted_car'``.
    tmin, tmax : float | None
        The window, in seconds, from which channels are chosen. ``None`` takes what
        the epoch holds of the second after the artefact, for ``'adjusted_car'`` of
        15-500 ms, and for ``'carla'`` of 10-300 ms.
    ignore_drift : bool
        For ``'adjusted_car'``, rank a channel whose variance is mostly drift by that
        about each trial's baseline. As published, drift lets responses in.
    n_bootstraps : int
        Number of bootstrap means for ``'carla'``.
    %(picks_all)s
    rng : int | numpy.random.Generator | None
        Seed of those means. It is fixed, so that preprocessing repeats exactly.
    %(verbose_returns_epochs)s

    Examples
    --------
    %(example_epochs)s
    >>> epochs = epochs.ccep.repair_artifact().ccep.set_reference("bipolar")
    >>> epochs.ch_names[:3]
    ['LA1-LA2', 'LA2-LA3', 'LA3-LA4']
    """
    options = tmin, tmax, ignore_drift, n_bootstraps, rng
    trials = rereference(
        load_trials(epochs), method, by, fraction, picks, pairs, *options
    )
    return store(trials).epochs


def rereference(
    trials: Trials,
    method: str,
    by: Groups,
    fraction: float,
    picks: Any,
    pairs: Any = None,
    tmin: float | None = None,
    tmax: float | None = None,
    ignore_drift: bool = True,
    n_bootstraps: int = _N_BOOTSTRAPS,
    rng: RNG = 0,
) -> Trials:
    """Do :func:`set_reference` to loaded trials."""
    epochs = trials.epochs
    check_option("method", method, METHODS)
    if pairs is not None:
        check_option("method for a table of pairs", method, ("bipolar", "silent"))
        method = "bipolar"
    if method == "silent" and (fraction != FRACTION or not ignore_drift):
        method = "adjusted_car"
    channels = pick_channels(epochs.info, picks, bads=True)
    parameters: dict[str, Any] = {"method": method}
    if method == "bipolar":
        # Stored first, so that all is known by the names that the pairs are made of.
        trials = drop_reference_name(store(mark_faults(trials, channels)), channels)
        contacts = make_bipolar(epochs, channels, pairs)
        parameters |= {} if pairs is None else {"pairs": contacts}
        trials = replace(trials, notes={**trials.notes, **read_notes(epochs.info)})
    elif method == "laplacian":
        trials = subtract_neighbours(mark_faults(trials, channels), channels)
    else:
        auto = isinstance(by, str) and by == "auto"
        if auto:
            by = _HEADBOX if method in ("silent", "adjusted_car") else "all"
        groups = group_channels(trials, channels, by)
        if auto and method == "silent":
            groups = join_small(groups, _HEADBOX // 2)
        parameters["by"] = by
        if method in _WINDOWS:
            start, end = _WINDOWS[method]
            parameters["tmin"] = start if tmin is None else tmin
            parameters["tmax"] = min(end, epochs.times[-1]) if tmax is None else tmax
        if method == "adjusted_car":
            check_fraction("fraction", fraction)
            parameters.update(fraction=fraction, ignore_drift=bool(ignore_drift))
        elif method == "carla":
            check_positive("n_bootstraps", n_bootstraps, integer=True)
            parameters.update(n_bootstraps=n_bootstraps, rng=resolve_seed(rng))
        choose = _make_chooser(trials, parameters)
        trials = _subtract_common(trials, channels, groups, choose, method)
    trials = add_step(trials, "set_reference", **parameters)
    if method == "bipolar":  # the channels are others now
        return read_trials(store(trials).epochs)
    return trials


def _make_chooser(trials: Trials, parameters: dict[str, Any]) -> Chooser:
    if parameters["method"] not in _WINDOWS:
        return lambda site, candidates: candidates
    span = parameters["tmin"], parameters["tmax"]
    time_slice(trials.times, span, "reference window")
    line_freqs = [trials.info["line_freq"]] if trials.info["line_freq"] else MAINS

    def quietest(site: SiteTrials, candidates: np.ndarray) -> np.ndarray:
        # With the channels between them, which spares a copy.
        around = slice(candidates.min(), candidates.max() + 1)
        own, good = site.data[:, around], site.good[:, around]
        data = own[..., time_slice(site.times, span, clip=True)]
        variance = selection.concatenated_variance(data, good)
        if parameters["ignore_drift"] and not trials.derived.levelled:
            with np.errstate(invalid="ignore"):
                data = data - baseline_level(
                    own, level_samples(site.times, site.interval)
                )
            levelled = selection.concatenated_variance(data, good)
            variance = np.where(variance > 2 * levelled, levelled, variance)
        variance = variance[candidates - around.start]
        return candidates[selection.lowest_variance(variance, parameters["fraction"])]

    def carla(site: SiteTrials, candidates: np.ndarray) -> np.ndarray:
        window = time_slice(site.times, span, clip=True)
        margin = round(_NOTCH_MARGIN * site.sfreq)
        start = max(0, window.start - margin)
        good = site.good[:, candidates]
        data = site.data[:, candidates, start : window.stop + margin]
        data[~good] = 0
        data = selection.remove_line(data, site.sfreq, line_freqs)
        data = data[good.any(axis=1), :, window.start - start : window.stop - start]
        rng = keyed_rng(parameters["rng"], site.name)
        chosen = selection.least_anticorrelated(
            data, good[good.any(axis=1)], parameters["n_bootstraps"], rng
        )
        return candidates[chosen]

    def silent(site: SiteTrials, candidates: np.ndarray) -> np.ndarray:
        artifact = artifact_span(trials, trials.sites[site.name])
        bins, good = (
            response_bins(site.times, artifact, span[0], span[1], RATE),
            site.good[:, candidates],
        )
        if bins is None or good.sum(axis=0).max() < 2:  # one trial shows no noise
            return candidates[:0]
        around = slice(candidates.min(), candidates.max() + 1)
        reduced = bins.reduce(site.data[:, around], site.good[:, around])
        reduced = reduced[:, index_of(candidates - around.start)]
        return candidates[
            Candidates(bins, reduced, good, trials.polarity[site.rows]).choose()
        ]

    return {"silent": silent, "carla": carla, "adjusted_car": quietest}[
        parameters["method"]
    ]


def _subtract_common(
    trials: Trials,
    channels: np.ndarray,
    groups: list[np.ndarray],
    choose: Chooser,
    method: str,
) -> Trials:
    """Subtract each group's reference, and say which traces are unusable after it."""
    epochs = trials.epochs
    data = own_array(epochs)
    names = np.array(epochs.ch_names, dtype=object)[channels]
    allowed = ~np.isin(names, epochs.info["bads"])
    marks: dict[int, dict[str, str]] = defaultdict(dict)
    used: dict[str, tuple[Reference, ...]] = {}
    copies = {}
    fewest = _FEWEST
    for site in read_sites(trials, channels):
        marks.update(site.marks(site.faults()))
        good = site.good & allowed
        record = []
        watch = CopyWatch(site, trials.times)
        for group in groups:
            counts = good[:, group].sum(axis=0)
            if not counts.any():
                continue
            # A variance from a few trials is too often the lowest by chance.
            enough = counts >= (counts.max() / 2 if method in _WINDOWS else 1)
            chosen = np.sort(choose(site, group[enough]))
            if not len(chosen):
                continue
            record.append(Reference(tuple(names[group]), tuple(names[chosen])))
            fewest = min(fewest, len(chosen))
            targets = index_of(channels[group])
            for row, usable in zip(site.rows, good, strict=True):
                own = chosen[usable[chosen]]
                if len(own) < 2:
                    lost = own if len(own) else group[usable[group]]
                    why = "its own reference" if len(own) else "no reference channel"
                    marks[row].update({site.ch_names[at]: why for at in lost})
                if len(own):
                    sources = data[row, channels[own]]
                    common = (
                        median(sources.T) if method == "median" else sources.mean(0)
                    )
                    data[row, targets] -= common
        used[site.name] = tuple(record)
        copies[site.name] = watch.caveats(data, channels, record)
    if fewest < _FEWEST:
        warn(
            f"The {method} reference has too few channels (under "
            f"{_FEWEST}): a response on one of them shows, inverted, on all others. "
            "Pool more channels with by or fraction, or use the bipolar reference."
        )
    references = tuple(used[label] for label in trials.labels)
    return replace(add_removed(add_marks(trials, marks), copies), references=references)
