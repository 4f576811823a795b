"""Where the files of a BIDS recording are."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING, TypeAlias

from ..utils import list_some
from .formats import BLACKROCK, SIGNALS, UNREAD, is_neuralynx
from .names import natural_key

if TYPE_CHECKING:
    from mne_bids import BIDSPath

PathLike: TypeAlias = "BIDSPath | str | os.PathLike[str]"

# In order of preference, where a recording is stored in more than one format.
_SIGNALS = (".vhdr", ".edf", ".bdf", ".mefd", ".set", ".fif", ".nwb")
_COMPANIONS = {
    ".vhdr": (".eeg", ".vmrk", ".dat"),
    ".set": (".fdt",),
    ".eeg": (".LOG", ".21E", ".PNT", ".log", ".21e", ".pnt"),
    **dict.fromkeys(BLACKROCK, (".nev",)),
    ".lay": (".dat",),
    ".data": (".head",),
}
_DATATYPES = ("ieeg", "eeg")
_KEYS = {
    "subject": "sub",
    "session": "ses",
    "task": "task",
    "acquisition": "acq",
    "run": "run",
    "processing": "proc",
    "recording": "recording",
    "description": "desc",
}


def stem_of(path: Path) -> str:
    """Give a file's name without its ending; other dots are part of the name."""
    return Path(path.name.removesuffix(".gz")).stem if path.suffix else path.name


def entities(path: Path) -> dict[str, str]:
    """Read the key-value pairs of a BIDS file name; ``run-01`` equals ``run-1``."""
    parts = stem_of(path).split("_")
    found = dict(part.split("-", 1) for part in parts if "-" in part)
    if "run" in found:
        found["run"] = found["run"].lstrip("0")
    return found


def _listing(folder: Path, pattern: str) -> list[Path]:
    return sorted(x for x in folder.glob(pattern) if not x.name.startswith("."))


def _levels(path: Path) -> list[Path]:
    """List the folders from the data set's root down to a file's own."""
    parents = list(path.absolute().parents)[:4]
    subject = f"sub-{entities(path).get('sub')}"
    depth = next((i + 1 for i, x in enumerate(parents[:3]) if x.name == subject), 0)
    return parents[: depth + 1][::-1]


def find_sidecars(
    path: Path, suffix: str, extension: str, *, any_space: bool = False
) -> list[Path]:
    """List the sidecars that apply to a file by inheritance, the most specific last."""
    own = entities(path)
    if "sub" not in own:
        stem = re.sub(f"_(ieeg|eeg|{suffix})$", "", stem_of(path))
        names = [f"{stem}_{suffix}{extension}"]
        if path.stem.endswith(suffix):
            names.append(path.stem + extension)
        elif suffix == "coordsystem":
            names.append(f"{stem.removesuffix('_electrodes')}_{suffix}{extension}")
        return [x for x in map(path.with_name, dict.fromkeys(names)) if x.is_file()]
    found = []
    for level, folder in enumerate(_levels(path)):
        for file in _listing(folder, f"*{suffix}{extension}"):
            keys = entities(file)
            if any_space:
                keys.pop("space", None)
            *parts, last = file.name.removesuffix(extension).split("_")
            named = last == suffix and all("-" in part for part in parts)
            if named and keys.items() <= own.items():
                found.append((level, len(keys), file))
    return [file for *_, file in sorted(found)]


def _signals(root: Path, subject: str = "*") -> Iterator[Path]:
    """Go through a data set's recordings; its scalp EEG only if it has no iEEG."""
    for datatype in _DATATYPES:
        found: dict[Path, Path] = {}
        for folder in (f"sub-{subject}", f"sub-{subject}/ses-*"):
            files = _listing(root, f"{folder}/{datatype}/sub-*_{datatype}.*")
            for extension in _SIGNALS:
                for file in files:
                    if file.suffix == extension:
                        found.setdefault(file.with_suffix(""), file)
        if found:
            yield from sorted(found.values())
            return


def is_data_set(root: Path) -> bool:
    """Say whether a folder is the top of a BIDS data set with recordings."""
    return any(_signals(root))


def data_set_of(path: Path) -> Path | None:
    """Give the top folder of the BIDS data set of which a file is a recording."""
    root, subject = _levels(path)[0], entities(path).get("sub")
    return root if subject and path in _signals(root, subject) else None


def signal_file(bids_path: PathLike) -> Path:
    """Find the file, or MEF3 folder, that holds a recording's signal."""
    if hasattr(bids_path, "entities"):
        return _match_bids_path(bids_path)
    if not isinstance(bids_path, str | os.PathLike):
        raise TypeError(
            f"Expected a BIDSPath or a file name, got {type(bids_path).__name__}."
        )
    path = Path(bids_path).expanduser().absolute()
    for header in (".vhdr", ".lay"):
        if (
            path.suffix.lower() in _COMPANIONS[header]
            and path.with_suffix(header).exists()
        ):
            return path.with_suffix(header)
    if not path.exists():
        hint = "Fetch its content." if path.is_symlink() else "Check the path."
        raise FileNotFoundError(f"There is no file {path}. {hint}")
    if path.suffix.lower() == ".ncs":
        return path.parent
    if path.is_dir() and not path.suffix and not is_neuralynx(path):
        raise ValueError(
            f"{path} is a folder, not a recording. List the recordings of a data set "
            "with mne_ccep.io.find_recordings."
        )
    return path


