"""Opening a recording with the right names, order, types, units and positions."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..utils import list_some, logger, warn
from .amplitudes import CONTACT_TYPES, check_amplitudes, likely_exponent, spreads
from .assembly import build_raw
from .channels import true_types
from .electrodes import NAME, find_electrodes, read_electrodes, set_positions
from .formats import BLACKROCK, describe
from .layout import find_sidecars
from .names import ContactIndex, bipolar_contacts, contact_names, normalize_name
from .tables import cell_error, keyword, read_table
from .text import read_json
from .units import unit_exponent

_COLUMNS = ("type", "units", "status", "status_description", "group", "headbox")
_TYPES = {
    **{name: name for name in ("seeg", "ecog", "dbs", "eeg", "ecg", "emg", "eog")},
    **{"ekg": "ecg", "heog": "eog", "veog": "eog", "trig": "stim", "stim": "stim"},
    "resp": "resp",
}
_OTHER_TYPES = re.compile(
    "misc|other|ref|audio|pd|eyegaze|pupil|sysclock|adc|dac|gsr|temp|ppg|bio"
)


def _by_contact(names: Sequence[str]) -> dict[str, str]:
    """Key the names by their contact, leaving out those that share one."""
    keys = [normalize_name(name) for name in contact_names(names)]
    counts = Counter(keys)
    return {key: x for key, x in zip(keys, names, strict=True) if counts[key] == 1}


def match_names(wanted: Sequence[str], there: Sequence[str]) -> dict[str, str]:
    """Pair names with those of another list, exactly or else by their one spelling."""
    pairs = {name: name for name in set(wanted) & set(there)}
    index = ContactIndex([name for name in there if name not in pairs])
    left = ContactIndex([name for name in wanted if name not in pairs])
    for name in wanted:
        found = None if name in pairs else index.resolve(name)
        # Looking back also refuses two names that could mean one channel.
        if found is not None and found in there and left.resolve(found) == name:
            pairs[name] = found
    # One list may have the reference after each name.
    ours, theirs = _by_contact(wanted), _by_contact(there)
    taken = set(pairs.values())
    for key in ours.keys() & theirs.keys():
        if ours[key] not in pairs and theirs[key] not in taken:
            pairs[ours[key]] = theirs[key]
    return {name: pairs[name] for name in wanted if name in pairs}


def _read_channels(fname: Path) -> pd.DataFrame:
    """Read ``channels.tsv``, with each of its columns, and its types as MNE's."""
    table = read_table(fname, NAME, _COLUMNS).drop_duplicates()
    table = table.assign(**{x: "" for x in _COLUMNS if x not in table})
    status = table["status"].map(keyword)
    for column, wrong, problem in (
        ("name", table["name"] == "", "but each row needs one. Fill it in."),
        ("name", table["name"].duplicated(), "as in an earlier row. Keep only one."),
        (
            "status",
            ~status.isin(["", "good", "bad"]),
            "not 'good' or 'bad'. Use those.",
        ),
    ):
        if wrong.any():
            raise cell_error(table, column, int(wrong.argmax()), problem)
    kinds = table["type"].map(keyword)
    odd = {x for x in kinds if x and x not in _TYPES and not _OTHER_TYPES.fullmatch(x)}
    if odd:
        warn(
            f"{fname.name} has the unknown type {list_some(map(repr, sorted(odd)))}, "
            "so those channels are not analysed. Use SEEG, ECOG or DBS for them."
        )
    return table.assign(
        type=[kind and _TYPES.get(kind, "misc") for kind in kinds],
        bad=status == "bad",
        order=range(len(table)),
    )


