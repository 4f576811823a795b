"""A result's values on the brain, in 3D where that is possible and else flat."""

import os
import sys
from importlib.util import find_spec
from typing import Any

import xarray as xr

from ..anatomy import contact_table
from ..anatomy.placing import stored_positions
from ..anatomy.spaces import space_of
from ..anatomy.surfaces import Surface
from ..anatomy.templates import template_surface
from ..utils import check_option, list_some
from .contacts import plot_brain, plot_contacts

#: The first of these that a result has says where there is something to show.
_FOUND = ("accepted", "used", "significant")


def _has_3d() -> bool:
    """Say whether MNE can open a 3D figure; without a screen, Qt would end Python."""
    screens = ("DISPLAY", "WAYLAND_DISPLAY")
    screen = sys.platform != "linux" or any(map(os.environ.get, screens))
    return screen and all(map(find_spec, ("pyvista", "pyvistaqt", "qtpy")))


def channel_values(
    dataset: xr.Dataset, value: str | None, main: str, significant_only: bool
) -> xr.DataArray:
    """Take one number for each channel from the dataset of one site."""
    numeric = [
        name
        for name, x in dataset.data_vars.items()
        if "channel" in x.dims and x.dtype.kind in "fiu"
    ]
    if not numeric:
        raise ValueError(
            "This result has no value for each channel. Use plot_contacts for sites."
        )
    value = value or (main if main in numeric else str(numeric[0]))
    check_option("value", value, numeric)
    values = dataset[value].isel(peak=0, drop=True, missing_dims="ignore")
    masks = [dataset[x] for x in _FOUND if x in dataset]
    masks = [x for x in masks if "channel" in x.dims and {*x.dims} <= {*values.dims}]
    if significant_only and masks:
        values = values.where(masks[0])
    others = [dim for dim in values.dims if dim != "channel"]
    if "stim_site" in others and values.sizes["stim_site"] > 1:
        sites = list_some(values["stim_site"].values)
        raise ValueError(f"Name the stim_site to show: one of {sites}.")
    # Of a few kinds, such as components or measures, the first is shown and named.
    several = [dim for dim in others if values.sizes[dim] > 1]
    if axes := [dim for dim in several if values[dim].dtype != object]:
        raise ValueError(
            f"{value!r} varies with {list_some(axes)}, and a contact shows one value. "
            "Choose another, or narrow the result with sel()."
        )
    name = ", ".join([value, *(values[dim].values[0] for dim in several)])
    return values.isel(dict.fromkeys(others, 0)).rename(name)


def plot_on_brain(
    values: xr.DataArray,
    dataset: xr.Dataset,
    contacts: Any,
    surface: Surface | None,
    kind: str,
    **options: Any,
) -> Any:
    """Draw channels' values, at a result's own positions unless others are given."""
    check_option("kind", kind, ("auto", "3d", "flat"))
    contacts = contact_table(
        stored_positions(dataset) if contacts is None else contacts
    )
    surface = surface or template_surface(space_of(contacts))
    options["stim_site"] = (
        values["stim_site"].item() if "stim_site" in values.coords else None
    )
    values = values.reset_coords(drop=True)
    options.setdefault("units", values.attrs.get("units"))
    series = values.to_series()
    if kind == "3d" or (kind == "auto" and _has_3d()):
        return plot_brain(series, contacts, surface, **options)
    return plot_contacts(series, contacts, surface=surface, **options)
