"""The contact table: where each contact is, and what lies there."""

import os
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.channels import channel_positions
from ..io.electrodes import NAME, read_electrodes
from ..io.names import bipolar_contacts
from ..io.tables import read_table, to_numbers
from ..trials.metadata import recording_table
from ..utils import list_some, warn
from . import labels, spaces
from .labels import Regions, as_flags, as_text
from .pairs import COLUMNS, SUPERFICIAL_DEPTH, NameFinder, channel_places, describe
from .spaces import XYZ, has_position, space_of

_ELECTRODE_TYPES = ("seeg", "ecog", "dbs", "eeg")
_LABEL_COLUMNS = ("label", "destrieux_label_text", "atlas_label", "anat", "anatomy")
_SAME_POSITION = 1e-6  # m; FIF files store single precision


def contact_table(
    source: Any,
    *,
    regions: Regions = None,
    freesurfer: str | os.PathLike[str] | None = None,
    atlas: str | os.PathLike[str] = "aparc.a2009s+aseg",
    t1_space: str | None = None,
    space: str | None = None,
    trans: mne.transforms.Transform | None = None,
) -> pd.DataFrame:
    """Collect the position and the anatomy of every contact in one table.

    Parameters
    ----------
    source : mne.Epochs | mne.io.Raw | mne.Info | pandas.DataFrame | path-like
        A recording, an electrodes table (positions in metres), an ``electrodes.tsv``,
        or a contact table or its file. In a recording, a montage set after reading
        replaces the positions that were read.
    regions : 'limbic' | dict | None
        Maps each region's name to a list of atlas labels or contact names, in which
        ``*`` stands for any text. ``"limbic"`` is the grouping of Ojeda Valencia et
        al. (2023): Amygdala, HC, Thalamus, ACC and PCC. ``None`` keeps the source's
        ``region`` column or, without one, makes each grey-matter label a region.
    freesurfer : path-like | None
        The subject's FreeSurfer folder. Labels then come from its ``atlas``, and
        depths from its white surfaces.
    atlas : str | path-like
        The name of a volume in the folder's ``mri``, or a label volume's path. Its
        values must follow FreeSurfer's lookup table.
    t1_space : str | None
        The space of the T1 image that FreeSurfer was run on, such as ``"ACPC"``. It is
        needed unless the contacts are in ``"mri"`` (FreeSurfer's surface RAS) or
        ``"ScanRAS"``.
    space : str | None
        The space that the positions are really in, if the source does not say or is
        wrong. MNE calls every montage ``"head"``. No position changes.
    trans : mne.transforms.Transform | None
        A transform to apply to the positions, such as from head to MRI.

    Returns
    -------
    contacts : pandas.DataFrame
        Indexed by ``name``, with ``x``, ``y``, ``z`` (m), ``space``, ``hemisphere``
        (``"L"`` or ``"R"``), ``label`` (FreeSurfer's spelling, without the side),
        ``white_matter``, ``soz`` (seizure-onset zone), ``region``, ``depth`` (m above
        the grey/white boundary) and ``superficial`` (more than 2.3 mm above it). What
        is unknown is NaN, empty or ``pandas.NA``.

    Notes
    -----
    A bipolar channel or site lies at the midpoint of its contacts. It is white matter
    if both are, and in the seizure-onset zone if either is. It takes the grey-matter
    label and the region of either contact; two different ones are joined by ``|``.
    """
    info = source if isinstance(source, mne.Info) else getattr(source, "info", None)
    if isinstance(info, mne.Info):
        table = _from_info(info, recording_table(source))
    else:
        table = _normalize(
            source if isinstance(source, pd.DataFrame) else _read(source)
        )
    table["space"] = space or space_of(table) or spaces.UNKNOWN
    if trans is not None:
        table = spaces.transform_contacts(table, trans)
    if freesurfer is not None:
        from .freesurfer import add_freesurfer

        table = add_freesurfer(table, freesurfer, atlas, t1_space)
    relabel = regions is not None or freesurfer is not None
    if relabel:
        table["region"] = labels.assign_regions(table.index, table["label"], regions)
    _hemisphere_from_position(table)
    table.loc[~has_position(table), "space"] = ""
    table = table.astype(COLUMNS)
    # In a table, the user may have edited the rows of bipolar channels.
    if relabel or isinstance(info, mne.Info):
        table = _derive_pairs(table)
    return table.set_axis(table.index.astype(object).rename("name"))


def _read(fname: Any) -> pd.DataFrame:
    """Read a saved contact table, which is in metres, or an electrodes file."""
    if not isinstance(fname, str | os.PathLike):
        raise TypeError(
            f"Cannot take contacts from a {type(fname).__name__}. Give Epochs, a Raw, "
            "an Info, a DataFrame or a file name."
        )
    table = read_table(fname, NAME, COLUMNS)
    if not set(COLUMNS) <= set(table.columns):
        return read_electrodes(fname)
    return table.assign(**{x: to_numbers(table, x) for x in (*XYZ, "depth")})


