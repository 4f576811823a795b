"""Files: those of every released format keep opening, and bad ones are refused."""

from pathlib import Path

import examples
import mne
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mne_ccep
from mne_ccep import cohort, read_result
from mne_ccep.result import FORMAT_VERSION
from mne_ccep.utils.files import escape_cell, safe_name, unescape_cell

FROZEN = Path(__file__).parent / "data"
FORMATS = sorted(FROZEN.glob("format_*"))


def assert_has_table(table, path):
    """Compare with a frozen table; a later version may add columns."""
    for name, column in pd.read_csv(path, sep="\t", na_values="n/a").items():
        if column.dtype.kind in "fi" and table[name].dtype.kind in "fi":
            assert_allclose(table[name], column, rtol=1e-5, err_msg=name)
        else:
            stored = column.to_numpy(object, na_value="")
            assert list(map(str, table[name])) == list(map(str, stored))


def test_the_current_format_has_a_file_of_each_kind():
    folder = FROZEN / f"format_{FORMAT_VERSION}"
    assert {path.stem for path in folder.glob("*.nc")} == set(examples.results())


@pytest.mark.parametrize(
    "path", sorted(FROZEN.glob("*/*.nc")), ids=lambda x: f"{x.parent.name}-{x.stem}"
)
def test_frozen_results_open_whole(path):
    result = read_result(path)
    assert type(result).__name__ == path.stem
    assert_has_table(result.to_data_frame(), path.with_suffix(".tsv"))
    with xr.open_dataset(path, engine="netcdf4", decode_timedelta=False) as stored:
        for name, variable in stored.variables.items():
            assert_array_equal(result[name], variable)
    assert result.plot(show=False).axes


@pytest.mark.parametrize("folder", FORMATS, ids=lambda x: x.name)
def test_frozen_epochs_keep_their_state(folder):
    epochs = mne.read_epochs(folder / "clean-epo.fif")
    result = epochs.ccep.crp(
        test="rotation" if folder.name < "format_3" else "background"
    )
    assert_has_table(result.to_data_frame(), folder / "clean-epo.tsv")
    assert len(result.parameters["preprocessing"]) == 3
    assert set(mne_ccep.contact_table(epochs)["space"]) == {"ACPC"}


@pytest.mark.parametrize("name", ["pooled", "bipolar"])
def test_more_epochs_of_the_first_release(name):
    epochs = mne.read_epochs(FROZEN / "format_1" / f"{name}-epo.fif")
    for _ in range(2):
        table = epochs.ccep.crp(test="rotation").to_data_frame()
        assert_has_table(table, FROZEN / "format_1" / f"{name}-epo.tsv")
        epochs.ccep.apply_baseline()


def test_renaming_epochs_of_the_first_release_is_warned_of():
    epochs = mne.read_epochs(FROZEN / "format_1" / "clean-epo.fif")
    with pytest.warns(RuntimeWarning, match="LA1 are gone"):
        epochs.rename_channels({"LA1": "deep"}).ccep.crp()


@pytest.mark.parametrize("folder", FORMATS, ids=lambda x: x.name)
def test_frozen_derivatives_make_a_cohort(folder):
    root = folder / "derivatives"
    table = cohort.read_cohort(root, regions=examples.REGIONS, tmax=0.5).to_data_frame()
    stored = pd.read_csv(next(root.rglob("*_responses.tsv")), sep="\t")
    both = table.merge(stored, on=["stim_site", "channel"])
    assert len(both) >= stored["p_value"].notna().sum() > 0
    assert_allclose(both["r_squared_x"], both["r_squared_y"])


@pytest.fixture
def saved(tmp_path):
    examples.results()["DetectionResult"].save(tmp_path / "result.nc")
    return tmp_path / "result.nc"


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mne_ccep_format", FORMAT_VERSION + 1),
        ("mne_ccep_kind", "responses.LaterResult"),
        ("mne_ccep_kind", "responses.crp"),
    ],
)
def test_a_newer_file_asks_for_an_upgrade(saved, name, value):
    with netCDF4.Dataset(saved, "a") as file:
        file.setncattr(name, value)
    with pytest.raises(ValueError, match="Upgrade mne-ccep"):
        read_result(saved)


def test_other_files_are_refused(saved, tmp_path):
    xr.Dataset({"x": ("n", np.ones(2))}).to_netcdf(tmp_path / "other.nc")
    (tmp_path / "cut.nc").write_bytes(saved.read_bytes()[:2000])
    for name in ("other.nc", "cut.nc"):
        with pytest.raises(ValueError, match="not a mne-ccep result"):
            read_result(tmp_path / name)
    with pytest.raises(FileNotFoundError, match="Check the path"):
        read_result(tmp_path / "absent.nc")


def test_a_failed_save_keeps_the_old_file(saved, monkeypatch):
    def fail(dataset, path, **options):
        path.write_text("half")
        raise OSError("No space left on device")

    result, before = read_result(saved), saved.read_bytes()
    monkeypatch.setattr(xr.Dataset, "to_netcdf", fail)
    with pytest.raises(OSError, match="No space"):
        result.save(saved, overwrite=True)
    assert list(saved.parent.iterdir()) == [saved] and saved.read_bytes() == before


@given(st.text() | st.text("'=+-@\ta"))
def test_any_text_is_safe_in_a_cell_and_a_file_name(text):
    assert not escape_cell(text).startswith(tuple("=+-@\t\r"))
    assert unescape_cell(escape_cell(text)) == text
    assert safe_name(text).isalnum() and safe_name(text) != safe_name(text + ".")
