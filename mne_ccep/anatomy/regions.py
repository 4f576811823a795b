"""Readable names of FreeSurfer's labels, their lobes, and groupings into regions."""

from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from ..utils import check_option, list_some, warn
from .labels import Regions, is_grey_matter, label_key, split_side
from .pairs import BETWEEN

#: For each lobe, Destrieux's labels, then Desikan's, then those of the segmentation.
#: A label on the border of two lobes is in the one that holds most of it.
_NAMES = {
    "Frontal": {
        "G_and_S_frontomargin": "Frontomarginal cortex",
        "G_and_S_paracentral": "Paracentral lobule",
        "G_and_S_subcentral": "Subcentral cortex",
        "G_and_S_transv_frontopol": "Frontopolar cortex",
        "G_front_inf-Opercular": "Pars opercularis",
        "G_front_inf-Orbital": "Pars orbitalis",
        "G_front_inf-Triangul": "Pars triangularis",
        "G_front_middle": "Middle frontal gyrus",
        "G_front_sup": "Superior frontal gyrus",
        "G_orbital": "Orbital gyri",
        "G_precentral": "Precentral gyrus",
        "G_rectus": "Gyrus rectus",
        "G_subcallosal": "Subcallosal gyrus",
        "Lat_Fis-ant-Horizont": "Lateral sulcus, horizontal ramus",
        "Lat_Fis-ant-Vertical": "Lateral sulcus, vertical ramus",
        "S_central": "Central sulcus",
        "S_front_inf": "Inferior frontal sulcus",
        "S_front_middle": "Middle frontal sulcus",
        "S_front_sup": "Superior frontal sulcus",
        "S_orbital_lateral": "Lateral orbital sulcus",
        "S_orbital_med-olfact": "Olfactory sulcus",
        "S_orbital-H_Shaped": "H-shaped orbital sulci",
        "S_precentral-inf-part": "Inferior precentral sulcus",
        "S_precentral-sup-part": "Superior precentral sulcus",
        "S_suborbital": "Suborbital sulcus",
        "caudalmiddlefrontal": "Caudal middle frontal gyrus",
        "frontalpole": "Frontal pole",
        "lateralorbitofrontal": "Lateral orbitofrontal cortex",
        "medialorbitofrontal": "Medial orbitofrontal cortex",
        "paracentral": "Paracentral lobule",
        "parsopercularis": "Pars opercularis",
        "parsorbitalis": "Pars orbitalis",
        "parstriangularis": "Pars triangularis",
        "precentral": "Precentral gyrus",
        "rostralmiddlefrontal": "Rostral middle frontal gyrus",
        "superiorfrontal": "Superior frontal gyrus",
    },
    "Parietal": {
        "G_pariet_inf-Angular": "Angular gyrus",
        "G_pariet_inf-Supramar": "Supramarginal gyrus",
        "G_parietal_sup": "Superior parietal lobule",
        "G_postcentral": "Postcentral gyrus",
        "G_precuneus": "Precuneus",
        "Lat_Fis-post": "Lateral sulcus, posterior ramus",
        "S_cingul-Marginalis": "Marginal sulcus",
        "S_interm_prim-Jensen": "Sulcus of Jensen",
        "S_intrapariet_and_P_trans": "Intraparietal sulcus",
        "S_parieto_occipital": "Parieto-occipital sulcus",
        "S_postcentral": "Postcentral sulcus",
        "S_subparietal": "Subparietal sulcus",
        "inferiorparietal": "Inferior parietal cortex",
        "postcentral": "Postcentral gyrus",
        "precuneus": "Precuneus",
        "superiorparietal": "Superior parietal lobule",
        "supramarginal": "Supramarginal gyrus",
    },
    "Temporal": {
        "G_oc-temp_lat-fusifor": "Fusiform gyrus",
        "G_oc-temp_med-Parahip": "Parahippocampal gyrus",
        "G_temp_sup-G_T_transv": "Heschl's gyrus",
        "G_temp_sup-Lateral": "Superior temporal gyrus",
        "G_temp_sup-Plan_polar": "Planum polare",
        "G_temp_sup-Plan_tempo": "Planum temporale",
        "G_temporal_inf": "Inferior temporal gyrus",
        "G_temporal_middle": "Middle temporal gyrus",
        "Pole_temporal": "Temporal pole",
        "S_collat_transv_ant": "Anterior collateral sulcus",
        "S_oc-temp_lat": "Occipitotemporal sulcus",
        "S_oc-temp_med_and_Lingual": "Collateral and lingual sulci",
        "S_temporal_inf": "Inferior temporal sulcus",
        "S_temporal_sup": "Superior temporal sulcus",
        "S_temporal_transverse": "Transverse temporal sulcus",
        "bankssts": "Banks of the superior temporal sulcus",
        "entorhinal": "Entorhinal cortex",
        "fusiform": "Fusiform gyrus",
        "inferiortemporal": "Inferior temporal gyrus",
        "middletemporal": "Middle temporal gyrus",
        "parahippocampal": "Parahippocampal gyrus",
        "superiortemporal": "Superior temporal gyrus",
        "temporalpole": "Temporal pole",
        "transversetemporal": "Heschl's gyrus",
        "Amygdala": "Amygdala",
        "Hippocampus": "Hippocampus",
    },
    "Occipital": {
        "G_and_S_occipital_inf": "Inferior occipital cortex",
        "G_cuneus": "Cuneus",
        "G_oc-temp_med-Lingual": "Lingual gyrus",
        "G_occipital_middle": "Middle occipital gyrus",
        "G_occipital_sup": "Superior occipital gyrus",
        "Pole_occipital": "Occipital pole",
        "S_calcarine": "Calcarine sulcus",
        "S_collat_transv_post": "Posterior collateral sulcus",
        "S_oc_middle_and_Lunatus": "Middle occipital sulcus",
        "S_oc_sup_and_transversal": "Superior occipital sulcus",
        "S_occipital_ant": "Anterior occipital sulcus",
        "cuneus": "Cuneus",
        "lateraloccipital": "Lateral occipital cortex",
        "lingual": "Lingual gyrus",
        "pericalcarine": "Pericalcarine cortex",
    },
    "Insula": {
        "G_Ins_lg_and_S_cent_ins": "Long insular gyrus",
        "G_insular_short": "Short insular gyri",
        "S_circular_insula_ant": "Anterior circular sulcus",
        "S_circular_insula_inf": "Inferior circular sulcus",
        "S_circular_insula_sup": "Superior circular sulcus",
        "insula": "Insula",
    },
    "Cingulate": {
        "G_and_S_cingul-Ant": "Anterior cingulate cortex",
        "G_and_S_cingul-Mid-Ant": "Anterior midcingulate cortex",
        "G_and_S_cingul-Mid-Post": "Posterior midcingulate cortex",
        "G_cingul-Post-dorsal": "Dorsal posterior cingulate gyrus",
        "G_cingul-Post-ventral": "Ventral posterior cingulate gyrus",
        "S_pericallosal": "Pericallosal sulcus",
        "caudalanteriorcingulate": "Caudal anterior cingulate cortex",
        "isthmuscingulate": "Isthmus of the cingulate gyrus",
        "posteriorcingulate": "Posterior cingulate cortex",
        "rostralanteriorcingulate": "Rostral anterior cingulate cortex",
    },
    "Subcortical": {
        "Accumbens-area": "Nucleus accumbens",
        "Brain-Stem": "Brainstem",
        "Caudate": "Caudate nucleus",
        "Pallidum": "Pallidum",
        "Putamen": "Putamen",
        "Thalamus": "Thalamus",
        "VentralDC": "Ventral diencephalon",
    },
    "Cerebellum": {"Cerebellum-Cortex": "Cerebellar cortex"},
    "": {
        "Cerebral-Cortex": "Cerebral cortex",
        "Cerebral-White-Matter": "White matter",
        "Inf-Lat-Vent": "Temporal horn",
        "Lateral-Ventricle": "Lateral ventricle",
        "Medial_wall": "Medial wall",
        "WM-hypointensities": "White-matter hypointensity",
    },
}
LOBES = tuple(filter(None, _NAMES))
_READABLE = {x: name for own in _NAMES.values() for x, name in own.items()}
_LOBE = {label_key(x): lobe for lobe, own in _NAMES.items() for x in (*own, lobe)}

