"""Choosing the reader of a file, and saying truly why there is none."""

from collections.abc import Callable
from pathlib import Path

from .recording import Recording, UnreadableError
from .vendors.blackrock import describe_blackrock
from .vendors.brainvision import describe_brainvision
from .vendors.edf import describe_edf
from .vendors.mef import describe_mef
from .vendors.micromed import describe_micromed
from .vendors.neuralynx import describe_neuralynx
from .vendors.nihon import describe_nihon
from .vendors.nwb import describe_nwb
from .vendors.others import describe_other
from .vendors.persyst import describe_persyst

BLACKROCK = tuple(f".ns{number}" for number in range(1, 10))
#: The endings by which the recordings in a folder are known, the preferred one first.
SIGNALS = (
    *(".vhdr", ".edf", ".bdf", ".mefd", ".set", ".fif", ".nwb", ".trc", *BLACKROCK),
    *(".ahdr", ".eeg", ".gdf", ".lay", ".data", ".cnt", ".cdt", ".mff", ".nedf"),
)
_DESCRIBERS: dict[str, Callable[[Path], Recording]] = {
    **dict.fromkeys((".edf", ".bdf"), describe_edf),
    **dict.fromkeys((".vhdr", ".ahdr"), describe_brainvision),
    **dict.fromkeys(BLACKROCK, describe_blackrock),
    ".mefd": describe_mef,
    ".eeg": describe_nihon,
    ".lay": describe_persyst,
    ".trc": describe_micromed,
    ".nwb": describe_nwb,
}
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


def default_type(path: Path) -> str:
    """Give the type that MNE's reader gives to all channels of a format."""
    untyped = path.suffix.lower() in (".mefd", *BLACKROCK) or is_neuralynx(path)
    return "seeg" if untyped else "eeg"


def describe(path: Path) -> Recording:
    """Describe a recording in any format, without reading its samples."""
    describer = _DESCRIBERS.get(path.suffix.lower(), describe_other)
    try:
        return (describe_neuralynx if is_neuralynx(path) else describer)(path)
    except (ImportError, Warning, UnreadableError, PermissionError):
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
        elif isinstance(error, NotImplementedError) or "using any" in cause:
            advice = (
                "It may be a kind or version that MNE does not read: export an EDF."
            )
        elif "install" in cause or "Try reading" in cause:
            advice = "Open it with MNE, and pass the Raw to mne_ccep.make_epochs."
        raise ValueError(f"{path.name} cannot be read ({cause}). {advice}") from error
