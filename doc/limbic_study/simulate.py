"""Put simulated signals beside a copy of the data set's sidecars, for a dry run.

Usage: python simulate.py SIDECARS_DIR NEW_BIDS_DIR
"""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import mne_ccep
from mne_ccep.anatomy import join_contacts
from mne_ccep.simulation.cohort import limbic_responses
from mne_ccep.simulation.signals import pink_noise

SFREQ = 128  # Hz; at the real 2048 Hz each recording would take gigabytes
HEADER = """Brain Vision Data Exchange Header File Version 1.0
[Common Infos]
Codepage=UTF-8
DataFile={stem}_ieeg.eeg
DataFormat=BINARY
DataOrientation=VECTORIZED
NumberOfChannels={n_channels}
DataPoints={n_times}
SamplingInterval={interval}
[Binary Infos]
BinaryFormat=INT_16
[Channel Infos]
"""


def write_signal(folder, stem, rng):
    """Write one recording, a channel at a time."""
    names = pd.read_csv(folder / f"{stem}_channels.tsv", sep="\t")["name"].tolist()
    pulses = mne_ccep.read_pulses(folder / f"{stem}_events.tsv", names)
    contacts = mne_ccep.contact_table(
        next(folder.glob("*_electrodes.tsv")), regions="limbic"
    )
    sites = pulses.drop_duplicates("stim_site")
    regions = join_contacts(sites[["stim_site"]], contacts, sites).set_index(
        "stim_site"
    )["site_region"]
    times = np.arange(SFREQ) / SFREQ
    _, responses = limbic_responses(
        regions, contacts.reindex(names), times, 150e-6, rng
    )
    starts = np.round(pulses["onset"].to_numpy() * SFREQ).astype(int)
    samples, n_times = starts[:, None] + np.arange(SFREQ), starts.max() + 5 * SFREQ
    order = regions.index.get_indexer(pulses["stim_site"])
    with open(folder / f"{stem}_ieeg.eeg", "wb") as file:
        for channel in range(len(names)):
            trace = 30e-6 * pink_noise(n_times, SFREQ, rng)
            trace[samples] += responses[order, channel]
            np.round(trace / 1e-7).astype("<i2").tofile(file)
    header = HEADER.format(
        stem=stem, n_channels=len(names), n_times=n_times, interval=1e6 / SFREQ
    )
    header += "".join(f"Ch{n}={name},,0.1,µV\n" for n, name in enumerate(names, 1))
    (folder / f"{stem}_ieeg.vhdr").write_text(header, encoding="utf-8")
    # These two still speak of the real sampling rate.
    events = pd.read_csv(folder / f"{stem}_events.tsv", sep="\t", dtype=str)
    events = events.drop(columns="sample_start", errors="ignore")
    events.to_csv(folder / f"{stem}_events.tsv", sep="\t", na_rep="n/a", index=False)
    sidecar = folder / f"{stem}_ieeg.json"
    content = json.loads(sidecar.read_text(encoding="utf-8"))
    sidecar.write_text(json.dumps(content | {"SamplingFrequency": SFREQ}))


def copy_sidecars(source, target):
    """Copy the subjects' tables and JSON files, and the data set's description."""
    source, target = Path(source), Path(target)
    target.mkdir(parents=True)
    for path in (source / "dataset_description.json", *source.glob("sub-*/*/ieeg/*")):
        if path.suffix in (".tsv", ".json"):
            copy = target / path.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def main(source, target):
    """Make the data set."""
    copy_sidecars(source, target)
    rng = np.random.default_rng(0)
    for events in sorted(Path(target).glob("sub-*/*/ieeg/*_task-ccep_*events.tsv")):
        write_signal(events.parent, events.name.removesuffix("_events.tsv"), rng)


if __name__ == "__main__":
    main(*sys.argv[1:])
