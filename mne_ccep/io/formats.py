"""Choosing the reader of a file, and saying truly why there is none."""

import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .edf import open_edf
from .header import Gap, Header, UnreadableError, find_gaps
from .mne_private import mef_notes, mef_session, nsx_runs_backwards, read_quickly
from .nwb import open_nwb
from .vendors import open_neo

_VOLTS = {0: "V", -3: "mV", -6: "uV", -9: "nV"}
BLACKROCK = tuple(f".ns{number}" for number in range(1, 10))
#: The endings by which the recordings in a folder are known, the preferred one first.
SIGNALS = (
    *(".vhdr", ".edf", ".bdf", ".mefd", ".set", ".fif", ".nwb", ".trc", *BLACKROCK),
    *(".ahdr", ".eeg", ".gdf", ".lay", ".data", ".cnt", ".cdt", ".mff", ".nedf"),
)
#: MNE's ``read_raw`` would import the readers of all formats to choose these.
_READERS = {".vhdr": "read_raw_brainvision", ".mefd": "read_raw_mef"}
#: Clinical formats that no reader here opens.
UNREAD = {
    **dict.fromkeys((".e", ".erd", ".ent", ".stc", ".etc"), "Natus"),
    **dict.fromkeys((".ezdata", ".ezdataindex"), "Cadwell"),
    **dict.fromkeys((".rhd", ".rhs"), "Intan"),
    **{".mef": "MEF 2", ".medd": "MED", ".nev": "events-only", ".xdf": "XDF"},
}


def is_neuralynx(path: Path) -> bool:
    """Say whether a folder holds the channels of a Neuralynx recording."""
    return path.is_dir() and any(x.suffix.lower() == ".ncs" for x in path.iterdir())


def _not_read(path: Path) -> UnreadableError:
    kind = UNREAD.get(path.suffix.lower())
    form = f"the {kind} format" if kind else f"a format ({path.suffix or 'no ending'})"
    return UnreadableError(
        f"{path.name} is in {form}, which mne-ccep does not read. Export it as EDF, or "
        "open it as an mne.io.Raw yourself and pass that to mne_ccep.make_epochs."
    )


def _open_with_mne(path: Path) -> tuple[mne.io.BaseRaw, Header]:
    suffix = path.suffix.lower()
    if suffix in BLACKROCK:
        raw = mne.io.read_raw_nsx(path, verbose="warning")
        if nsx_runs_backwards(raw):
            raise UnreadableError(
                f"The clock of {path.name} runs backwards, so onsets cannot be placed. "
                "Save each continuous part as a file of its own."
            )
    else:
        read = getattr(mne.io, _READERS.get(path.suffix, "read_raw"))
        raw = read_quickly(read(path, verbose="warning"))
    if (session := mef_session(raw)) is not None:
        return raw, _mef_header(session, raw)
    # Other readers know their units, or type a channel as "misc" and leave it as it is.
    factors = np.full(len(raw.ch_names), 1e-6 if suffix == ".set" else 1.0)
    if suffix in (".vhdr", *BLACKROCK):
        factors = np.array([ch["range"] for ch in raw.info["chs"]])
    units = [
        "" if kind == "misc" else _VOLTS.get(round(np.log10(factor)), "")
        for kind, factor in zip(raw.get_channel_types(), factors, strict=True)
    ]
    return raw, Header(units, factors, [], None, default_type(path))


def default_type(path: Path) -> str:
    """Give the type that MNE's reader gives to all channels of a format."""
    untyped = path.suffix.lower() in (".mefd", *BLACKROCK) or is_neuralynx(path)
    return "seeg" if untyped else "eeg"


def open_signal(path: Path) -> tuple[mne.io.BaseRaw, Header]:
    """Open a recording in any format, without loading it."""
    readers = {".edf": open_edf, ".bdf": open_edf, ".trc": open_neo, ".nwb": open_nwb}
    reader = readers.get(path.suffix.lower(), _open_with_mne)
    try:
        with warnings.catch_warnings():
            # These are about the name of the file, about what is mended here, and
            # about the patient.
            warnings.filterwarnings("ignore", "This filename|No coordinate information")
            warnings.filterwarnings("ignore", "Not setting position|Invalid patient")
            warnings.filterwarnings("ignore", r"(Omitted|Limited) \d+ annotation")
            warnings.filterwarnings("ignore", "Channel names are not unique")
            warnings.filterwarnings("ignore", "Channels contain different")
            return (open_neo if is_neuralynx(path) else reader)(path)
    except (ImportError, Warning, UnreadableError, PermissionError, MemoryError):
        raise
    except FileNotFoundError as error:
        raise FileNotFoundError(
            f"{path.name} needs a file that is missing ({error}). Restore it."
        ) from error
    except Exception as error:  # each reader fails in its own way on a damaged file
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        if cause.startswith("Unsupported file type") and "Try reading" not in cause:
            raise _not_read(path) from error
        advice = "Check that it is a whole recording."
        if "unable to lock" in cause.lower():
            advice = "Close it in the program that has it locked."
        elif path.suffix.lower() in (".mat", ".txt", ".bin", ".dat"):
            raise _not_read(path) from error  # many programs use these endings
        elif isinstance(error, NotImplementedError) or cause.startswith(
            ("Could not read file using any", "Not a valid Nihon", "MEF channels have")
        ):
            advice = (
                "It may be a kind or version that MNE does not read: export an EDF."
            )
        elif "install" in cause or "Try reading" in cause or "password" in cause:
            advice = "Open it with MNE, and pass the Raw to mne_ccep.make_epochs."
        raise ValueError(f"{path.name} cannot be read ({cause}). {advice}") from error


def _mef_header(session: Any, raw: mne.io.BaseRaw) -> Header:
    units, factors = [], []
    for ch in raw.info["chs"]:
        section = session.session_md["time_series_channels"][ch["ch_name"]]["section_2"]
        text = bytes(np.ravel(section["units_description"])[0])
        step = float(np.ravel(section["units_conversion_factor"])[0])
        units.append(text.decode(errors="replace").strip("\0 "))
        # MNE ignores a negative conversion factor, by which MEF3 marks inverted values.
        factors.append(ch["cal"] / (step if np.isfinite(step) and step else 1.0))
    gaps = mef_gaps(session, raw.info["sfreq"])
    notes = mef_notes(session) if gaps else None
    return Header(units, np.array(factors), gaps, notes, "seeg")


def mef_gaps(session: Any, sfreq: float | None = None) -> list[Gap]:
    """Find where the clock of a MEF3 recording jumps, in samples at some rate."""
    name, channel = next(iter(session.session_md["time_series_channels"].items()))
    own = float(np.ravel(channel["section_2"]["sampling_frequency"])[0])
    _, counts, _, times = session.get_channel_toc(name)
    gaps = find_gaps((times - times[0]) * 1e-6, counts, own, Path(session.path).name)
    ratio = (sfreq or own) / own
    return [(round(start * ratio), round(lost * ratio)) for start, lost in gaps]
