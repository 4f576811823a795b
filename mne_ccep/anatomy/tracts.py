"""Tractography: streamlines read in batches, and FSL's matrices."""

import itertools
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..utils import check_option, check_positive, list_some, progress, warn
from . import spaces
from .contacts import contact_table
from .streamlines import Batch, passages, shared_paths
from .surfaces import PathLike

_SUFFIX = re.compile(r"\.(trk|trk\.gz|tck)$", re.IGNORECASE)
_BATCH_POINTS = 2**17


@dataclass(frozen=True)
class Tracts:
    """Files of streamlines, which are read only when used; see :func:`read_tracts`.

    Parameters
    ----------
    bundles : dict
        Maps each bundle's name to its file.
    space : str
        The coordinate space of the streamlines.
    radius : float
        A streamline that comes this near to a contact, in metres, passes it.
    """

    bundles: Mapping[str, Path]
    space: str
    radius: float = 0.005


def read_tracts(
    source: PathLike | Sequence[PathLike] | Mapping[str, PathLike],
    space: str,
    *,
    radius: float = 0.005,
) -> Tracts:
    """Open files of streamlines, without loading them.

    Parameters
    ----------
    source : path-like | list of path-like | dict
        One or more ``.trk``, ``.trk.gz`` or ``.tck`` files, or a folder of them. Each
        is a bundle, named by its file or by its key in a dict.
    space : str
        The space of the image that the streamlines are aligned with, such as
        ``"ACPC"``. The files do not say, and contacts in another space are refused.
    radius : float
        A streamline that comes this near to a contact, in metres, passes it. Campbell
        et al. use 5 mm, and Crocker et al. 10 mm.

    Returns
    -------
    tracts : Tracts
        For :func:`site_distances`, :func:`streamline_counts` and :func:`bundles_near`.

    Examples
    --------
    >>> import mne_ccep
    >>> tracts = mne_ccep.anatomy.read_tracts("cingulum.tck", space="ACPC")
    >>> contacts = mne_ccep.contact_table("electrodes.tsv", space="ACPC")
    >>> lengths = mne_ccep.anatomy.site_distances(
    ...     contacts, "path_length", tracts=tracts, sites=["LA1-LA2"]
    ... )
    """
    spaces.check_anatomical(space)
    check_positive("radius", radius)
    spaces.check_length("radius", radius)
    if not isinstance(source, Mapping):
        paths = tract_files(source)
        source = {_SUFFIX.sub("", path.name): path for path in paths}
        if len(source) < len(paths):
            raise ValueError("Some tract files share a name. Name them in a dict.")
    bundles = {name: Path(path).expanduser() for name, path in source.items()}
    if not bundles:
        raise FileNotFoundError("Found no .trk, .trk.gz or .tck file. Check the path.")
    for path in bundles.values():
        _open(path)
    return Tracts(bundles, space, radius)


def tract_files(source: PathLike | Sequence[PathLike]) -> list[Path]:
    """List the files that :func:`read_tracts` reads."""
    paths = []
    for given in [source] if isinstance(source, str | os.PathLike) else source:
        path = Path(given).expanduser()
        inside = sorted(x for x in path.glob("*") if _SUFFIX.search(x.name))
        paths += inside if path.is_dir() else [path]
    return paths


def _unreadable(path: Path, cause: Any) -> ValueError:
    return ValueError(
        f"Cannot read the streamlines of {path} ({cause}). Give a whole .trk, .trk.gz "
        "or .tck file."
    )


def _open(path: Path) -> Any:
    import nibabel as nib

    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    try:
        return nib.streamlines.load(str(path), lazy_load=True)
    except Exception as error:  # nibabel's parsers raise many kinds
        raise _unreadable(path, error) from error


def _batches(path: Path) -> Iterator[Batch]:
    """Read a file in batches of a fixed size."""
    lines: list[np.ndarray] = []
    n_points = n_read = 0
    file = _open(path)
    promised = int(file.header.get("nb_streamlines") or 0)
    try:
        for line in file.streamlines:
            n_read += 1
            if len(line):
                lines.append(line)
                n_points += len(line)
            if n_points >= _BATCH_POINTS:
                yield Batch.from_millimetres(lines)
                lines, n_points = [], 0
        if lines:
            yield Batch.from_millimetres(lines)
    except Exception as error:
        raise _unreadable(path, error) from error
    if n_read < promised:
        raise _unreadable(path, f"it ends after {n_read} of {promised}")


def check_tracts(tracts: Tracts | None, contacts: pd.DataFrame) -> Tracts:
    """Refuse tracts that are missing or not in the space of the contacts."""
    if not isinstance(tracts, Tracts):
        raise ValueError(
            f"Streamlines are needed, got tracts={tracts!r}. Pass "
            "tracts=mne_ccep.anatomy.read_tracts(fname, space)."
        )
    remedy = "Register the tracts to the contacts' image, or use positions in theirs"
    spaces.check_space(contacts, tracts.space, "the tracts", remedy)
    return tracts


