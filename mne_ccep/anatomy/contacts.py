"""The contact table: where each contact is, and what lies there."""

import os
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..io.coordinates import NAME
from ..io.electrodes import read_electrodes
from ..io.names import bipolar_contacts
from ..io.spaces import UNKNOWN, check_axes, frame_name
from ..io.tables import read_table, to_numbers
from ..trials.metadata import recording_table
from ..utils import list_some, warn
from . import labels, spaces
from .atlases import Names
from .labelling import DEFAULT_ATLAS, add_labels
from .labels import Regions, as_flags, as_text
from .montage import SAME_POSITION, montage_positions
from .pairs import COLUMNS, SUPERFICIAL_DEPTH, NameFinder, channel_places, describe
from .regions import assign_regions
from .spaces import XYZ, has_position, space_of
from .transforms import affine_between, apply_transform, as_affine, move

_ELECTRODE_TYPES = ("seeg", "ecog", "dbs", "eeg")
_LABEL_COLUMNS = ("label", "destrieux_label_text", "atlas_label", "anat", "anatomy")
_LENGTHS = [name for name, kind in COLUMNS.items() if kind == "float"]
#: Every release has written these, and no electrodes file has them all.
_SIGNATURE = {*XYZ, "space", "white_matter", "region", "depth", "superficial"}


