"""BIDS recordings of any size, without simulating all of them in memory."""

import shutil
from pathlib import Path

import mne
import pandas as pd
from pymef.mef_session import MefSession

import mne_ccep
from mne_ccep.io import write_events
from mne_ccep.simulation import write_bids


def write_recording(root: Path, n_channels: int, n_sites: int, n_trials: int) -> Path:
    """Write ten simulated pulses at 2048 Hz again and again, under the sites' names."""
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=n_channels // 16, n_contacts=16, n_sites=1, sfreq=2048.0, rng=0
    )
    header = write_bids(raw, pulses, root)
    signal = header.with_suffix(".eeg").read_bytes()
    firsts = [first for first in range(n_channels) if first % 16 < 15][:n_sites]
    blocks = []
    with header.with_suffix(".eeg").open("wb") as file:
        for number in range(n_sites * n_trials // 10):
            file.write(signal)
            first = firsts[number * 10 // n_trials]
            pair = raw.ch_names[first : first + 2]
            blocks.append(
                pulses.assign(
                    onset=pulses["onset"] + number * raw.n_times / raw.info["sfreq"],
                    stim_site="-".join(pair),
                    contact_1=pair[0],
                    contact_2=pair[1],
                )
            )
    events = header.with_name(header.name.replace("ieeg.vhdr", "events.tsv"))
    write_events(pd.concat(blocks, ignore_index=True), events, overwrite=True)
    return header


def copy_as_mef(root: Path, raw: mne.io.BaseRaw, target: Path) -> None:
    """Copy a one-recording data set as MEF3, in blocks of 1 s and steps of 0.1 µV."""
    signals = shutil.ignore_patterns("*.eeg", "*.vhdr", "*.vmrk")
    shutil.copytree(root, target, ignore=signals)
    path = target / next(root.rglob("*.vhdr")).relative_to(root).with_suffix(".mefd")
    session = MefSession(str(path), "", read_metadata=False, new_session=True)
    sfreq = round(raw.info["sfreq"])
    times = 10**15, 10**15 + round(raw.n_times / sfreq * 1e6)
    section = {
        "sampling_frequency": sfreq,
        "units_conversion_factor": 0.1,
        "units_description": b"uV",
        "start_sample": 0,
    }
    for name in raw.ch_names:
        session.write_mef_ts_segment_metadata(
            name, 0, "", "", *times, section, {"recording_time_offset": 0}
        )
        steps = (1e7 * raw.get_data([name])[0]).round().astype("int32")
        session.write_mef_ts_segment_data(name, 0, "", "", sfreq, steps)
