"""An evoked network against rest and streamlines, as a run compares them."""

from types import SimpleNamespace
from typing import Any

import mne
import pandas as pd

from ..anatomy import Tracts, streamline_counts
from ..anatomy.pairs import BETWEEN, channel_places, describe
from ..io.channels import pick_channels
from ..io.names import bipolar_contacts
from ..result import Result
from ..utils import logger
from .comparison import compare_networks
from .containers import site_frame
from .direction import network_direction
from .presets import MODELLED
from .resting import resting_connectivity
from .spikes import annotate_spikes


def compare_with_rest(
    evoked: Result,
    sizes: Result,
    rest: mne.io.BaseRaw,
    tracts: Tracts | None,
    contacts: pd.DataFrame,
    options: SimpleNamespace,
    rng: int,
) -> dict[str, Any]:
    """Give the similarities and, from the responses' ``sizes``, the directions.

    The options are those of a run's ``[networks]`` table.
    """
    channels = list(evoked["channel"].values)
    others = _resting_networks(rest, evoked, options, rng)
    directed = {x: others[x] for x in MODELLED if x in others}
    if tracts is not None:
        others["streamlines"] = streamline_counts(
            mne.create_info(channels, 1.0, "seeg"),
            tracts,
            contacts=contacts,
            sites=site_frame(evoked),
        )
    results: dict[str, Any] = {}
    results["similarity"] = compare_networks(
        evoked,
        others,
        "euclidean" if evoked["distance"].notnull().any() else None,
        local_radius=options.local_radius,
        confound=options.confound,
        rng=rng,
    )
    regions = describe(contacts, channel_places(channels))["region"]
    if options.regions or len({x for x in regions if x and BETWEEN not in x}) > 1:
        results["direction"] = network_direction(
            {"evoked": sizes, **directed},
            contacts,
            regions=options.regions or None,
        )
    else:
        logger.info("Directions are not tested, since there are no two regions.")
    return results


def _resting_networks(
    raw: mne.io.BaseRaw, evoked: Result, options: SimpleNamespace, rng: int
) -> dict[str, Any]:
    # Channels are matched by name, so rest must be bipolar if the responses are.
    bipolar = [
        all(map(bipolar_contacts, names))
        for names in (
            evoked["channel"].values,
            [raw.ch_names[x] for x in pick_channels(raw.info)],
        )
    ]
    shared: dict[str, Any] = {
        "preset": options.preset,
        "reference": "bipolar" if bipolar == [True, False] else None,
        "tmin": options.tmin,
        "tmax": min(options.tmin + options.max_duration, raw.duration),
        "order": options.order,
        "rng": rng,
    }
    if options.reject_spikes:
        spikes = annotate_spikes(raw, tmin=shared["tmin"], tmax=shared["tmax"])
        shift = raw.first_time if spikes.orig_time is None else 0
        raw.annotations.append(
            spikes.onset + shift, spikes.duration, spikes.description
        )
    found: dict[str, Any] = {}
    # A model of all channels gives every pair at no extra cost; directions use them.
    for seeds, modelled in ((evoked, False), (None, True)):
        if names := [x for x in options.methods if (x in MODELLED) == modelled]:
            estimates = resting_connectivity(raw, names, seeds=seeds, **shared)
            found |= dict(zip(names, estimates, strict=True))
    return {name: found[name] for name in options.methods}