def contact_table(
    source: Any,
    *,
    regions: Regions = None,
    freesurfer: str | os.PathLike[str] | None = None,
    atlas: str | os.PathLike[str] = DEFAULT_ATLAS,
    atlas_space: str | None = None,
    atlas_names: Names = None,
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
    regions : 'lobes' | 'limbic' | dict | None
        Maps each region's name to a list of atlas labels or contact names, in which
        ``*`` stands for any text. ``"limbic"`` is the grouping of Ojeda Valencia et
        al. (2023): Amygdala, HC, Thalamus, ACC and PCC. ``None`` keeps the source's
        ``region`` column or, without one, makes each grey-matter label a region.
    freesurfer : path-like | 'fsaverage' | None
        The subject's FreeSurfer folder. Labels then come from its ``atlas``, and
        depths from its white surfaces. ``"fsaverage"`` labels positions in a template's
        space from :func:`mne.datasets.fetch_fsaverage`, which downloads it once.
    atlas : str | path-like
        The path of any label volume, or the name of one in the folder's ``mri``.
    atlas_space : str | None
        The space of that volume. ``None`` is the FreeSurfer subject's or, without one,
        ``"MNI152"``.
    atlas_names : path-like | dict | None
        The name of each of its values. ``None`` takes a table of the volume's own name
        beside it, or else FreeSurfer's lookup table.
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
        the grey/white boundary), ``superficial`` (more than 2.3 mm above it), ``type``
        (``"ecog"`` on the surface, or ``"seeg"``), ``label_source`` (``"patient"``,
        ``"table"`` or, for an estimate, ``"template"``), and ``grey_label`` and
        ``grey_distance`` (m) of the nearest grey matter. What is unknown is NaN, empty
        or ``pandas.NA``.

    Notes
    -----
    A column of the source is kept if it has the right name. Otherwise:

    - ``type`` comes from a column ``group`` (grid, strip, depth), else from the
      channel's type.
    - ``hemisphere`` is the label's side, else that of the nearest white surface, else
      the sign of ``x`` in ACPC and template spaces.
    - ``label`` comes from a column such as ``Destrieux_label_text``. A label volume
      replaces it, and ``white_matter`` and ``region`` with it.
    - ``soz`` is whether the lists of ``seizure_zone`` hold ``SOZ``.
    - ``depth`` is measured from FreeSurfer's white surface. It is negative in white
      matter, and NaN in nuclei and ventricles.

    A bipolar channel or site lies at the midpoint of its contacts. It is white matter
    if both are, and in the seizure-onset zone if either is. It takes the grey-matter
    label and the region of either contact; two different ones are joined by ``|``.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> regions = {"Amygdala": ["LA*"], "Hippocampus": ["LB*", "LC*"]}
    >>> contacts = mne_ccep.contact_table(raw, regions=regions)
    >>> contacts.loc["LB3", ["region", "hemisphere", "space"]].tolist()
    ['Hippocampus', 'L', 'ACPC']
    """
    info = source if isinstance(source, mne.Info) else getattr(source, "info", None)
    if isinstance(info, mne.Info):
        table = _from_info(info, recording_table(source))
        checked = False
    else:
        given = source if isinstance(source, pd.DataFrame) else _read(source, space)
        table, checked = _normalize(given), set(COLUMNS) <= set(given.columns)
    table["space"] = named = space or space_of(table) or UNKNOWN
    check_axes(named)
    if trans is not None:
        table = apply_transform(table, trans)
    if space or not checked:
        spaces.check_places(table)
    labelled = freesurfer is not None or atlas != DEFAULT_ATLAS
    if labelled:
        table = add_labels(table, freesurfer, t1_space, atlas, atlas_space, atlas_names)
    elif atlas_space or atlas_names is not None:
        raise ValueError("atlas_space and atlas_names describe a volume. Give atlas.")
    if relabel := labelled or regions is not None:
        table["region"] = assign_regions(table.index, table["label"], regions)
    _hemisphere_from_position(table)
    table.loc[~has_position(table), "space"] = ""
    table = table.astype(COLUMNS)
    # In a table, the user may have edited the rows of bipolar channels.
    if relabel or isinstance(info, mne.Info):
        table = _derive_pairs(table)
    return table.set_axis(table.index.astype(object).rename("name"))


def to_space(
    contacts: Any,
    space: str,
    *,
    freesurfer: str | os.PathLike[str] | None = None,
    t1_space: str | None = None,
    trans: Any = None,
) -> pd.DataFrame:
    """Move contacts into another coordinate space.

    Parameters
    ----------
    contacts : pandas.DataFrame | mne.Epochs | path-like
        A :func:`contact_table`, or anything that it takes.
    space : str
        ``"ScanRAS"``, ``"mri"`` (surface RAS), ``"MNI305"``, ``"MNI152"``, or another
        name for one of them.
    freesurfer : path-like | None
        The subject's FreeSurfer folder, for any move but that between the templates.
        Its ``talairach.xfm`` leads to MNI305.
    t1_space : str | None
        The space of the T1 image that FreeSurfer was run on, such as ``"ACPC"``.
    trans : array, shape (4, 4) | path-like | mne.transforms.Transform | None
        A matrix in mm, or its ``.xfm`` file, that leads from the contacts' space to
        ``space``. One of MNE's transforms need only lead part of the way.

    Returns
    -------
    contacts : pandas.DataFrame
        A contact table in ``space``. Labels and depths stay as they were.

    Examples
    --------
    >>> import mne_ccep
    >>> contacts = mne_ccep.contact_table("electrodes.tsv", space="MNI305")
    >>> moved = mne_ccep.anatomy.to_space(contacts, "MNI152")
    >>> moved.loc["LA1", "space"]
    'MNI152'
    """
    spaces.check_anatomical(space)
    table = contact_table(contacts)
    spaces.require_positions(table, "Changing space")
    if isinstance(trans, mne.transforms.Transform):
        table, trans = apply_transform(table, trans), None
    if trans is None:
        affine = affine_between(space_of(table), space, freesurfer, t1_space)
    else:
        affine = as_affine(trans)
    table = move(table, affine, space)
    spaces.check_places(table)
    return contact_table(table)


def _read(fname: Any, space: str | None) -> pd.DataFrame:
    """Read a saved contact table, which is in metres, or an electrodes file."""
    if not isinstance(fname, str | os.PathLike):
        raise TypeError(
            f"Cannot take contacts from a {type(fname).__name__}. Give Epochs, a Raw, "
            "an Info, a DataFrame or a file name."
        )
    if not str(fname).lower().endswith((".json", ".fcsv")):
        table = read_table(fname, NAME, COLUMNS)
        if set(table.columns) >= _SIGNATURE:
            lengths = {x: to_numbers(table, x) for x in _LENGTHS if x in table}
            return table.assign(**lengths)
    return read_electrodes(fname, space=space)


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
    table = given[_LENGTHS].apply(pd.to_numeric, errors="coerce").astype(float)
    table.loc[~has_position(table), XYZ] = np.nan
    # Several contacts on the origin are a placeholder for "not localised".
    if (origin := (table[XYZ] == 0).all(axis=1)).sum() > 1:
        table.loc[origin, XYZ] = np.nan
    spaces.check_metres(table[XYZ].to_numpy(), "Contact coordinates")
    if table["depth"].abs().max() > 0.1:
        table["depth"] = np.nan  # some other depth, such as along the shaft in mm
    table["space"] = as_text(given["space"])
    # BIDS's type may say "macro", and its group "grid".
    kinds = source.reindex(columns=["type", "group", "electrode_group"]).to_numpy()
    table["type"] = [labels.as_type(" ".join(map(str, row))) for row in kinds]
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
        else assign_regions(table.index, table["label"], None)
    )
    table["grey_label"] = as_text(given["grey_label"])
    table["label_source"] = [
        own or ("table" if label else "")
        for own, label in zip(
            as_text(given["label_source"]), table["label"], strict=True
        )
    ]
    above = table["depth"].astype("Float64") > SUPERFICIAL_DEPTH
    table["superficial"] = as_flags(given["superficial"]).fillna(above)


def _from_info(info: mne.Info, read: pd.DataFrame) -> pd.DataFrame:
    """Join the table stored with a recording and the positions of its channels."""
    stored = _normalize(read)
    types = np.array(info.get_channel_types())
    picks = np.flatnonzero(np.isin(types, _ELECTRODE_TYPES))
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
    kinds = dict(zip(names, map(labels.as_type, types[picks]), strict=True))
    kinds = {x: kinds[name] for name, pair in places.items() for x in pair} | kinds
    table["type"] = [x or kinds.get(name, "") for name, x in table["type"].items()]

    before = table.loc[has_position(table), XYZ]
    placed = montage_positions(
        info, dict(zip(before.index, before.values, strict=True))
    )
    if not (placed := {x: at for x, at in placed.items() if x in kinds}):
        return table
    montage = pd.DataFrame(list(placed.values()), list(placed), XYZ)
    frames = {x["ch_name"]: frame_name(x["coord_frame"]) for x in info["chs"]}
    montage["space"] = [frames.get(name, "") for name in placed]
    table = table.reindex(table.index.union(montage.index, sort=False))
    table["type"] = table["type"].fillna(pd.Series(kinds))
    gaps = np.linalg.norm(table.loc[montage.index, XYZ] - montage[XYZ], axis=1)
    agrees = pd.Series(gaps, montage.index).astype("Float64") < SAME_POSITION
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


def _hemisphere_from_position(table: pd.DataFrame) -> None:
    """Fill in unknown sides in the spaces that have the midline at x = 0."""
    if spaces.has_midline(space_of(table)):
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