GROUPINGS = {
    # That of Ojeda Valencia et al. (2023), in Destrieux labels.
    "limbic": {
        "Amygdala": ["Amygdala"],
        "HC": ["Hippocampus", "G_oc-temp_med-Parahip"],
        "Thalamus": ["Thalamus"],
        "ACC": ["G_and_S_cingul-Ant", "G_and_S_cingul-Mid-Ant"],
        "PCC": ["G_and_S_cingul-Mid-Post", "G_cingul-Post-*"],
    },
    "lobes": {lobe: list(_NAMES[lobe]) for lobe in LOBES},
}


def region_name(label: str, hemisphere: str = "") -> str:
    """Get the readable name of a Destrieux, Desikan or subcortical label.

    Parameters
    ----------
    label : str
        A ``label`` or ``region`` of a :func:`contact_table`. Other text is kept.
    hemisphere : 'L' | 'R' | ''
        A side to put before the name.

    Returns
    -------
    name : str
        Such as ``"Left superior temporal gyrus"`` for ``G_temp_sup-Lateral``.

    Examples
    --------
    >>> from mne_ccep.anatomy import region_name
    >>> region_name("G_temp_sup-Lateral", "L")
    'Left superior temporal gyrus'
    """
    side = {"L": "Left ", "R": "Right "}.get(hemisphere, "") if label else ""
    names = []
    for part in label.split(BETWEEN):
        name = _READABLE.get(part, part)
        common = (part in _READABLE or part in LOBES) and not name.startswith(
            ("Heschl", "H-")
        )
        names.append(name[0].lower() + name[1:] if side and common else name)
    return side + " / ".join(names)


