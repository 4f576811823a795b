"""The base class of every result, and its file format."""

from __future__ import annotations

import copy
import html
import importlib
import json
import os
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from ._version import __version__
from .aliases import with_aliases
from .stats.multiple import correct_p_values
from .trials.fingerprint import FINGERPRINT
from .utils import atomic_write, fill_doc, list_some
from .utils.checks import counted
from .utils.files import to_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .anatomy.surfaces import Surface

FORMAT_VERSION = 3


@with_aliases
@fill_doc
class Result:
    """What an analysis found, with the parameters that produced it.

    All values are in SI units; each variable's ``units`` attribute names its own. A
    row that could not be scored holds NaN, is not significant, and has a ``reason``.

    %(result_parameters)s

    Attributes
    ----------
    dataset : xarray.Dataset
        The values themselves, which must not be changed; :meth:`to_xarray` copies them.
    parameters : dict
        The arguments of the analysis. ``"preprocessing"`` lists the steps before it.
    version : str
        The version of mne-ccep that computed the values.

    Notes
    -----
    A subclass sets ``row_dims`` and ``variables``, reads ``dataset`` and defines
    :meth:`plot`. It may override :meth:`rows`, :meth:`corrected`, :meth:`concatenate`
    and :meth:`headline`.

    Examples
    --------
    Continuing the example of :func:`crp`:

    >>> table = crp.to_data_frame(epochs, min_distance=0.01)  # with anatomy
    >>> crp["duration"].dims
    ('stim_site', 'channel')
    >>> fig = crp.sel(stim_site="LA1-LA2").plot()
    >>> crp.save("crp.nc")
    """

    #: The dimensions whose combinations are the rows of the table.
    row_dims: ClassVar[tuple[str, ...]] = ("stim_site", "channel")
    #: Units ("" for none) and meaning of the variables, written to files and sidecars.
    variables: ClassVar[Mapping[str, tuple[str, str]]] = {}
    #: The variable that figures show by default.
    main_value: ClassVar[str] = ""

    def __init__(
        self,
        dataset: xr.Dataset,
        parameters: Mapping[str, Any],
        version: str = __version__,
    ) -> None:
        self.dataset = dataset.copy()
        self._file: xr.Dataset | None = None
        self.parameters: dict[str, Any] = json.loads(to_json(dict(parameters)))
        self.version = version
        for name, variable in self.dataset.variables.items():
            variable.encoding = {}
            if variable.dtype.kind in "UT":
                # Fixed-width text would truncate when results are joined.
                self.dataset[name] = variable.to_base_variable().astype(object)
        for name, (units, meaning) in {**_COMMON, **self.variables}.items():
            if name in self.dataset.variables:
                attrs = self.dataset.variables[name].attrs
                attrs["long_name"] = meaning
                if units:
                    attrs.setdefault("units", units)

    def __getitem__(self, name: str) -> xr.DataArray:
        """Get one variable.

        Parameters
        ----------
        name : str
            A column of the table, or another variable of :meth:`to_xarray`.

        Returns
        -------
        values : xarray.DataArray
            The values, labelled.
        """
        if name not in self.dataset.variables:
            known = list_some(self.dataset.data_vars, limit=40)
            raise KeyError(f"This result has no {name!r}. Use one of {known}.")
        return self.dataset[name]

    def sel(self, **labels: Any) -> Self:
        """Keep some sites or channels; p-values stay corrected as they were.

        Parameters
        ----------
        **labels : str | list of str
            For example ``stim_site="LA1-LA2"`` or ``channel=["LC3", "LC4"]``.

        Returns
        -------
        result : instance of Result
            A result of the same kind.
        """
        chosen = {}
        for dim, wanted in labels.items():
            if dim not in self.dataset.indexes:
                known = list_some(self.dataset.indexes)
                raise ValueError(f"This result has no {dim!r}. Select by {known}.")
            chosen[dim] = [wanted] if np.isscalar(wanted) else list(wanted)
            present = self.dataset.indexes[dim]
            for label in chosen[dim]:
                if label not in present:
                    raise ValueError(
                        f"There is no {dim} {label!r}. Use one of {list_some(present)}."
                    )
        return type(self)(self.dataset.sel(chosen), self.parameters, self.version)

    def to_xarray(self) -> xr.Dataset:
        """Get everything, including what does not fit a table.

        Returns
        -------
        dataset : xarray.Dataset
            A copy of the values, with the parameters as JSON in its attributes.
        """
        return self.dataset.copy(deep=True).assign_attrs(self._attributes())

    def to_data_frame(
        self,
        contacts: Any = None,
        *,
        region: str | Sequence[str] | None = None,
        site_region: str | Sequence[str] | None = None,
        min_distance: float | None = None,
        min_size: float | None = None,
    ) -> pd.DataFrame:
        """Get the table, or some of its rows; p-values stay corrected as they were.

        Parameters
        ----------
        contacts : pandas.DataFrame | mne.Epochs | path-like | None
            A :func:`~mne_ccep.contact_table`, or anything that it takes. Its anatomy is
            added as by :func:`~mne_ccep.anatomy.join_contacts`; the conditions on
            regions and distance need it.
        region : str | list of str | None
            The regions of the channel or, in a table without channels, of the site.
        site_region : str | list of str | None
            The regions of the site.
        min_distance : float | None
            Leave out channels nearer to the site than this, in metres.
        min_size : float | None
            Leave out connections whose ``effect_size`` is lower, in SD of their
            background. Results of :func:`~mne_ccep.crp` have one.

        Returns
        -------
        table : pandas.DataFrame
            One row per connection, site or whatever else the analysis scores.
        """
        table = self.with_anatomy(self.rows(), contacts)
        where = dict(region=region, site_region=site_region, min_distance=min_distance)
        if contacts is not None:
            from .anatomy import select_rows

            table = table[select_rows(table, **where)]  # type: ignore[arg-type]
        elif given := [name for name, value in where.items() if value is not None]:
            raise ValueError(f"{given[0]} needs anatomy. Give the Epochs as contacts.")
        if min_size is not None:
            if not (isinstance(min_size, Real) and float(min_size) >= 0):
                raise ValueError(f"Invalid min_size={min_size!r}. Give SDs, from 0.")
            if "effect_size" not in table:
                raise ValueError(
                    "min_size needs the column effect_size, which this result lacks. "
                    "Use a result of crp(), computed by release 0.3 or later."
                )
            table = table[table["effect_size"] >= min_size]
        return table.reset_index(drop=True)

    def rows(self) -> pd.DataFrame:
        """Lay the values out for :meth:`to_data_frame`; a subclass may do it otherwise.

        Returns
        -------
        table : pandas.DataFrame
            One row for each combination of ``row_dims``.
        """
        rows = list(self.row_dims)
        columns = [
            name
            for name, variable in self.dataset.data_vars.items()
            if variable.dims and set(variable.dims) <= set(rows)
        ]
        table = self.dataset[columns].reset_coords(drop=True).to_dataframe(rows)
        return table.reset_index()

    def with_anatomy(self, table: pd.DataFrame, contacts: Any) -> pd.DataFrame:
        """Add anatomy to a table of this result's sites and channels.

        Parameters
        ----------
        table : pandas.DataFrame
            Rows with a ``stim_site``, a ``channel`` or both.
        contacts : pandas.DataFrame | mne.Epochs | path-like | None
            As in :meth:`to_data_frame`.

        Returns
        -------
        table : pandas.DataFrame
            The rows, with further columns unless ``contacts`` is ``None``.
        """
        if contacts is None:
            return table
        from .anatomy import join_contacts

        sites = None
        if "contact_1" in self.dataset.coords:
            pairs = {name: self[name].values for name in ("contact_1", "contact_2")}
            sites = pd.DataFrame(pairs, self.dataset.indexes["stim_site"])
        return join_contacts(table, contacts, sites)

    @fill_doc
    def plot_contacts(
        self, value: str, contacts: Any, *, stim_site: str | None = None, **options: Any
    ) -> Figure:
        """Draw a column's values at their channels, or else at their sites.

        Parameters
        ----------
        value : str
            The column.
        %(contacts)s
        stim_site : str | None
            The site whose channels are shown, if the result has several.
        **options : dict
            Arguments of :func:`mne_ccep.viz.plot_contacts`.

        Returns
        -------
        %(fig)s
        """
        from .viz.contacts import plot_contacts

        own = self if stim_site is None else self.sel(stim_site=stim_site)
        values = own[value]
        place = "channel" if "channel" in values.dims else "stim_site"
        others = [dim for dim in values.dims if dim != place]
        if place not in values.dims or any(values.sizes[dim] > 1 for dim in others):
            raise ValueError(
                f"{value!r} varies with {list_some(values.dims)}, and a contact shows "
                "one value. Pass stim_site, or narrow the result with sel()."
            )
        if place == "channel" and "stim_site" in others:
            options.setdefault("stim_site", values["stim_site"].item())
        return plot_contacts(values.squeeze(others), contacts, **options)

    @fill_doc
    def plot_brain(
        self,
        stim_site: str | None = None,
        value: str | None = None,
        *,
        channel: str | None = None,
        contacts: Any = None,
        surface: Surface | None = None,
        significant_only: bool = True,
        kind: str = "auto",
        show: bool = True,
        **options: Any,
    ) -> Any:
        """Draw on the brain what one site drives, or what drives one channel.

        Parameters
        ----------
        %(place)s
        surface : mne_ccep.anatomy.Surface | None
            The patient's cortex. Without it, contacts in a template's space are drawn
            on a template, and others alone.
        significant_only : bool
            Colour only the connections that are accepted, significant or used.
        kind : 'auto' | '3d' | 'flat'
            ``'auto'`` is 3D if the ``3d`` extra is installed and there is a screen.
        %(show)s
        **options : dict
            Arguments of :func:`mne_ccep.viz.plot_brain` or, for a flat figure, of
            :func:`mne_ccep.viz.plot_contacts`; both take ``cmap`` and ``vlim``.

        Returns
        -------
        fig : mne.viz.Brain | matplotlib.figure.Figure
            The scene, or the views that show the contacts.
        """
        from .viz.brain import place_values, plot_on_brain

        placed = place_values(
            self, stim_site, channel, value, significant_only, contacts
        )
        return plot_on_brain(kind, surface=surface, show=show, **placed, **options)

    @fill_doc
    def plot_slices(
        self,
        stim_site: str | None = None,
        value: str | None = None,
        *,
        channel: str | None = None,
        contacts: Any = None,
        t1: str | os.PathLike[str] | None = None,
        t1_space: str | None = None,
        n_slices: int = 6,
        significant_only: bool = True,
        **options: Any,
    ) -> Figure:
        """Draw the values of :meth:`plot_brain` on slices of an MRI.

        Three slices pass through the site, and the others where most values are. Each
        shows the contacts within 5 mm of it, with the patient's left on the left.

        Parameters
        ----------
        %(place)s
        t1 : path-like | None
            The patient's image, or FreeSurfer folder. ``None`` takes the MNI152
            template, for contacts in a template's space; it needs the ``template``
            extra.
        t1_space : str | None
            The space of that image. ``None`` takes a patient's image to be in the
            contacts' space.
        n_slices : int
            The most slices to draw. The figure says how many values they miss.
        significant_only : bool
            Colour only the connections that are accepted, significant or used.
        **options : dict
            ``names``, ``label``, ``cmap``, ``vlim``, ``axes`` and ``show``, as in
            :func:`mne_ccep.viz.plot_contacts`.

        Returns
        -------
        %(fig)s
        """
        from .viz.brain import place_values
        from .viz.slices import plot_slices

        placed = place_values(
            self, stim_site, channel, value, significant_only, contacts
        )
        return plot_slices(t1, t1_space, n_slices, **placed, **options)

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw the main figure of the result.

        %(plot_sections)s
        """
        raise NotImplementedError("Each kind of result draws its own figure.")

    @fill_doc
    def save(self, fname: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a netCDF file, which :func:`~mne_ccep.read_result` opens.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``.nc``.
        %(overwrite)s
        """
        with atomic_write(fname, overwrite=overwrite) as scratch:
            write_netcdf(self, scratch, "w")

    def close(self) -> None:
        """Let go of the file behind a result that was not preloaded."""
        if self._file is not None:
            self._file.close()

    def _attributes(self) -> dict[str, Any]:
        subpackage = type(self).__module__.split(".")[1]
        return {
            "mne_ccep_kind": f"{subpackage}.{type(self).__name__}",
            "mne_ccep_format": FORMAT_VERSION,
            "mne_ccep_version": self.version,
            "parameters": to_json(self.parameters),
        }

    def corrected(self) -> Self:
        """Set ``p_corrected`` and ``significant`` from all the rows together.

        Analyses end with this, and joining results repeats it. A kind of result with
        another rule overrides it.

        Returns
        -------
        result : instance of Result
            A result of the same kind.
        """
        if "p_value" not in self.dataset or "correction" not in self.parameters:
            return self
        p_value = self.dataset["p_value"]
        corrected = correct_p_values(p_value.values, self.parameters["correction"])
        dataset = self.dataset.assign(
            p_corrected=(p_value.dims, corrected),
            significant=(p_value.dims, corrected <= self.parameters["alpha"]),
        )
        return type(self)(dataset, self.parameters, self.version)

    @classmethod
    def concatenate(cls, results: Sequence[Self]) -> Self:
        """Join the results of different sites, and correct over all of them.

        Parameters
        ----------
        results : list of Result
            Results of this kind, from the same arguments.

        Returns
        -------
        result : instance of Result
            One result with all their sites.
        """
        dataset = concatenate_sites([result.dataset for result in results])
        parameters = copy.deepcopy(results[0].parameters)
        if any(
            other.parameters.get("rng") != parameters.get("rng") for other in results
        ):
            parameters["rng"] = None  # no one seed reproduces the whole
        return cls(dataset, parameters, results[0].version).corrected()

    def headline(self) -> str:
        """Say in a few words what was found, for the ``repr``.

        Returns
        -------
        text : str
            The counts of rows, of significant ones and of those not scored.
        """
        parts = [say_sizes(self.dataset, *self.row_dims)]
        if "significant" in self.dataset:
            parts.append(f"{int(self.dataset['significant'].sum())} significant")
        if "reason" in self.dataset:
            reasons = [x for x in self.dataset["reason"].values.flat if x]
            if len(set(reasons)) == 1:
                why = _SPOKEN.get(reasons[0], reasons[0])
                parts.append(f"{len(reasons)} not scored: {why}")
            elif reasons:
                parts.append(f"{len(reasons)} not scored")
        return ", ".join(parts)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} | {self.headline()}>"

    def _repr_html_(self) -> str:
        table = self.to_data_frame().to_html(max_rows=10, index=False, escape=True)
        return (
            f"<div><b>{type(self).__name__}</b>: {html.escape(self.headline())}{table}"
            "<details><summary>Parameters</summary><pre>"
            f"{html.escape(to_json(self.parameters, indent=1))}</pre></details></div>"
        )