def _normalize(source: pd.DataFrame) -> pd.DataFrame:
    """Bring any table of electrodes into the columns of a contact table."""
    source = source.rename(columns=lambda name: str(name).strip().lower())
    source = source.loc[:, ~source.columns.duplicated()]
    if "name" in source:
        source = source.set_index("name")
    elif len(source) and isinstance(source.index, pd.RangeIndex):
        raise ValueError(
            "The table of contacts has no names. Give it a column or an index 'name'."
        )
    # Names stay as channels spell them; look-ups ignore stray spaces.
    index = pd.Index(map(str, source.index), name="name", dtype=object)
    if index.has_duplicates:
        raise ValueError(
            f"The contacts {list_some(index[index.duplicated()].unique())} have "
            "several rows. Keep one row each, of one subject and one space."
        )
    source = source.set_axis(index)
    given = source.reindex(columns=list(COLUMNS))
    table = given[[*XYZ, "depth"]].apply(pd.to_numeric, errors="coerce").astype(float)
    table.loc[~has_position(table), XYZ] = np.nan
    # Several contacts on the origin are a placeholder for "not localised".
    if (origin := (table[XYZ] == 0).all(axis=1)).sum() > 1:
        table.loc[origin, XYZ] = np.nan
    spaces.check_metres(table[XYZ].to_numpy(), "Contact coordinates")
    if table["depth"].abs().max() > 0.1:
        table["depth"] = np.nan  # some other depth, such as along the shaft in mm
    table["space"] = as_text(given["space"])
    _add_labels(table, source, given)
    return table[list(COLUMNS)].astype(COLUMNS)


def _add_labels(table: pd.DataFrame, source: pd.DataFrame, given: pd.DataFrame) -> None:
    columns = [x for x in _LABEL_COLUMNS if x in source]
    columns += [x for x in source if x.endswith("label_text")]
    texts = as_text(source[columns[0]] if columns else given["label"])
    parsed = [labels.normalize_label(text) for text in texts]
    table["label"] = [label for label, _ in parsed]
    table["hemisphere"] = [
        labels.as_hemisphere(text) or side
        for text, (_, side) in zip(as_text(given["hemisphere"]), parsed, strict=True)
    ]
    white = pd.Series(
        map(labels.is_white_matter, table["label"]), table.index, "boolean"
    )
    stated = source.get("whitematter", given["white_matter"])
    table["white_matter"] = as_flags(stated).fillna(white)
    table["soz"] = as_flags(given["soz"])
    if "seizure_zone" in source:
        table["soz"] = table["soz"].fillna(labels.in_onset_zone(source["seizure_zone"]))
    table["region"] = (
        as_text(source["region"])
        if "region" in source
        else labels.assign_regions(table.index, table["label"], None)
    )
    above = table["depth"].astype("Float64") > SUPERFICIAL_DEPTH
    table["superficial"] = as_flags(given["superficial"]).fillna(above)


def _from_info(info: mne.Info, read: pd.DataFrame) -> pd.DataFrame:
    """Join the table stored with a recording and the positions of its channels."""
    stored = _normalize(read)
    picks = np.flatnonzero(np.isin(info.get_channel_types(), _ELECTRODE_TYPES))
    names = [info["ch_names"][pick] for pick in picks]
    places = channel_places(names)
    if "bipolar" in read:
        former = read["bipolar"].reindex(names).dropna()
        places |= {name: bipolar_contacts(old) for name, old in former.items()}
        stored = stored.drop(former.index)
    channels = describe(stored, places)
    table = pd.concat([channels, stored[~stored.index.isin(names)]])
    finder = NameFinder(stored.index)
    respelled = {finder.find(name) for name in names if name not in stored.index}
    table = table.drop(
        [x for at, x in enumerate(stored.index) if at in respelled and x not in names]
    )

    montage = pd.DataFrame(channel_positions(info)[picks], names, XYZ)
    montage["space"] = [spaces.frame_name(info["chs"][i]["coord_frame"]) for i in picks]
    montage = montage[has_position(montage)]
    if montage.empty:
        return table
    agrees = _agreement(montage, table)
    # A montage that leaves most contacts in place only corrects the others.
    if agrees.sum() > agrees.count() / 2:
        space = space_of(table) or space_of(montage)
        montage = montage[~agrees.fillna(False)]
    else:
        space = space_of(montage)
        lost = table.index[has_position(table)].difference(montage.index)
        if len(lost):
            warn(
                f"The montage replaces the positions that were read, and lacks "
                f"{list_some(lost)}, which now have none. Set the montage before "
                "dropping or re-referencing channels, or pass contacts."
            )
        table[XYZ] = np.nan
    table.loc[montage.index, XYZ] = montage[XYZ]
    return _normalize(table.assign(space=space))


def _agreement(montage: pd.DataFrame, table: pd.DataFrame) -> pd.Series:
    """Say where the montage repeats the table; unknown where that has no position."""
    # MNE leaves a bipolar channel on its anode.
    anodes = [(*bipolar_contacts(name), name)[0] for name in montage.index]
    gaps = [
        np.linalg.norm(
            table[XYZ].reindex(x).to_numpy() - montage[XYZ].to_numpy(), axis=1
        )
        for x in (montage.index, anodes)
    ]
    return pd.Series(np.fmin(*gaps), montage.index).astype("Float64") < _SAME_POSITION


def _hemisphere_from_position(table: pd.DataFrame) -> None:
    """Fill in unknown sides in the spaces that have the midline at x = 0."""
    space = space_of(table)
    if spaces.is_template(space) or spaces.same_space(space, "ACPC"):
        side = np.select([table["x"] < 0, table["x"] > 0], ["L", "R"], "")
        table["hemisphere"] = table["hemisphere"].mask(table["hemisphere"] == "", side)


def _derive_pairs(table: pd.DataFrame) -> pd.DataFrame:
    """Describe each bipolar channel by its contacts, where the table has both."""
    pairs = {name: x for name, x in channel_places(table.index).items() if x}
    single = table.drop(list(pairs))
    finder = NameFinder(single.index)
    pairs = {name: x for name, x in pairs.items() if None not in map(finder.find, x)}
    if not pairs:
        return table
    derived = describe(single, pairs)
    own = derived.index[~has_position(derived)]
    derived.loc[own, [*XYZ, "space"]] = table.loc[own, [*XYZ, "space"]]
    return pd.concat([table.drop(list(pairs)), derived]).loc[table.index]
