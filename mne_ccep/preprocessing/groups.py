"""Which channels share a reference."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, TypeAlias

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
        labels = list(map(dict(listed).get, names))
    elif isinstance(by, Integral):
        check_positive("by", by, integer=True)
        order = _cells(trials.channel_table, "order", names)
        labels = [x // by for x in (channels.tolist() if None in order else order)]
    else:
        check_option("by", by, ("auto", "all", "group", "hemisphere"))
        table = trials.channel_table
        if by == "hemisphere":
            table = contact_table(trials.epochs)
        labels = [by] * len(names) if by == "all" else _cells(table, str(by), names)
    groups = defaultdict(list)
    for at, label in enumerate(labels):
        groups["" if pd.isna(label) else label].append(at)
    unknown = (names[at] for at in groups.pop("", ()))
    if missing := [name for name in unknown if name not in info["bads"]]:
        what = "group" if isinstance(by, Mapping) else by
        raise ValueError(
            f"The {what} of {list_some(missing)} is unknown. Pass by={{group: channel "
            "names} with every channel, or leave these out of picks."
        )
    return list(map(np.array, groups.values()))


def _cells(table: pd.DataFrame, column: str, names: Sequence[str]) -> list[Any]:
    """Look up some channels in one column; ``None`` where it has nothing."""
    cells = table[column].to_numpy(object, na_value=None) if column in table else ()
    return list(map(dict(zip(table.index.tolist(), cells, strict=False)).get, names))


def join_small(groups: list[np.ndarray], fewest: int) -> list[np.ndarray]:
    """Join neighbouring groups until each has at least some channels."""
    joined: list[np.ndarray] = []
    for group in groups:
        if joined and min(len(group), len(joined[-1])) < fewest:
            group = np.concatenate([joined.pop(), group])
        joined.append(group)
    return joined