def connect(
    tracts: Tracts, sources: np.ndarray, targets: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Count the streamlines between points, and get their mean length between them."""
    points = np.concatenate([sources, targets])
    counts, lengths = np.zeros((2, len(sources), len(targets)))
    batches = itertools.chain.from_iterable(map(_batches, tracts.bundles.values()))
    for batch in progress(batches, "Streamline batches"):
        met = passages(batch, points, tracts.radius)
        pairs, between = shared_paths(*met, len(sources))
        np.add.at(counts, pairs, 1)
        np.add.at(lengths, pairs, between)
    if not counts.any():
        warn(
            f"No streamline passes within {1000 * tracts.radius:g} mm of both a site "
            f"and a channel. Check that they are this subject's, in {tracts.space!r}."
        )
    return counts, lengths / np.where(counts, counts, np.nan)


def sphere_pair_volume(radius: float) -> float:
    """Get the summed volume of a seed and a target sphere."""
    return 2 * 4 / 3 * np.pi * radius**3


def bundles_near(contacts: Any, tracts: Tracts) -> pd.DataFrame:
    """Find the bundles that end near each contact.

    Parameters
    ----------
    contacts : pandas.DataFrame | mne.Epochs | path-like
        A :func:`contact_table`, or anything that it takes.
    tracts : Tracts
        The bundles, from :func:`read_tracts`, which also sets the radius.

    Returns
    -------
    endings : pandas.DataFrame
        One row per contact ``name`` and ``bundle`` that ends within the radius, with
        the ``n_streamlines`` that do, their ``share`` of the bundle, and the
        ``distance`` to the nearest end in metres.

    Examples
    --------
    Continuing the example of :func:`read_tracts`:

    >>> endings = mne_ccep.anatomy.bundles_near(contacts, tracts)
    >>> endings["name"].tolist()
    ['LA1', 'LA2', 'LB7', 'LB8']
    """
    from scipy.spatial.distance import cdist

    contacts = contact_table(contacts)
    check_tracts(tracts, contacts)
    points = contacts.loc[spaces.has_position(contacts), spaces.XYZ]
    tables = []
    for bundle, path in tracts.bundles.items():
        counts, nearest = np.zeros(len(points), int), np.full(len(points), np.inf)
        total = 0
        for batch in _batches(path):
            ends = batch.ends()
            for part in np.array_split(ends, -(-ends.shape[1] // 4096), axis=1):
                gaps = np.minimum(cdist(points, part[0]), cdist(points, part[1]))
                counts += (gaps <= tracts.radius).sum(axis=1)
                nearest = np.minimum(nearest, gaps.min(axis=1))
            total += ends.shape[1]
        found = dict(
            n_streamlines=counts, share=counts / max(total, 1), distance=nearest
        )
        tables.append(pd.DataFrame({"name": points.index, "bundle": bundle, **found}))
    table = pd.concat(tables).sort_index(kind="stable")
    return table[table["n_streamlines"] > 0].reset_index(drop=True)


def read_probtrackx(
    folder: PathLike,
    names: Sequence[str],
    measure: Literal["length", "count"] = "length",
    *,
    radius: float | None = None,
) -> pd.DataFrame:
    """Read a matrix that FSL's ``probtrackx2 --network`` wrote.

    Parameters
    ----------
    folder : path-like
        The output folder, or the matrix file itself.
    names : list of str
        The contact or channel of each seed mask, in the order of the list of seeds.
    measure : 'length' | 'count'
        Read ``fdt_network_matrix_lengths`` (written with ``--ompl``) or
        ``fdt_network_matrix``.
    radius : float | None
        The radius of the seed spheres in metres. If given, counts are divided by the
        summed volume of the two spheres, in m³.

    Returns
    -------
    matrix : pandas.DataFrame
        Seeds by targets. Lengths are in metres and symmetric: the mean of the
        directions in which streamlines arrived, and NaN if none did.

    Examples
    --------
    >>> import mne_ccep
    >>> lengths = mne_ccep.anatomy.read_probtrackx("probtrackx", ["LA1", "LB1", "LC1"])
    >>> print(f"{lengths.loc['LA1', 'LB1']:.2f} m")
    0.04 m
    """
    check_option("measure", measure, ["length", "count"])
    path = Path(folder).expanduser()
    counts_name = "fdt_network_matrix"
    if path.is_dir():
        path /= counts_name + ("_lengths" if measure == "length" else "")
    if not path.is_file():
        raise FileNotFoundError(
            f"There is no file {path}. Run probtrackx2 with --network and, for "
            "lengths, --ompl."
        )
    if path.name == counts_name + ("" if measure == "length" else "_lengths"):
        raise ValueError(
            f"{path.name} holds no {measure}s. Change measure or the file."
        )
    values = np.loadtxt(path, ndmin=2)
    names = list(names)
    if values.shape != (len(names),) * 2:
        raise ValueError(
            f"{path} is {len(values)} × {values.shape[1]}, but {len(names)} names were "
            f"given ({list_some(names, 4)}). Give one for each seed mask, in order."
        )
    if measure == "length":
        arrived = (values > 0).astype(float)
        values = np.where(arrived, values, 0) / 1000
        with np.errstate(invalid="ignore"):
            values = (values + values.T) / (arrived + arrived.T)
    elif radius is not None:
        check_positive("radius", radius)
        spaces.check_length("radius", radius)
        values = values / sphere_pair_volume(radius)
    matrix = pd.DataFrame(values, names, names)
    if measure == "length":
        matrix.attrs["distance"] = "path_length"
    return matrix
