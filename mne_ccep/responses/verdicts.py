"""Raters' verdicts: finding their connections, settling them, and what they change."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..io.names import natural_key, normalize_name
from ..io.reviews import ARTIFACT, NONE, RESPONSE
from ..trials.caveats import DECAY, has_caveat
from ..trials.fingerprint import FINGERPRINT
from ..utils import list_some, warn

PAIR = ["stim_site", "channel"]
#: The rater whose verdict overrules the others'.
CONSENSUS = "consensus"


def _verdicts(dataset: xr.Dataset) -> np.ndarray:
    blank = np.full(dataset["reason"].shape, "")
    return dataset["verdict"].values if "verdict" in dataset else blank


def is_artifact(dataset: xr.Dataset) -> np.ndarray:
    """Say where a rater found an artefact, or it is mostly decay and no response."""
    verdicts = _verdicts(dataset)
    decay = "caveat" in dataset and has_caveat(dataset["caveat"].values, DECAY)
    return (verdicts == ARTIFACT) | (decay & (verdicts != RESPONSE))


def unreviewed(significant: np.ndarray, caveats: np.ndarray) -> np.ndarray:
    """Say which connections respond if no rater is asked."""
    return significant & ~has_caveat(caveats, DECAY)


def automatic(dataset: xr.Dataset) -> np.ndarray:
    """Say that of a result's connections."""
    caveats = (
        dataset.variables["caveat"].values if "caveat" in dataset else np.array("")
    )
    return unreviewed(dataset.variables["significant"].values, caveats)


def accept(dataset: xr.Dataset) -> np.ndarray:
    """Say which connections respond: by their verdict, or else by the test."""
    verdicts = _verdicts(dataset)
    responds = (verdicts == RESPONSE) & (dataset["reason"].values == "")
    return np.where(verdicts == "", automatic(dataset), responds)


def _pair_key(name: str) -> Any:
    """Reduce a site's name so that the order of its contacts does not matter."""
    return tuple(sorted(map(normalize_name, name.replace("–", "-").split("-"))))


def _spell(
    typed: Iterable[str], names: Iterable[str], *keys: Callable[[str], Any]
) -> dict[str, str]:
    """Map what was typed to the one name that it can mean, trying each key in turn."""
    found: dict[str, str] = {}
    for key in (str, str.strip, lambda x: x.strip().casefold(), normalize_name, *keys):
        counts = Counter(map(key, names))
        unique = {key(name): name for name in names if counts[key(name)] == 1}
        found = {x: unique[key(x)] for x in typed if key(x) in unique} | found
    return found


def spell_connections(review: pd.DataFrame, dataset: xr.Dataset) -> pd.DataFrame:
    """Spell sites and channels as a result does; those that it lacks become missing."""
    sites, channels = (list(dataset.indexes[dim]) for dim in PAIR)
    return review.assign(
        stim_site=review["stim_site"].map(
            _spell({*review["stim_site"]}, sites, _pair_key)
        ),
        channel=review["channel"].map(_spell({*review["channel"]}, channels)),
    )


def name_connections(rows: pd.DataFrame) -> str:
    """List the connections of some rows, for a message."""
    return list_some(dict.fromkeys(f"{x} -> {y}" for x, y in rows[PAIR].to_numpy()))


def cells(rows: pd.DataFrame, dataset: xr.Dataset) -> tuple[np.ndarray, ...]:
    """Get the positions of some rows in a result's matrix; -1 where it has none."""
    return tuple(dataset.indexes[dim].get_indexer(rows[dim]) for dim in PAIR)


def impossible(review: pd.DataFrame, dataset: xr.Dataset) -> np.ndarray:
    """Say why each row cannot be applied to a result; empty if it can."""
    row, column = cells(spell_connections(review, dataset), dataset)
    reasons = dataset["reason"].values[row, column]
    unscored = (review["verdict"].to_numpy() == RESPONSE) & (reasons != "")
    why = np.where(unscored, "a response where nothing was scored: " + reasons, "")
    why = np.where(column < 0, "no such channel", why)
    return np.where(row < 0, "no such site", why)


def is_foreign(review: pd.DataFrame, dataset: xr.Dataset) -> np.ndarray:
    """Say which rows have the fingerprint of another recording than a result's."""
    own, given = dataset.attrs.get(FINGERPRINT, ""), review[FINGERPRINT].to_numpy()
    return (given != own) & (given != "") & (own != "")


def _of_one_recording(review: pd.DataFrame, dataset: xr.Dataset) -> pd.DataFrame:
    names, foreign = review["recording"].str.casefold(), is_foreign(review, dataset)
    # A report on several recordings exports them in one table.
    own = names[review[FINGERPRINT] == dataset.attrs.get(FINGERPRINT)]
    if len(own):
        kept = ~foreign | names.isin(own).to_numpy()
        review, names, foreign = review[kept], names[kept], foreign[kept]
    if foreign.any():
        raise ValueError(
            f"The verdicts on {name_connections(review[foreign])} were given on "
            "another recording, perhaps another patient's: its fingerprint differs. "
            "Give this recording's table or, if you are sure that it is the same, "
            "delete the column fingerprint."
        )
    for given in (names, review[FINGERPRINT]):
        if len(recordings := {*given} - {""}) > 1:
            raise ValueError(
                f"The review is of several recordings ({list_some(sorted(recordings))}"
                f"). Select the rows of one by the column {given.name}."
            )
    return review


