"""A result's values on the brain, in 3D where that is possible and else flat."""

import os
import sys
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..anatomy import contact_table
from ..anatomy.placing import stored_contacts
from ..utils import check_option, list_some
from .contacts import plot_brain, plot_contacts
from .utils import axis_label
from .views import PLANES

#: The first of these that a result has says where there is something to show.
_FOUND = ("accepted", "used", "significant")


def _has_3d() -> bool:
    """Say whether MNE can open a 3D figure; without a screen, Qt would end Python."""
    screens = ("DISPLAY", "WAYLAND_DISPLAY")
    screen = sys.platform != "linux" or any(map(os.environ.get, screens))
    return screen and all(map(find_spec, ("pyvista", "pyvistaqt", "qtpy")))


def place_values(
    result: Any,
    stim_site: str | None,
    channel: str | None,
    value: str | None,
    significant_only: bool,
    contacts: Any,
) -> dict[str, Any]:
    """Take a number for each channel of a site, or each site of a channel.

    Gives the arguments with which a figure draws them.
    """
    if stim_site is not None and channel is not None:
        raise ValueError("Give stim_site or channel, not both.")
    dim, other = (
        ("channel", "stim_site") if channel is None else ("stim_site", "channel")
    )
    chosen = stim_site if channel is None else channel
    dataset = (result if chosen is None else result.sel(**{other: chosen})).dataset
    numeric = [
        name
        for name, x in dataset.data_vars.items()
        if dim in x.dims and x.dtype.kind in "fiu"
    ]
    if not numeric:
        what = "channel. Use plot_contacts for sites" if dim == "channel" else "site"
        raise ValueError(f"This result has no value for each {what}.")
    value = value or (result.main_value if result.main_value in numeric else numeric[0])
    check_option("value", value, numeric)
    values = dataset[value].isel(peak=0, drop=True, missing_dims="ignore")
    if dim == "stim_site" and other not in values.dims:
        raise ValueError(f"{value!r} is the same for all channels. Choose another.")
    masks = [dataset[x] for x in _FOUND if x in dataset]
    masks = [x for x in masks if "channel" in x.dims and {*x.dims} <= {*values.dims}]
    if significant_only and masks:
        values = values.where(masks[0])
    if values.sizes.get(other, 1) > 1:
        sites = list_some(values[other].values)
        raise ValueError(f"Name the stim_site to show, one of {sites}; or a channel.")
    # Of a few kinds, such as components or measures, the first is shown and named.
    others = [x for x in values.dims if x != dim]
    several = [x for x in others if values.sizes[x] > 1]
    if axes := [x for x in several if values[x].dtype != object]:
        raise ValueError(
            f"{value!r} varies with {list_some(axes)}, and a contact shows one value. "
            "Choose another, or narrow the result with sel()."
        )
    name = ", ".join(map(axis_label, [value, *(values[x].values[0] for x in several)]))
    values = values.isel(dict.fromkeys(others, 0))
    if contacts is None:
        if "channel_x" not in dataset.coords:
            raise ValueError(
                "This result holds no positions. Pass contacts: Epochs with a montage, "
                "an electrodes.tsv, or the run's contacts.tsv."
            )
        contacts = stored_contacts(result.dataset)
    return {
        "values": values.reset_coords(drop=True).rename(name),
        "contacts": contact_table(contacts),
        other: values[other].item() if other in values.coords else None,
    }


def plot_on_brain(kind: str, **options: Any) -> Any:
    """Draw values and their lines in 3D, or flat from the sides that show them."""
    check_option("kind", kind, ("auto", "3d", "flat"))
    options.setdefault("lines", True)
    flat_only = {"axes", "views"} & set(options)
    if kind == "3d" or (kind == "auto" and not flat_only and _has_3d()):
        return plot_brain(**options)
    options.setdefault("views", options.pop("view", None))
    if options.get("axes") is not None and options["views"] is None:
        options["views"] = list(PLANES)[: np.size(options["axes"])]
    return plot_contacts(**options)