_SPOKEN = {"stim_site": "site", "node": "contact", "stimulated": "stimulated contact"}
_COMMON = {
    "stim_site": ("", "Stimulation site"),
    "channel": ("", "Recording channel"),
    "contact_1": ("", "First stimulated contact"),
    "contact_2": ("", "Second stimulated contact"),
    "n_trials": ("", "Number of trials used"),
    "p_value": ("", "Uncorrected p-value"),
    "p_corrected": ("", "p-value corrected over all scored rows"),
    "significant": ("", "Whether the row passes the test"),
    "reason": ("", "Why the row could not be scored"),
    "caveat": ("", "Why a scored row may mislead"),
    "accepted": (
        "",
        "Whether it responds: by the verdict, or else significant without caveat decay",
    ),
    "verdict": ("", "What the raters settled on: response, none or artifact"),
    "detected_latency": ("s", "The latency before raters corrected it"),
    "interval": ("s", "Time between the site's pulses, if it is 2 s or less"),
    "time": ("s", "Time from the pulse"),
}


def say_sizes(dataset: xr.Dataset, *dims: str) -> str:
    """Give the sizes of dimensions in words, as in "1 site × 48 channels"."""
    sizes = {_SPOKEN.get(dim, dim): dataset.sizes[dim] for dim in dims}
    return " × ".join(counted(n, name) for name, n in sizes.items())