def match_review(review: pd.DataFrame, dataset: xr.Dataset) -> pd.DataFrame:
    """Give one row for each rater and connection, or name those that are wrong."""
    review = _of_one_recording(review, dataset)
    why = impossible(review, dataset)
    if (wrong := why != "").any():
        rows = zip(review[PAIR].to_numpy()[wrong], why[wrong], strict=True)
        listed = list_some(dict.fromkeys(f"{x} -> {y} ({z})" for (x, y), z in rows))
        raise ValueError(
            f"The review names connections that the results do not have: {listed}. "
            "Correct or remove those rows."
        )
    raters = {x.casefold(): x for x in review["rater"][::-1]} | {CONSENSUS: CONSENSUS}
    rows = spell_connections(review, dataset).assign(
        rater=[raters[x.casefold()] for x in review["rater"]]
    )
    keys = [*PAIR, "rater"]
    if not rows.duplicated(keys).any():
        return rows.reset_index(drop=True)
    # Of a rater's rows on a connection the latest counts; undated ones are joined.
    rows = rows.assign(rank=np.unique(rows["judged_at"], return_inverse=True)[1])
    latest = rows.groupby(keys)["rank"].transform("max")
    rows = rows[(rows["rank"] == latest) | (rows["judged_at"] == "")]
    given = rows.assign(verdict=rows["verdict"].mask(rows["verdict"] == ""))
    groups = given.groupby(keys, sort=False, as_index=False)
    counts = groups[["verdict", "latency"]].nunique()
    if len(twice := counts[counts[["verdict", "latency"]].max(axis=1) > 1]):
        raise ValueError(
            f"The rater {twice['rater'].iloc[0]!r} has two different verdicts or "
            f"latencies for {name_connections(twice)}. Keep one, or tell the raters "
            "apart in the column rater."
        )
    joined = groups.agg(
        **{name: (name, "max") for name in ("recording", FINGERPRINT, "judged_at")},
        verdict=("verdict", "first"),
        latency=("latency", "first"),
        note=("note", lambda x: " ".join(filter(None, dict.fromkeys(x)))),
    )
    return joined.fillna({"verdict": ""})[list(review.columns)]


def left_behind(
    old: pd.DataFrame, new: pd.DataFrame, dataset: xr.Dataset
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Find the old rows that matched ones would lose, and that they alter undated."""

    def keys(rows: pd.DataFrame) -> pd.MultiIndex:
        raters = [x.casefold() for x in rows["rater"]]
        return pd.MultiIndex.from_frame(rows[PAIR].assign(rater=raters))

    now = new.set_axis(keys(new)).reindex(keys(spell_connections(old, dataset)))
    now, said = now.set_axis(old.index), ["verdict", "latency", "note"]
    differs = ((now[said] != old[said]) & (now[said].notna() | old[said].notna())).any(
        axis=1
    )
    time, then = now["judged_at"].fillna(""), old["judged_at"]
    lost = now["rater"].isna() | is_foreign(old, dataset) | (differs & (time < then))
    return old[lost], old[differs & (time == then)]


def _majority(votes: Counter[str]) -> str:
    against = votes[NONE] + votes[ARTIFACT]
    if votes[RESPONSE] == against:
        return ""
    if votes[RESPONSE] > against:
        return RESPONSE
    return NONE if votes[NONE] > votes[ARTIFACT] else ARTIFACT


def settle(rows: pd.DataFrame) -> pd.DataFrame:
    """Give each connection one ``verdict`` and ``latency``, or mark it ``tied``."""
    grouped: dict[tuple, list[Any]] = {}
    for row in rows.itertuples():
        grouped.setdefault((row.stim_site, row.channel), []).append(row)
    settled = []
    for pair, own in grouped.items():
        final = [x for x in own if x.rater == CONSENSUS]
        given = [x.verdict for x in final if x.verdict] or [x.verdict for x in own]
        verdict = _majority(Counter(given))
        first, others = ([x.latency for x in y if x.latency > 0] for y in (final, own))
        latency = np.median(first or others or np.nan)
        settled.append((*pair, verdict, latency, any(given) and not verdict))
    return pd.DataFrame(settled, columns=[*PAIR, "verdict", "latency", "tied"])


def with_verdicts(
    dataset: xr.Dataset, rows: pd.DataFrame
) -> tuple[xr.Dataset, dict[str, Any]]:
    """Replace a result's verdicts by those of matched rows, and count them."""
    settled = settle(rows)
    if len(tied := settled[settled["tied"].astype(bool)]):
        warn(
            f"The raters are evenly split on {name_connections(tied)}, where the "
            f"automatic decision stands. Settle it by a rater named {CONSENSUS!r}."
        )
    verdicts = np.full(dataset["reason"].shape, "", dtype=object)
    at = cells(settled, dataset)
    verdicts[at] = settled["verdict"]
    dataset = dataset.assign(verdict=(PAIR, verdicts))
    corrected = settled["latency"].notna().any()
    if "latency" in dataset and (corrected or "detected_latency" in dataset):
        found = dataset.get("detected_latency", dataset["latency"]).variable
        latency = found.values.copy()
        latency[at] = settled["latency"].astype(float).fillna(pd.Series(latency[at]))
        dataset = dataset.assign(
            latency=dataset["latency"].variable.copy(data=latency),
            detected_latency=(PAIR, found.values),
        )
    raters = {*rows["rater"][rows["verdict"] != ""]}
    return dataset, {
        "raters": sorted(raters, key=natural_key),
        "n_verdicts": int((verdicts != "").sum()),
        "n_tied": len(tied),
        "n_latencies": int(settled["latency"].notna().sum()),
    }
