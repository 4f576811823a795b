"""What holds for every accessor method and every kind of result."""

import copy
import inspect
import json
import pickle

import examples
import mne
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from public import public_objects

import mne_ccep
from mne_ccep import CCEPAccessor, CCEPMixin, Result, read_result
from mne_ccep.accessor import register_accessor
from mne_ccep.aliases import ALIASES
from mne_ccep.viz.utils import display_units

METHODS = examples.ANALYSES | examples.PREPROCESSING | examples.OTHERS
KINDS = sorted(
    {
        x.__name__
        for x in public_objects().values()
        if inspect.isclass(x) and issubclass(x, Result)
    }
    - {"Result", "ConnectionResult"}
)
BY_SITE = sorted(set(examples.ANALYSES) - {"bpc", "lag"})


@pytest.fixture(scope="module")
def loaded():
    return examples.epochs(preload=True)


@pytest.fixture(params=KINDS)
def result(request):
    return examples.results()[request.param]


def call(epochs, name, **options):
    return getattr(epochs.ccep, name)(**METHODS[name], **options)


def assert_same(first, second, rtol=1e-9):
    pd.testing.assert_frame_equal(
        first.to_data_frame(), second.to_data_frame(), rtol=rtol, atol=0
    )


def test_every_method_has_an_example():
    names = {x for x in dir(CCEPAccessor) if x[0] != "_"}
    assert names == {"sites", *METHODS, *ALIASES["CCEPAccessor"]}


@pytest.mark.parametrize("name", METHODS)
def test_method_is_the_public_function(loaded, name):
    method, function = getattr(loaded.ccep, name), getattr(mne_ccep, name)
    first, *rest = inspect.signature(function).parameters
    assert first == "epochs" and method.__doc__ == function.__doc__
    assert list(inspect.signature(method).parameters) == rest
    if name in examples.ANALYSES | examples.PREPROCESSING:
        assert "verbose" in rest and ("picks" in rest or "channel" in rest)


@pytest.mark.parametrize("name", METHODS)
def test_a_raw_is_refused_with_the_remedy(name):
    with pytest.raises(TypeError, match="make_epochs"):
        list(getattr(mne_ccep, name)(examples.recording()[0], **METHODS[name]))


@pytest.mark.parametrize("name", examples.ANALYSES | examples.OTHERS)
def test_analyses_change_nothing(loaded, name):
    epochs = loaded.copy()
    answer = call(epochs, name)
    if name == "iter_sites":
        for _, site in answer:
            site.get_data(copy=False)[:] = 0
    assert_array_equal(epochs.get_data(), loaded.get_data())
    pd.testing.assert_frame_equal(epochs.metadata, loaded.metadata)
    assert not mne.utils.object_diff(epochs.info, loaded.info)


@pytest.mark.parametrize("name", examples.PREPROCESSING)
def test_preprocessing_works_in_place_and_is_recorded(loaded, name):
    lazy, eager = examples.epochs(), loaded.copy()
    assert call(lazy, name) is lazy and call(eager, name) is eager
    assert_array_equal(lazy.get_data(), eager.get_data())
    steps = lazy.ccep.detect().parameters["preprocessing"]
    chain = ["repair_artifact", "remove_line_noise", "remove_decay", "apply_baseline"]
    chain += ["drop_bad_trials", "set_reference"]
    assert [x["step"] for x in steps] == (chain if name == "clean" else [name])


@pytest.fixture(scope="module")
def forms(loaded, tmp_path_factory):
    """The same trials as each kind of Epochs."""
    path = tmp_path_factory.mktemp("fif") / "trials-epo.fif"
    loaded.save(path, fmt="double")
    array = mne.EpochsArray(
        loaded.get_data(), loaded.info, tmin=loaded.tmin, metadata=loaded.metadata
    )
    return {
        "lazy": examples.epochs(),
        "array": array,
        "pickled": pickle.loads(pickle.dumps(loaded)),
        "fif": mne.read_epochs(path, preload=False),
    }


@pytest.mark.parametrize("name", examples.ANALYSES)
def test_every_kind_of_epochs_and_n_jobs_give_the_same(loaded, forms, name):
    expected = call(loaded, name)
    for form, epochs in forms.items():
        # A FIF file holds positions in single precision.
        assert_same(call(epochs, name), expected, 1e-5 if form == "fif" else 1e-9)
    if "n_jobs" in inspect.signature(getattr(mne_ccep, name)).parameters:
        assert_same(call(loaded, name, n_jobs=2), expected)


@pytest.mark.parametrize("name", BY_SITE)
def test_site_by_site_gives_the_same(loaded, name):
    assert_same(loaded.ccep.map_sites(lambda x: call(x, name)), call(loaded, name))