def make_dataset(
    variables: Mapping[Any, Any], coords: Mapping[Any, Any], attrs: Mapping[Any, Any]
) -> xr.Dataset:
    """Label NumPy arrays, each given as for xarray: with its dimensions, or as an axis.

    Asked to find out what kind of array it has, xarray imports dask into each worker.
    """

    def known(given: Any) -> Any:
        if isinstance(given, np.ndarray):
            return pd.Index(given, given.dtype)
        return xr.Variable(*given, fastpath=True)  # type: ignore[misc]

    both = ({x: known(y) for x, y in own.items()} for own in (variables, coords))
    return xr.Dataset(*both, attrs=attrs)  # type: ignore[misc]


def concatenate_sites(datasets: Sequence[xr.Dataset]) -> xr.Dataset:
    """Join datasets along ``stim_site``, keeping label order and types.

    What one lacks, such as a channel or a trial, is NaN, 0, False or empty there.
    """
    labels = {
        dim: pd.Index(np.concatenate([ds.indexes[dim] for ds in datasets])).unique()
        for dim, index in datasets[0].indexes.items()
        if dim != "stim_site"
        and not all(index.equals(ds.indexes[dim]) for ds in datasets)
    }
    if labels:
        blank = {"b": False, "i": 0, "O": ""}
        fill = {
            name: blank.get(variable.dtype.kind, np.nan)
            for name, variable in datasets[0].variables.items()
        }
        fill["reason"] = "not analysed for this site"
        datasets = [ds.reindex(labels, fill_value=fill) for ds in datasets]
    joined = _stack(datasets)
    if not joined.indexes["stim_site"].is_unique:
        raise ValueError("A site occurs in several results. Join distinct sites only.")
    return joined


