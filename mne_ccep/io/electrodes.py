"""Electrode tables: positions in metres, in a named space."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..utils import check_option, list_some, logger, warn
from .coordinates import AXES, read_coordinates
from .coordinates import NAME as NAME
from .layout import entities, find_sidecars
from .spaces import (
    ACPC,
    SCANNER_RAS,
    SURFACE_RAS,
    UNKNOWN,
    check_axes,
    frame_of,
    same_space,
    usual_name,
)
from .tables import TableLike, restore_types, to_quantities
from .text import read_json
from .units import to_si, unit_exponent


def _one_row_each(table: pd.DataFrame) -> pd.DataFrame:
    """Drop rows without a name; a contact listed at two positions has neither."""
    table = table[table["name"] != ""].drop_duplicates(["name", *AXES])
    if (twice := table["name"].duplicated(keep=False)).any():
        warn(
            f"{table.attrs['name']} gives {list_some(table['name'][twice].unique())} "
            "more than one position, so none is used. Keep one row for each."
        )
        table = table.assign(**{axis: table[axis].mask(twice, "") for axis in AXES})
    return table.drop_duplicates("name")


def _odd_spacing(positions: np.ndarray) -> float | None:
    """Give the usual distance between neighbours, if it is not that of an implant."""
    if len(positions := np.unique(positions, axis=0)[:1000]) < 4:
        return None
    distances = np.linalg.norm(positions[:, None] - positions, axis=-1)
    spacing = float(np.median(np.sort(distances, axis=1)[:, 1]))
    # A grid of 10 mm, in cm, comes to about 1 mm; one that is exact was made so.
    if not (np.round(positions * 1e3, 6) % 1).any() and np.isclose(spacing, 1e-3):
        return None
    return None if 1.4e-3 < spacing < 25e-3 else spacing


def _read_positions(table: pd.DataFrame, unit: str) -> np.ndarray:
    """Read x, y and z in metres, given the unit that is declared for them."""
    name = table.attrs["name"]
    stated = unit_exponent(unit, "m") is not None
    if not stated and unit.lower() not in ("", "n/a", "none", "unknown"):
        warn(
            f"{name} is in {unit}, so it gives no distances. Its positions are unused. "
            "Convert them to mm."
        )
        return np.full((len(table), 3), np.nan)
    if not stated:
        cells = [to_quantities(table, axis) for axis in AXES]
        stated = any(any(units) for _, units in cells)
        unit = "mm" if any((np.abs(x) > 0.5).any() for x, _ in cells) else "m"
    table.attrs["units"].update(dict.fromkeys(AXES, unit))
    positions = np.column_stack([to_si(table, axis, "m", {}) for axis in AXES])
    # Zeros stand for an unknown position in many exports, as they do in MNE.
    unknown = np.isnan(positions).any(axis=1) | ~positions.any(axis=1)
    positions[unknown] = np.nan
    if not stated and (spacing := _odd_spacing(positions[~unknown])):
        warn(
            f"{name} states no unit, and in {unit} its contacts would be "
            f"{spacing * 1e3:.2g} mm apart. Its positions are unused. State the unit, "
            "as in the header 'x (cm)'."
        )
        return np.full((len(table), 3), np.nan)
    extent = 0 if unknown.all() else np.ptp(positions[~unknown], axis=0).max()
    if extent > 1 or 0 < extent < 5e-4:
        warn(
            f"In {unit}, the contacts of {name} span {extent:.2g} m, which no implant "
            "does. Correct the unit, or distances will be wrong."
        )
    return positions


def _coordinate_system(path: Path) -> tuple[str | None, str]:
    """Get the space and the unit that an electrodes file declares."""
    space = entities(path).get("space")
    files = find_sidecars(path, "coordsystem", ".json")
    own = [x for x in files if entities(x).get("space") == space]
    system = read_json(own or files)
    fields: dict[str, Any] = {k.lower().lstrip("i"): v for k, v in system.items()}
    declared = fields.get("eegcoordinatesystem")
    if declared in (None, "", "n/a", "Other"):
        declared = space or (declared if declared == "Other" else None)
    elif not own and str(declared).lower() != str(space).lower():
        declared, fields = space, {}  # it describes other positions than these
    unit = str(fields.get("eegcoordinateunits", "n/a"))
    described = f"{declared} {fields.get('eegcoordinatesystemdescription')}".lower()
    if unit in ("", "n/a") and (found := re.search("pixel|voxel", described)):
        unit = f"{found[0]}s"
    return declared, unit


def read_electrodes(
    fname: TableLike, *, units: str | None = None, space: str | None = None
) -> pd.DataFrame:
    """Read a table of electrode positions.

    Parameters
    ----------
    fname : path-like | pandas.DataFrame
        A TSV or CSV file or a DataFrame, with a column ``name`` and three such as
        ``x, y, z``, ``R, A, S``, ``L, P, S`` or ``MNI_x, MNI_y, MNI_z``; or 3D Slicer's
        ``.fcsv`` or ``.mrk.json``. LPS is turned into RAS.
    units : 'm' | 'cm' | 'mm' | None
        The unit of the positions. ``None`` takes it from the header or from
        ``coordsystem.json``; failing these, positions that all lie within 0.5 of the
        origin are in metres and others in millimetres, unless the contacts would then
        be too near or too far for an implant. Such positions, and those in pixels or
        voxels, are NaN, with a warning.
    space : str | None
        The name of their space. ``None`` takes it from the header,
        ``coordsystem.json``, the file's name or a column ``space``; Slicer's files are
        in ``"ScanRAS"``. It also chooses among several sets of columns.

    Returns
    -------
    electrodes : pandas.DataFrame
        Indexed by ``name``, with ``x``, ``y``, ``z`` (metres; NaN where unknown),
        ``space`` (missing if nothing declares it) and the table's other columns.

    Examples
    --------
    >>> import mne_ccep
    >>> electrodes = mne_ccep.io.read_electrodes("electrodes.tsv", space="ACPC")
    >>> list(electrodes.columns)
    ['x', 'y', 'z', 'space']
    """
    check_option("units", units, ("m", "cm", "mm", None))
    table = read_coordinates(fname, space)
    declared, stated = None, ""
    if not isinstance(fname, pd.DataFrame):
        declared, stated = _coordinate_system(Path(fname).expanduser())
    header = table.attrs["space"]
    if space and header and not same_space(space, header):
        warn(
            f"The header of {table.attrs['name']} says {header!r}, but its positions "
            f"are taken as {space!r}, unchanged. If the header is right, name no space."
        )
    declared = header or declared or table.attrs["assumed"]
    if space and not (declared and space.lower() == declared.lower()):
        declared = space
    table = _one_row_each(table)
    positions = _read_positions(table, units or table.attrs["units"]["x"] or stated)
    electrodes = restore_types(table.drop(columns=["name", *AXES]))
    if declared or "space" not in electrodes:
        electrodes["space"] = declared
    for name in electrodes["space"].unique():
        check_axes(name)
    electrodes[AXES] = positions * table.attrs["signs"]
    first = [*AXES, "space"]
    electrodes = electrodes[first + [x for x in electrodes if x not in first]]
    return electrodes.set_axis(pd.Index(table["name"].tolist(), name="name"))


def find_electrodes(path: Path, space: str | None) -> Path | None:
    """Choose a recording's electrodes file; by default, one in the subject's space."""
    files = find_sidecars(path, "electrodes", ".tsv", any_space=True)
    files = list({entities(file).get("space"): file for file in files}.values())
    spaces = {file: _coordinate_system(file)[0] or UNKNOWN for file in files}
    if space is not None:
        for file, name in spaces.items():
            if space.lower() in (name.lower(), entities(file).get("space", "").lower()):
                return file
        alike = [file for file, name in spaces.items() if same_space(space, name)]
        if alike or [*spaces.values()] == [UNKNOWN]:
            return (alike or files)[0]
        raise ValueError(
            f"{path.name} has no electrodes in space={space!r}. Use "
            f"{list_some([*map(repr, spaces.values()), 'None'])}."
        )
    # Templates stretch distances, and pixels have none.
    ranks = {ACPC: 0, SCANNER_RAS: 1, SURFACE_RAS: 1, "other": 2, "pixels": 4}
    files.sort(key=lambda file: ranks.get(usual_name(spaces[file]), 3))
    if len(files) > 1:
        logger.info(
            f"Positions are in {spaces[files[0]]} space; choose among "
            f"{list_some(spaces.values())} with space=."
        )
    return files[0] if files else None


def set_positions(info: mne.Info, table: pd.DataFrame) -> None:
    """Put the positions of a channel table into ``info``, in their own frame."""
    types = zip(info["ch_names"], info.get_channel_types(), strict=True)
    names = [name for name, kind in types if kind in ("seeg", "ecog", "dbs", "eeg")]
    placed = table.loc[table.index.intersection(names)].dropna(subset=AXES)
    if placed.empty:
        return
    # Declared as "head", the positions are stored as they are, without a transform.
    positions = dict(zip(placed.index, placed[AXES].to_numpy(float), strict=True))
    montage = mne.channels.make_dig_montage(positions, coord_frame="head")
    info.set_montage(montage, on_missing="ignore", verbose="error")
    frame = frame_of(str(placed["space"].iloc[0]))
    for item in (*info["dig"], *(x for x in info["chs"] if x["ch_name"] in names)):
        item["coord_frame"] = frame