def test_accessor_follows_a_copy_and_can_be_inherited(loaded):
    assert loaded.ccep.sites == ["LA1-LA2", "LB1-LB2"] and "2 sites" in repr(
        loaded.ccep
    )
    twin = copy.copy(loaded)
    assert twin.ccep.crp.__self__ is twin

    class Own(CCEPMixin, mne.EpochsArray):
        pass

    assert Own(loaded.get_data(), loaded.info).ccep.sites == ["1"]


def test_a_name_clash_is_reported(monkeypatch):
    monkeypatch.setattr(mne.BaseEpochs, "ccep", "taken")
    with pytest.warns(UserWarning, match="already has"):
        register_accessor()


def test_table(result):
    table = result.to_data_frame()
    assert len(table) and not table.duplicated(list(result.row_dims)).any()
    for name in table.filter(regex="^p_|_p$"):
        assert table[name].dropna().between(0, 1).all()
    if "significant" in table:
        assert table["significant"].dtype == bool
        assert not table.loc[table["reason"] != "", "significant"].any()
    if {"stim_site", "channel", "reason"} <= set(table):
        own = table.query("stim_site == 'LA1-LA2' and channel == 'LA1'")
        assert set(own["reason"]) == {"stimulated"}


def test_variables_are_described_in_si_units(result):
    dataset = result.to_xarray()
    assert [x for x in dataset if not dataset[x].attrs.get("long_name")] == []
    units = {x.attrs["units"] for x in dataset.variables.values() if "units" in x.attrs}
    assert units <= {"V", "V^2", "V s^0.5", "s", "m", "m/s", "Hz", "rad", "dB", "A"}
    assert all(x.dtype != bool for x in dataset.values() if "units" in x.attrs)
    assert json.loads(dataset.attrs["parameters"]) == result.parameters


def test_exports_are_copies(result):
    before = result.to_xarray()
    for variable in result.to_xarray().data_vars.values():
        if variable.dtype.kind == "f":
            variable.values[...] = np.pi
    xr.testing.assert_identical(result.to_xarray(), before)


def test_a_result_says_what_was_not_scored():
    crp = examples.results()["CRPResult"].sel(stim_site="LA1-LA2")
    counts = f"1 site × 8 channels, {int(crp['significant'].sum())} significant"
    assert crp.headline() == f"{counts}, 2 not scored: stimulated contact"
    dataset = crp.to_xarray()
    dataset["reason"] = dataset["reason"].where(dataset["channel"] != "LA1", "flat")
    assert type(crp)(dataset, crp.parameters).headline() == f"{counts}, 2 not scored"


def test_displays(result):
    name = type(result).__name__
    assert name in repr(result) and len(repr(result)) < 120
    assert name in result._repr_html_() and "<table" in result._repr_html_()
    fig = result.plot(show=False)
    assert isinstance(fig, Figure) and any(ax.has_data() for ax in fig.axes)
    fig.canvas.draw()


def test_values_of_channels_are_drawn_where_they_lie(result, tmp_path):
    result.save(tmp_path / "result.nc")
    result = read_result(tmp_path / "result.nc")
    site = {"stim_site": "LA1-LA2"} if "stim_site" in result.dataset.dims else {}
    if "channel" not in result.dataset.dims:
        with pytest.raises(ValueError, match="no value for each channel"):
            result.plot_brain(**site)
        return
    fig = result.plot_brain(**site, significant_only=False, kind="flat", show=False)
    contacts = 1e3 * mne_ccep.contact_table(examples.recording()[0])[["y", "z"]]
    values = result[result.main_value].sel(site)
    values = values.isel({x: 0 for x in values.dims if x != "channel"}).to_series()
    values = values[values.dropna().abs().sort_values(kind="stable").index]
    dots = fig.axes[0].collections[-1]
    assert len(values)
    assert_allclose(dots.get_offsets(), contacts.loc[values.index], atol=1e-3)
    factor = display_units(result[result.main_value].attrs.get("units"))[0]
    assert_allclose(dots.get_array(), factor * values)
    if site:
        star = fig.axes[0].lines[0].get_xydata()[0]
        assert_allclose(star, contacts.loc[["LA1", "LA2"]].mean(), atol=1e-3)


def test_file(result, tmp_path):
    path = tmp_path / "result.nc"
    result.save(path)
    again = read_result(path)
    assert type(again) is type(result) and again.version == mne_ccep.__version__
    xr.testing.assert_identical(again.to_xarray(), result.to_xarray())
    pd.testing.assert_frame_equal(again.to_data_frame(), result.to_data_frame())
    with netCDF4.Dataset(path) as file:
        assert file.mne_ccep_format == 3
    with pytest.raises(FileExistsError, match="overwrite=True"):
        result.save(path)
    again.save(path, overwrite=True)
    assert list(tmp_path.iterdir()) == [path]
    assert_same(pickle.loads(pickle.dumps(result)), result)