def _stack(datasets: Sequence[xr.Dataset]) -> xr.Dataset:
    """Join aligned datasets; xarray's own way is slow, and needed for unlike ones."""
    first = datasets[0]
    if any(ds.variables.keys() != first.variables.keys() for ds in datasets):
        rules: dict[str, Any] = {"data_vars": "minimal", "coords": "minimal"}
        return xr.concat(
            datasets, "stim_site", compat="override", join="exact", **rules
        )
    return stack_rows(first, [site_rows(ds) for ds in datasets])


def site_rows(dataset: xr.Dataset) -> dict[Any, np.ndarray]:
    """Get the bare values of all that varies with the site."""
    return {k: x.values for k, x in dataset.variables.items() if "stim_site" in x.dims}


def stack_rows(like: xr.Dataset, rows: Sequence[Mapping[Any, Any]]) -> xr.Dataset:
    """Join what :func:`site_rows` gave; ``like`` says which, and has all the rest."""
    variables: dict[Any, Any] = dict(like.variables)
    for name, x in like.variables.items():
        if "stim_site" in x.dims:
            parts = [own[name] for own in rows]
            values = np.concatenate(parts, x.dims.index("stim_site"))
            variables[name] = x.dims, values, x.attrs
    coords = {name: variables.pop(name) for name in like.coords}
    return xr.Dataset(variables, coords, like.attrs)