def _describe_channels(
    path: Path, raw: mne.io.BaseRaw, others: dict[str, str]
) -> pd.DataFrame:
    """List the channels in order of acquisition, with the file's name as ``source``."""
    guessed = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True)) | others
    files = find_sidecars(path, "channels", ".tsv")
    if not files:
        if others:
            logger.info(f"Going by their names, {list_some(others)} are not iEEG.")
        table = pd.DataFrame({"source": list(guessed), "type": list(guessed.values())})
        return table.set_index("source", drop=False).assign(units="", bad=False)
    name, table = files[-1].name, _read_channels(files[-1])
    pairs = match_names(table["name"].tolist(), raw.ch_names)
    if not pairs:
        raise ValueError(
            f"{name} lists {list_some(table['name'], 4) or 'no channel'}, but the "
            f"signal has {list_some(raw.ch_names, 4)}. Give it the signal's names."
        )
    if absent := [x for x in table["name"] if x not in pairs]:
        warn(f"{name} lists {list_some(absent)}, which the signal lacks.")
    table = table.set_index("name").loc[list(pairs)].assign(source=list(pairs.values()))
    table["type"] = [
        kind or guessed[source]
        for kind, source in zip(table["type"], table["source"], strict=True)
    ]
    groups = table["headbox" if any(table["headbox"]) else "group"]
    table = table[["source", "type", "units", "bad", "order"]]
    if any(groups):
        table = table.assign(group=[group or None for group in groups])
    if unlisted := [x for x in raw.ch_names if x not in set(pairs.values())]:
        warn(
            f"{name} does not list {list_some(unlisted)}, so they are typed 'misc' and "
            "not analysed. Add rows to include them."
        )
        order = table["order"].max() + 1 + np.arange(len(unlisted))
        extra = {"type": "misc", "units": "", "bad": False, "order": order}
        table = pd.concat(
            [table, pd.DataFrame({"source": unlisted, **extra}, unlisted)]
        )
    return table


def _guess_unit(raw: mne.io.BaseRaw, picks: np.ndarray, others: set[int]) -> int | None:
    """Give the power of ten of channels without a unit, from the size of the signal."""
    exponent = likely_exponent(spreads(raw, picks))
    if exponent is not None:
        names = list_some((raw.ch_names[pick] for pick in picks), 4)
        unit = {0: "V", -3: "mV", -6: "µV"}[exponent]
        text = f"The channels {names} have no unit. By their size they are in {unit}"
        if exponent in others:
            logger.info(f"{text}, as the others are.")
        else:
            warn(f"{text}, and are read so. State it in channels.tsv, or with units=.")
    return exponent


def _exponents(texts: Iterable[str]) -> np.ndarray:
    return np.array([unit_exponent(text, "V") for text in texts], dtype=float)


def _unit_factors(
    raw: mne.io.BaseRaw, stated: np.ndarray, channels: pd.DataFrame, units: str | None
) -> np.ndarray:
    """Give what is left to turn the channels into volts, after their stated units."""
    rows = channels.set_index("source").loc[raw.ch_names]
    exponents = np.where(np.isnan(stated), _exponents(rows["units"]), stated)
    if units is not None:
        exponents[:] = _exponents([units])
    contacts = rows["type"].isin(CONTACT_TYPES).to_numpy()
    if (unknown := contacts & np.isnan(exponents)).any():
        others = {int(x) for x in exponents[contacts & ~unknown]}
        exponents[unknown] = _guess_unit(raw, np.flatnonzero(unknown), others)
    exponents = np.where(rows["type"].isin(["stim", "misc"]), stated, exponents)
    # As in MNE, a channel with one of these names holds codes, whatever its unit.
    exponents[rows.index.str.lower().isin(["status", "trigger"])] = 0
    return 10.0 ** (np.nan_to_num(exponents) - np.nan_to_num(stated))


