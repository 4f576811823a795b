"""Simulated recordings as a BIDS data set."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.participants import PARTICIPANTS
from ..io.tables import read_table
from ..pulses.table import write_events
from ..trials.notes import channel_table
from ..utils import write_json, write_tsv
from ..utils.files import scratch_folder


def write_bids(
    raw: mne.io.BaseRaw,
    pulses: pd.DataFrame | None,
    root: str | os.PathLike[str],
    *,
    subject: str = "01",
    task: str = "ccep",
    space: str | None = None,
    participant: Mapping[str, Any] | None = None,
) -> Path:
    """Add a simulated recording to a BIDS data set, in BrainVision format.

    For real recordings, use :func:`mne_bids.write_raw_bids` and
    :func:`mne_ccep.io.write_events`.

    Parameters
    ----------
    raw : instance of mne.io.Raw
        The recording, as from :func:`~mne_ccep.simulate_recording`.
    pulses : pandas.DataFrame | None
        Its pulse table. ``None`` writes no events, as for rest.
    root : path-like
        The data set's folder, which is made if need be.
    subject, task : str
        The BIDS labels, of letters and digits.
    space : str | None
        The space that the positions are said to be in. ``None`` keeps the recording's.
    participant : dict | None
        The subject's row of ``participants.tsv``, such as ``{"age": 12}``.

    Returns
    -------
    fname : pathlib.Path
        The ``.vhdr`` file.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> mne_ccep.simulation.write_bids(raw, pulses, "my_study", subject="07").name
    'sub-07_task-ccep_ieeg.vhdr'
    """
    import pybv

    if not all(isinstance(x, str) and x.isalnum() for x in (subject, task)):
        raise ValueError(
            f"Invalid subject={subject!r} or task={task!r}. Use letters and digits."
        )
    folder = Path(root).expanduser() / f"sub-{subject}" / "ieeg"
    stem = f"sub-{subject}_task-{task}"
    header = folder / f"{stem}_ieeg.vhdr"
    if header.exists():
        raise FileExistsError(f"{header} exists. Choose another subject or task.")
    folder.mkdir(parents=True, exist_ok=True)
    description = folder.parents[1] / "dataset_description.json"
    if not description.exists():
        write_json({"Name": "Simulated sEEG", "BIDSVersion": "1.10.0"}, description)
    sidecar = {
        "TaskName": task,
        "SamplingFrequency": raw.info["sfreq"],
        "PowerLineFrequency": raw.info["line_freq"] or "n/a",
        "SoftwareFilters": "n/a",
        "iEEGReference": "simulated",
        "ElectricalStimulation": pulses is not None,
    }
    write_json(sidecar, folder / f"{stem}_ieeg.json")
    channels = {
        "name": raw.ch_names,
        "type": [kind.upper() for kind in raw.get_channel_types()],
        "units": "µV",
        "low_cutoff": np.nan,
        "high_cutoff": np.nan,
        "status": ["bad" if x in raw.info["bads"] else "good" for x in raw.ch_names],
    }
    write_tsv(pd.DataFrame(channels), folder / f"{stem}_channels.tsv")
    if pulses is not None:
        write_events(pulses, folder / f"{stem}_events.tsv", overwrite=True)
    _write_electrodes(raw.info, folder, subject, space)
    if participant is not None:
        _add_participant(
            folder.parents[1], {"participant_id": f"sub-{subject}", **participant}
        )
    with scratch_folder(header) as scratch:
        pybv.write_brainvision(
            data=raw.get_data(),
            sfreq=raw.info["sfreq"],
            ch_names=raw.ch_names,
            fname_base=header.stem,
            folder_out=scratch,
            resolution=1.0,  # µV; some readers ignore any other in floating-point files
        )
        for suffix in (".eeg", ".vmrk", ".vhdr"):  # the header makes it a recording
            file = header.with_suffix(suffix)
            os.replace(scratch / file.name, file)
    return header


def _add_participant(root: Path, row: dict[str, Any]) -> None:
    path, rows = root / PARTICIPANTS, []
    if path.is_file():
        table = read_table(path, ["participant_id"])
        rows = table[table["participant_id"] != row["participant_id"]].to_dict(
            "records"
        )
    write_tsv(pd.DataFrame([*rows, row]), path)


def _write_electrodes(
    info: mne.Info, folder: Path, subject: str, space: str | None
) -> None:
    table = channel_table(info)
    if "x" not in table or "space" not in table:
        return
    space = space or table["space"].dropna().iloc[0]
    stem = f"sub-{subject}_space-{space}"
    table = table.drop(columns=["space", "order", "group"], errors="ignore")
    positions = (1e3 * table[["x", "y", "z"]]).assign(size=np.nan)
    others = table.drop(columns=positions.columns, errors="ignore")
    write_tsv(positions.join(others).reset_index(), folder / f"{stem}_electrodes.tsv")
    write_json(
        {"iEEGCoordinateSystem": space, "iEEGCoordinateUnits": "mm"},
        folder / f"{stem}_coordsystem.json",
    )