def write_netcdf(result: Result, path: Path, mode: Any) -> None:
    """Write a result to a new file, or add it to one that holds its bulk."""
    dataset = result.dataset.assign_attrs(result._attributes())
    dataset.to_netcdf(path, mode=mode, engine="netcdf4")


def _unopened(path: Path, error: Exception) -> Exception:
    """Find why an HDF5 file did not open; netCDF has one message for all causes."""
    import h5py

    try:
        h5py.File(path, "r").close()
    except OSError as cause:
        if isinstance(cause, BlockingIOError) or "unable to lock" in str(cause):
            return OSError(
                f"{path} is locked by another program. Close it there, or read a copy."
            )
        error = cause
    return ValueError(
        f"{path} is damaged, or is not a mne-ccep result ({error}). Save it again."
    )


def read_result(fname: str | os.PathLike[str], *, preload: bool = True) -> Any:
    """Read a result written by :meth:`Result.save` or by ``mne-ccep run``.

    Parameters
    ----------
    fname : path-like
        The netCDF file.
    preload : bool
        Read everything now. Otherwise values are read when used, and the file must
        stay where it is.

    Returns
    -------
    result : instance of Result
        A result of the kind that was saved.

    Examples
    --------
    >>> import mne_ccep
    >>> raw, pulses, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
    >>> epochs = mne_ccep.make_epochs(raw, pulses)
    >>> epochs.ccep.detect().save("detection.nc")
    >>> mne_ccep.read_result("detection.nc")
    <DetectionResult | ...>
    """
    path = Path(fname).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    foreign = f"{path} is not a mne-ccep result. Give a file written by result.save()."
    try:
        dataset = xr.open_dataset(
            path, engine="netcdf4", decode_timedelta=False, cache=False
        )
    except (OSError, ValueError) as error:
        with path.open("rb") as file:  # raises the system's own cause, if it has one
            if file.read(4) != b"\x89HDF":
                raise ValueError(foreign) from error
        raise _unopened(path, error) from error
    try:
        attrs = dataset.attrs
        dataset.attrs = {x: y for x, y in attrs.items() if x == FINGERPRINT}
        if "mne_ccep_kind" not in attrs:
            raise ValueError(foreign)
        kind = _find_kind(str(attrs["mne_ccep_kind"]))
        if kind is None or attrs["mne_ccep_format"] > FORMAT_VERSION:
            raise ValueError(
                f"{path} was written by mne-ccep {attrs['mne_ccep_version']} in a form "
                f"that {__version__} does not know. Upgrade mne-ccep."
            )
        if preload:
            dataset.load().close()
    except BaseException:
        dataset.close()
        raise
    result = kind(dataset, json.loads(attrs["parameters"]), attrs["mne_ccep_version"])
    if not preload:
        result._file = dataset
    return result


def _find_kind(kind: str) -> type[Result] | None:
    """Find a result class by its public name, such as ``responses.CRPResult``."""
    subpackage, _, name = kind.partition(".")
    if not subpackage.isalpha():
        return None
    try:
        found = getattr(importlib.import_module(f".{subpackage}", __package__), name)
    except (ModuleNotFoundError, AttributeError):
        return None
    return found if isinstance(found, type) and issubclass(found, Result) else None
