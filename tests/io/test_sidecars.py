"""Real sidecars, against counts that are derived here without the package."""

import csv
import json
import re
import shutil
import warnings
from collections import Counter

import numpy as np
import pybv
import pytest

import mne_ccep
from mne_ccep import io
from mne_ccep.io.channels import channel_positions

#: The runs in each data set.
RUNS = {
    "ds003708": 1,
    "ds004080": 16,
    "ds004370": 2,
    "ds004457": 2,
    "ds004624": 1,
    "ds004696": 3,
    "ds004977": 1,
}
EXPECTED_WARNINGS = "column of samples differs|have another pulse between"


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def write_empty_signal(path, names, sfreq, n_times, marked):
    """Write zeros, which take no space, but for each channel's number at one sample."""
    pybv.write_brainvision(
        data=np.zeros((len(names), 1)),
        sfreq=sfreq,
        ch_names=names[::-1],
        fname_base=path.stem,
        folder_out=path.parent,
        fmt="binary_int16",
    )
    with path.with_suffix(".eeg").open("r+b") as file:
        file.truncate(2 * len(names) * n_times)
        file.seek(2 * len(names) * marked)
        np.arange(len(names), 0, -1, dtype="<i2").tofile(file)


def pair_of(row, names):
    if "stim_anodes" in row:
        return row["stim_anodes"][2:-2], row["stim_cathodes"][2:-2]
    text, lower = row["electrical_stimulation_site"], {x.lower(): x for x in names}
    halves = [(text[:i], text[i + 1 :]) for i, x in enumerate(text) if x == "-"]
    (pair,) = [x for x in halves if all(name.lower() in lower for name in x)]
    return tuple(name if name in names else lower[name.lower()] for name in pair)


def amperes(row):
    if "stim_amplitude" in row:
        return float(row["stim_amplitude"]) / 1000
    number, *unit = row["electrical_stimulation_current"].split()
    return float(number) / (1000 if unit == ["mA"] else 1)


def expected_pulses(rows, names, sfreq):
    """Map each pulse's sample to its pair, current, goodness and spoilt channels."""
    spans = []
    for row in rows:
        if row.get("trial_type") in ("artefact", "seizure"):
            listed = (
                row["electrodes_involved_onset"],
                row["electrodes_involved_offset"],
            )
            listed = set(",".join(listed).split(","))
            start = float(row["onset"])
            where = listed if listed <= set(names) else None
            spans.append((start, start + float(row["duration"]), where))
    pulses = {}
    for row in rows:
        if row.get("trial_type", "electrical_stimulation") == "electrical_stimulation":
            sample = round(float(row["onset"]) * sfreq)
            near = [x for a, b, x in spans if a - 1 <= sample / sfreq <= b + 1]
            good = row.get("status", "good") == "good" and None not in near
            pulse = pair_of(row, names), amperes(row)
            if sample in pulses:
                good &= pulses[sample][2] and pulses[sample][:2] == pulse
            pulses[sample] = (*pulse, good, set().union(*filter(None, near)))
    return dict(sorted(pulses.items()))


def expected_positions(folder, names):
    files = sorted(folder.glob("*_electrodes.tsv"), key=lambda x: "ACPC" not in x.name)
    rows = {row["name"].lower(): row for row in rows_of(files[0])} if files else {}
    cells = [
        [rows.get(x.lower(), {}).get(axis, "n/a") for axis in "xyz"] for x in names
    ]
    return np.char.replace(cells, "n/a", "nan").astype(float) / 1000


@pytest.mark.parametrize(
    ("name", "number"), [(name, i) for name, n in RUNS.items() for i in range(n)]
)
def test_run(data_dir, tmp_path, name, number):
    root = shutil.copytree(
        data_dir / "sidecars" / name, tmp_path / name, copy_function=shutil.copyfile
    )
    runs = sorted(root.rglob("*_ieeg.json"))
    assert len(runs) == RUNS[name]
    path = runs[number].with_suffix(".vhdr")
    path.parent.chmod(0o755)
    sfreq = json.loads(runs[number].read_text("utf-8"))["SamplingFrequency"]
    listing = path.with_name(path.name.replace("ieeg.vhdr", "channels.tsv"))
    channels = rows_of(listing) if listing.exists() else []
    names = [row["name"] for row in channels] or [f"CH{i}" for i in range(1, 33)]
    rows = rows_of(path.with_name(path.name.replace("ieeg.vhdr", "events.tsv")))
    pulses = expected_pulses(rows, names, sfreq)
    good = {sample: pulse for sample, pulse in pulses.items() if pulse[2]}
    write_empty_signal(path, names, sfreq, max(pulses) + 2 * int(sfreq), min(good))

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", f".*({EXPECTED_WARNINGS})")
        (recording,) = io.find_recordings(root)
        epochs = mne_ccep.read_epochs_bids(recording)

    table = epochs.metadata
    assert epochs.events[:, 0].tolist() == list(good)
    assert [not x for x in epochs.drop_log] == [x[2] for x in pulses.values()]
    pairs, currents, _, spoilt = zip(*good.values(), strict=True)
    assert list(zip(table["contact_1"], table["contact_2"], strict=True)) == list(pairs)
    np.testing.assert_allclose(table["current"], currents, rtol=1e-12)
    assert [set(json.loads(x or "{}")) for x in table["bad_channels"]] == list(spoilt)
    sites = Counter(zip(map(frozenset, pairs), currents, strict=True))
    assert sites == {
        (frozenset([x.contact_1, x.contact_2]), x.current): x.n_trials
        for x in io.site_table(epochs).itertuples()
    }
    assert len(epochs.ccep.sites) == len(sites)
    assert table["pulse_width"].between(1e-4, 1e-3).all()

    assert epochs.ch_names == (names if channels else names[::-1])
    assert epochs.info["bads"] == [x["name"] for x in channels if x["status"] == "bad"]
    types = np.array(epochs.get_channel_types())
    brain = np.isin(types, ["seeg", "ecog"])
    if channels:
        assert brain.tolist() == [x["type"] in ("SEEG", "ECOG") for x in channels]
    np.testing.assert_allclose(
        channel_positions(epochs.info)[brain],
        expected_positions(path.parent, names)[brain],
    )
    at_pulse = epochs[0].get_data(names)[0, :, round(sfreq)]
    np.testing.assert_allclose(at_pulse, 1e-7 * np.arange(1, len(names) + 1))

    summary = io.summarize(epochs)
    assert summary.n_trials == len(good)
    assert sum(summary.dropped.values()) == len(pulses) - len(good)
    assert sum(summary.left_out.values()) == len(rows) - len(pulses)
    assert not any(re.search("n/a|nan", reason) for reason in summary.dropped)
