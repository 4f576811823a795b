"""The stimulation sites of any Epochs, and the state kept in their metadata."""

import copy
import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..utils import fill_doc, list_some
from ..utils.files import to_json
from .mne_private import event_sfreq
from .names import ContactIndex, label_site, natural_key
from .tables import read_table
from .units import guess_current, to_si


def _text(column: pd.Series) -> list[str]:
    """Read a column as text, with "" for what is missing."""
    cells = column.to_numpy(dtype=object, na_value="").tolist()
    return ["" if x == "n/a" else str(x) for x in cells]


def _site_names(epochs: mne.BaseEpochs, table: pd.DataFrame) -> list[str]:
    for column in ("stim_site", "electrical_stimulation_site"):
        if column in table:
            names = _text(table[column])
            if not all(names):
                raise ValueError(
                    f"{names.count('')} epochs have no site in the metadata column "
                    f"{column!r}. Fill it in, or drop those epochs."
                )
            return names
    by_code = {code: name for name, code in epochs.event_id.items()}
    return [by_code[code] for code in epochs.events[:, 2]]


def trial_table(epochs: mne.BaseEpochs) -> pd.DataFrame:
    """Get the metadata of any Epochs, completed to a pulse table and indexed from 0.

    Beyond the pulse table's own columns, ``bad_channels`` is a JSON object from
    channel to reason (or empty), and ``previous_pulse`` and ``next_pulse`` are the
    times of the neighbouring pulses relative to this one (NaN if unknown).
    """
    if not isinstance(epochs, mne.BaseEpochs):
        raise TypeError(
            f"Expected mne.Epochs, got {type(epochs).__name__}. Cut a Raw into trials "
            "with mne_ccep.make_epochs."
        )
    table = pd.DataFrame(index=range(len(epochs.events)))
    if epochs.metadata is not None:
        table = epochs.metadata.reset_index(drop=True)
    names = _site_names(epochs, table)
    if "contact_1" not in table:
        index = ContactIndex(epochs.ch_names)
        contacts = {name: index.parse_site(name) for name in dict.fromkeys(names)}
        table["contact_1"] = [(*contacts[name], None)[0] for name in names]
        table["contact_2"] = [(*contacts[name], None, None)[1] for name in names]
        labels = {name: label_site(name, found) for name, found in contacts.items()}
        names = [labels[name] for name in names]
    if "current" not in table and "electrical_stimulation_current" in table:
        table["current"] = _read_currents(table["electrical_stimulation_current"])
        if "stim_site" not in table:
            names = label_currents(names, table["current"])
    table["stim_site"] = names
    if "next_pulse" not in table and isinstance(epochs, mne.Epochs):
        # Only Epochs cut from a Raw are sure to have events that are real times.
        onsets = epochs.events[:, 0] / event_sfreq(epochs)
        table["previous_pulse"], table["next_pulse"] = neighbour_times(onsets)
    defaults = {
        "contact_2": None,
        "current": np.nan,
        "status": "good",
        "reason": "",
        "bad_channels": "",
        "previous_pulse": np.nan,
        "next_pulse": np.nan,
    }
    missing = {name: value for name, value in defaults.items() if name not in table}
    return table.assign(**missing) if missing else table


def label_currents(sites: Iterable[str], currents: Iterable[float]) -> list[str]:
    """Add the current, as in ``A1-A2 6mA``, to each site that has several."""
    pulses = [
        (site, f" {current * 1e3:.6g}mA" if np.isfinite(current) else "")
        for site, current in zip(sites, currents, strict=True)
    ]
    counts = Counter(site for site, suffix in set(pulses) if suffix)
    return [site + suffix if counts[site] > 1 else site for site, suffix in pulses]


def _read_currents(column: pd.Series) -> np.ndarray:
    table = read_table(column.to_frame().assign(row=1), [column.name])
    return to_si(table, column.name, "A", {}, guess_current)