def place_name(row: Mapping[Any, Any]) -> str:
    """Name where a row of a contact table lies: its region, or else its label."""
    return region_name(row["region"] or row["label"], row["hemisphere"])


def lobe_of(label: str) -> str:
    """Get the lobe of a label, or the first of a pair's; empty if it has none."""
    lobes = (_LOBE.get(label_key(x), "") for x in label.split(BETWEEN))
    return next(filter(None, lobes), "")


def region_order(
    regions: Iterable[str], hemispheres: Iterable[str] | None = None
) -> np.ndarray:
    """Get the indices that sort by side, lobe and name; what has no region is last."""
    regions = list(regions)
    sides = [""] * len(regions) if hemispheres is None else hemispheres
    keys = [
        (not x, not side, side, (*LOBES, "").index(lobe_of(x)), region_name(x))
        for x, side in zip(regions, sides, strict=True)
    ]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), dtype=int)


def assign_regions(
    names: Sequence[str], labels: Sequence[str], regions: Regions
) -> list[str]:
    """Put each contact in the region that lists its name or, failing that, label."""
    if regions is None:
        return [label if is_grey_matter(label) else "" for label in labels]
    if isinstance(regions, Mapping):
        members = [
            (str(region), member)
            for region, listed in regions.items()
            for member in ([listed] if isinstance(listed, str) else listed)
        ]
    else:
        check_option("regions", regions, GROUPINGS)
        members = [(x, y) for x, own in GROUPINGS[regions].items() for y in own]
    sided = [x for _, x in members if split_side(x)[1]]
    if sided := [x for x in sided if not any(fnmatchcase(name, x) for name in names)]:
        raise ValueError(
            f"regions lists {list_some(map(repr, sided))}, but labels carry no side. "
            "Leave the side out, and select by the column 'hemisphere'."
        )
    patterns = [(region, label_key(x)) for region, x in members]
    by_label = {
        label: {region for region, x in patterns if fnmatchcase(label_key(label), x)}
        for label in {x for pair in labels for x in pair.split(BETWEEN)} - {""}
    }
    assigned = []
    for name, label in zip(names, labels, strict=True):
        listed = {region for region, x in members if fnmatchcase(name, x)}
        parts = [listed or by_label.get(x, set()) for x in label.split(BETWEEN)]
        if len(found := max(parts, key=len)) > 1:
            raise ValueError(
                f"The contact {name!r} ({label or 'no label'}) is in the regions "
                f"{list_some(sorted(found))}. List it in one region only."
            )
        assigned.append(BETWEEN.join(sorted(set().union(*parts))))
    if not any(assigned) and not any(labels):
        warn(
            "No contact is in any region, because none has an atlas label. Give "
            "freesurfer or atlas, or list contacts by name in regions."
        )
    elif regions == "lobes" and not any(assigned):
        warn(
            f"No label is FreeSurfer's ({list_some(by_label, 4)}), so none has a lobe. "
            "Give regions as a table from each lobe to its labels."
        )
    return assigned