def loose_recordings(folder: Path) -> list[Path]:
    """List the recordings that lie directly in a folder, in natural order."""
    if folder.suffix.lower() in (*SIGNALS, ".ds") or is_neuralynx(folder):
        return [folder]
    files = _listing(folder, "*")
    found = {x.name: x for x in files if is_neuralynx(x)}
    for extension in (*SIGNALS, ".fif.gz"):
        for file in files:
            # One recording may be there in two formats, or in several files.
            derived = re.search(r"[-_](ave|epo|eve|cov|raw-\d+)\.fif", file.name)
            if file.name.lower().endswith(extension) and not derived:
                found.setdefault(stem_of(file), file)
    others = [x for x in files if x.suffix.lower() in UNREAD]
    return sorted(found.values() or others, key=lambda x: natural_key(x.name))


def _match_bids_path(bids_path: BIDSPath) -> Path:
    if bids_path.root is None or bids_path.subject is None:
        raise ValueError("The BIDSPath needs a root and a subject. Set them.")
    given = {_KEYS[k]: v for k, v in bids_path.entities.items() if v and k in _KEYS}
    name = "_".join(f"{key}-{value}" for key, value in given.items())
    root = Path(bids_path.root).expanduser().absolute()
    if bids_path.extension in _SIGNALS and bids_path.datatype and bids_path.suffix:
        exact = Path(bids_path.directory, bids_path.basename)
        if exact.exists():
            return exact.absolute()
    wanted = entities(Path(f"{name}_ieeg.edf"))
    there = list(_signals(root, bids_path.subject))
    found = [x for x in there if wanted.items() <= entities(x).items()]
    found = [x for x in found if entities(x) == wanted] or found
    if not found:
        others = list_some((x.name for x in there), 4) or "none"
        raise FileNotFoundError(
            f"There is no recording {name} in {root}; this subject has {others}. "
            "Check the root and the entities."
        )
    if len(found) > 1:
        raise ValueError(
            f"{name} matches {list_some((x.name for x in found), 4)}. Name the "
            "session, task and run, or pass a list to join several."
        )
    return signal_file(found[0])


def find_recordings(
    root: str | os.PathLike[str],
    subjects: str | Sequence[str] | None = None,
    task: str | Sequence[str] | None = None,
) -> list[BIDSPath]:
    """List the recordings of a BIDS data set.

    Parameters
    ----------
    root : path-like
        The data set's folder.
    subjects : str | sequence of str | None
        Labels, with or without ``sub-``. ``None`` takes all.
    task : str | sequence of str | None
        The task or tasks. ``None`` takes all.

    Returns
    -------
    recordings : list of mne_bids.BIDSPath
        One for each iEEG recording (or EEG, if there is no iEEG), sorted by name.

    Examples
    --------
    >>> import mne_ccep
    >>> [path.basename for path in mne_ccep.io.find_recordings("bids", task="ccep")]
    ['sub-01_task-ccep_ieeg.vhdr', 'sub-02_task-ccep_ieeg.vhdr']
    """
    from mne_bids import get_bids_path_from_fname

    root = Path(root).expanduser().absolute()
    if not root.is_dir():
        raise FileNotFoundError(f"There is no folder {root}. Check the path.")
    files = list(_signals(root))
    if not files:
        raise FileNotFoundError(
            f"{root} has no recording such as sub-01/ieeg/sub-01_task-ccep_ieeg.edf "
            "(or .vhdr, .mefd, .set). Give the top folder of a BIDS data set."
        )
    for key, what, chosen in (("sub", "subject", subjects), ("task", "task", task)):
        if chosen is None:
            continue
        labels = [chosen] if isinstance(chosen, str) else list(chosen)
        labels = [str(label).removeprefix(f"{key}-") for label in labels]
        there = sorted({entities(file).get(key, "") for file in files})
        if missing := [label for label in labels if label not in there]:
            raise ValueError(
                f"{root} has no recording of {what} {list_some(map(repr, missing))}. "
                f"Choose from {list_some(map(repr, there))}."
            )
        files = [file for file in files if entities(file).get(key) in labels]
    return [get_bids_path_from_fname(x, check=False).update(root=root) for x in files]


def recording_files(bids_path: PathLike) -> list[Path]:
    """List every file that reading a recording depends on.

    Parameters
    ----------
    bids_path : mne_bids.BIDSPath | path-like
        The recording.

    Returns
    -------
    files : list of pathlib.Path
        The signal files and the sidecars, inherited ones included, sorted.

    Examples
    --------
    >>> import mne_ccep
    >>> path = mne_ccep.io.find_recordings("bids")[0]
    >>> [x.name for x in mne_ccep.io.recording_files(path) if x.suffix == ".eeg"]
    ['sub-01_task-ccep_ieeg.eeg']
    """
    path = signal_file(bids_path)
    files = list(path.rglob("*")) if path.is_dir() else [path]
    files += map(path.with_suffix, _COMPANIONS.get(path.suffix.lower(), ()))
    if path.suffix.lower() in (".vhdr", ".lay") and path.is_file():  # they name theirs
        named = re.findall(rb"(?im)^(?:Data|Marker)?File=(.*?)\s*$", path.read_bytes())
        for name, encoding in product(named, ("utf-8", "cp1252")):
            text = name.decode(encoding, "replace").replace("\0", "")
            files.append(path.parent / PureWindowsPath(text).name)
    for suffix in (*_DATATYPES, "events", "channels", "electrodes", "coordsystem"):
        for extension in (".json", ".tsv"):
            files += find_sidecars(path, suffix, extension, any_space=True)
    return sorted({file for file in files if file.is_file()})
