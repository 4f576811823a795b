"""Which channels share a reference."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..anatomy.contacts import contact_table
from ..trials.model import Trials
from ..utils import check_option, check_positive, list_some

Groups: TypeAlias = str | int | Mapping[str, Sequence[str]]


def group_channels(
    trials: Trials, channels: np.ndarray, by: Groups
) -> list[np.ndarray]:
    """Split channels into groups, each given as positions within ``channels``."""
    info = trials.info
    names = [info["ch_names"][channel] for channel in channels]
    if isinstance(by, Mapping):
        listed = [(name, group) for group, members in by.items() for name in members]
        if len(dict(listed)) < len(listed):
            raise ValueError("by lists a channel twice. Put each in one group only.")
        labels = pd.Series(dict(listed), dtype=object).reindex(names)
    elif isinstance(by, Integral):
        check_positive("by", by, integer=True)
        order = trials.channel_table.reindex(names, columns=["order"])["order"]
        labels = (order if order.notna().all() else pd.Series(channels, names)) // by
    else:
        check_option("by", by, ("auto", "all", "group", "hemisphere"))
        if by == "hemisphere":
            table = contact_table(trials)
        else:
            table = trials.channel_table.reindex(names).assign(all="all")
        labels = table.reindex(names, columns=[by])[by]
    unknown = (labels.isna() | (labels == "")).to_numpy()
    if missing := [x for x in labels.index[unknown] if x not in info["bads"]]:
        what = "group" if isinstance(by, Mapping) else by
        raise ValueError(
            f"The {what} of {list_some(missing)} is unknown. Pass by={{group: channel "
            "names} with every channel, or leave these out of picks."
        )
    known = labels[~unknown]
    return [np.flatnonzero(~unknown)[known == label] for label in known.unique()]