def _read_sidecar(path: Path, raw: mne.io.BaseRaw) -> None:
    info = raw.info
    suffix = "eeg" if path.stem.endswith("_eeg") else "ieeg"
    sidecar = read_json(find_sidecars(path, suffix, ".json"))
    numbers = {k: v for k, v in sidecar.items() if isinstance(v, int | float) and v > 0}
    stated = numbers.get("SamplingFrequency", info["sfreq"])
    if not np.isclose(stated, info["sfreq"], rtol=1e-4):
        warn(
            f"The sidecar of {path.name} gives a sampling rate of {stated:g} Hz, but "
            f"the signal has {info['sfreq']:g} Hz, which is used."
        )
    if "PowerLineFrequency" in numbers:
        info["line_freq"] = float(numbers["PowerLineFrequency"])
    if sidecar.get("RecordingType") == "epoched" and "EpochLength" in numbers:
        step = numbers["EpochLength"]
        joins = np.arange(step, raw.n_times / info["sfreq"], step)
        raw.annotations.append(joins + raw.first_time, 0, "BAD boundary")


def _add_electrodes(
    table: pd.DataFrame, electrodes: pd.DataFrame, fname: Path
) -> pd.DataFrame:
    """Join an electrodes file to the channel table, under the channels' spelling."""
    # An electrode's group is its grid or shaft, not its amplifier.
    electrodes = electrodes.rename(
        columns=lambda x: re.sub("^(group|order)$", r"electrode_\1", x)
    )
    plain = contact_names(list(table.index))
    contacts = [x for name in plain for x in bipolar_contacts(name)]
    recorded = {normalize_name(name) for name in table.index}
    spelled = {normalize_name(x): x for x in contacts[::-1]}
    names = [*table.index, *(x for key, x in spelled.items() if key not in recorded)]
    pairs = match_names(names, list(electrodes.index))
    if len(electrodes) and not pairs:
        warn(
            f"{fname.name} lists {list_some(electrodes.index, 4)}, but the channels "
            f"are {list_some(table.index, 4)}, so none is placed. Spell them alike."
        )
    electrodes = electrodes.rename(index={old: new for new, old in pairs.items()})
    others = [name for name in electrodes.index if name not in table.index]
    joined = table.reindex([*table.index, *others]).join(electrodes)
    return joined.assign(space=electrodes["space"].iloc[0] if len(electrodes) else None)


def open_recording(
    path: Path, space: str | None, units: str | None, electrodes: Path | None = None
) -> tuple[mne.io.BaseRaw, pd.DataFrame, bool]:
    """Open a signal with all sidecars but its events.

    Also gives what those say of each contact, and whether the recording has gaps that
    a table of pulses may ignore.
    """
    if units is not None and unit_exponent(str(units), "V") is None:
        raise ValueError(f"Invalid units={units!r}. Use 'V', 'mV', 'uV' or 'nV'.")
    recording = describe(path)
    raw, signal, has_gaps = build_raw(recording)
    stated = _exponents(channel.unit for channel in recording.channels)
    signal.rescale(10.0 ** np.nan_to_num(stated))
    fname = electrodes or find_electrodes(path, space)
    listed = read_electrodes(fname, space=space) if fname else pd.DataFrame({"x": []})
    others = true_types(raw, recording.default_type, listed["x"].dropna().index)
    channels = _describe_channels(path, raw, others)
    signal.rescale(_unit_factors(raw, stated, channels, units))
    if list(channels["source"]) != raw.ch_names:
        raw.reorder_channels(list(channels["source"]))
    renamed = {old: new for new, old in channels["source"].items() if old != new}
    if renamed:
        raw.rename_channels(renamed)
    raw.set_channel_types(channels["type"].to_dict(), on_unit_change="ignore")
    bads = {*raw.info["bads"], *channels.index[channels["bad"]]}
    raw.info["bads"] = [name for name in raw.ch_names if name in bads]
    _read_sidecar(path, raw)
    table = channels.filter(["order", "group"])
    if fname:
        table = _add_electrodes(table, listed, fname)
        set_positions(raw.info, table)
    check_amplitudes(raw, path.name)
    # No reader closes Blackrock's gaps, so no table's onsets can ignore them.
    return raw, table, has_gaps and path.suffix.lower() not in BLACKROCK