def neighbour_times(onsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Get the time to each pulse's predecessor (negative) and to its successor."""
    distinct, position = np.unique(onsets, return_inverse=True)
    gaps = np.concatenate([[np.nan], np.diff(distinct), [np.nan]])
    return -gaps[position], gaps[position + 1]


def group_trials(table: pd.DataFrame) -> dict[str, np.ndarray]:
    """Map each site of a trial table, in natural order, to its rows."""
    if table.empty:
        raise ValueError("These Epochs hold no trial. See epochs.drop_log for why.")
    groups = table.groupby("stim_site", sort=False).indices
    return {site: groups[site] for site in sorted(groups, key=natural_key)}


def site_contacts(rows: pd.DataFrame) -> tuple[str, ...]:
    """Get every contact stimulated in some rows of a trial table, in natural order."""
    contacts = {*_text(rows["contact_1"]), *_text(rows["contact_2"])} - {""}
    return tuple(sorted(contacts, key=natural_key))


def contacts_by_site(table: pd.DataFrame) -> dict[str, tuple[str, ...]]:
    """Get the :func:`site_contacts` of each site of a trial table."""
    found: dict[str, set[str]] = {}
    columns = (_text(table[name]) for name in ("stim_site", "contact_1", "contact_2"))
    for site, *contacts in zip(*columns, strict=True):
        found.setdefault(site, set()).update(filter(None, contacts))
    return {site: tuple(sorted(x, key=natural_key)) for site, x in found.items()}


def check_site(site: str, sites: Sequence[str]) -> None:
    """Refuse a label that is not one of the sites."""
    if site not in sites:
        raise ValueError(f"There is no site {site!r}. Use one of {list_some(sites)}.")


@fill_doc
def site_table(epochs: mne.BaseEpochs) -> pd.DataFrame:
    """List the stimulation sites.

    The site of a trial is its ``stim_site`` in the metadata, else its
    ``electrical_stimulation_site``, else the name of its event.

    Parameters
    ----------
    %(epochs)s

    Returns
    -------
    sites : pandas.DataFrame
        Indexed by ``stim_site`` in natural order, with ``contact_1`` and ``contact_2``
        (empty where the site has none), ``current`` in amperes (NaN if unknown or
        mixed) and ``n_trials``.
    """
    table = trial_table(epochs)
    contacts = contacts_by_site(table)
    currents = pd.to_numeric(table["current"], errors="coerce").astype(float).to_numpy()
    rows = {}
    for site, trials in group_trials(table).items():
        first, second, *_ = (*contacts[site], "", "")
        current = currents[trials[0]] if np.ptp(currents[trials]) == 0 else np.nan
        rows[site] = (first, second, current, len(trials))
    columns = ["contact_1", "contact_2", "current", "n_trials"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis(
        "stim_site"
    )


@fill_doc
def iter_sites(epochs: mne.BaseEpochs) -> Iterator[tuple[str, mne.BaseEpochs]]:
    """Go through the stimulation sites, loading one at a time.

    Parameters
    ----------
    %(epochs)s

    Yields
    ------
    site : str
        The site's label.
    site_epochs : instance of mne.Epochs
        A loaded copy of its trials.
    """
    table = trial_table(epochs)
    # Slicing copies all metadata and annotations, which would make a site cost more
    # the more sites there are.
    bare = copy.copy(epochs).set_annotations(None)
    with mne.use_log_level("error"):
        bare.metadata = None
    for site, trials in group_trials(table).items():
        with mne.use_log_level("error"):
            own = bare[trials]
            own.metadata = table.iloc[trials]
            own.set_annotations(_annotations_during(epochs, trials), "ignore")
            own.load_data()
        if len(own):
            yield site, own


def _annotations_during(
    epochs: mne.BaseEpochs, trials: np.ndarray
) -> mne.Annotations | None:
    notes = epochs.annotations
    if not notes or not isinstance(epochs, mne.Epochs):
        return notes
    onsets = epochs.events[trials, 0] / event_sfreq(epochs)
    after = notes.onset + notes.duration >= onsets.min() + epochs.tmin
    return notes[np.flatnonzero(after & (notes.onset <= onsets.max() + epochs.tmax))]


def set_metadata(epochs: mne.BaseEpochs, **columns: Any) -> None:
    """Add or replace metadata columns, leaving any frame the user holds alone."""
    table = epochs.metadata
    if table is None:
        table = pd.DataFrame(index=range(len(epochs.events)))
    with mne.use_log_level("error"):
        epochs.metadata = table.assign(**columns)


def read_bad_channels(table: pd.DataFrame) -> list[dict[str, str]]:
    """Get, for each row of a trial table, its bad channels and the reasons."""
    try:
        return [dict(json.loads(x)) if x else {} for x in _text(table["bad_channels"])]
    except (ValueError, TypeError) as error:
        raise ValueError(
            "The metadata column 'bad_channels' must hold JSON such as "
            '{"LA1": "spike"}. Rewrite it so, or rename the column.'
        ) from error


def mark_bad_trials(
    epochs: mne.BaseEpochs, marks: Mapping[int, Mapping[str, str]]
) -> None:
    """Record that trials, given by position, are bad on some channels, and why."""
    if marks:
        known = read_bad_channels(trial_table(epochs))
        merged = [{**marks.get(trial, {}), **old} for trial, old in enumerate(known)]
        set_metadata(epochs, bad_channels=[json.dumps(x) if x else "" for x in merged])


def read_history(epochs: mne.BaseEpochs) -> list[dict[str, Any]]:
    """List the preprocessing steps applied by this package, with their parameters."""
    if epochs.metadata is None or "ccep_history" not in epochs.metadata:
        return []
    return json.loads(next(iter(_text(epochs.metadata["ccep_history"])), "") or "[]")


def add_history(epochs: mne.BaseEpochs, step: str, **parameters: Any) -> None:
    """Record a preprocessing step in the metadata, where results find it."""
    history = [*read_history(epochs), {"step": step, **parameters}]
    set_metadata(epochs, ccep_history=to_json(history))
