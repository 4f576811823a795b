"""Positions, their units and their spaces."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_ccep import io, read_epochs_bids
from mne_ccep.io.channels import channel_positions


def place(dataset, prefix, x, system=None, unit="mm", names=None):
    names = names or dataset.names
    dataset.table(f"{prefix}electrodes", None, name=names, x=x, y=0, z=0)
    if system:
        content = {"iEEGCoordinateSystem": system, "iEEGCoordinateUnits": unit}
        path = dataset.folder / f"sub-01_{prefix}coordsystem.json"
        path.write_text(json.dumps(content))


def x_and_space(path, **options):
    epochs = read_epochs_bids(path, **options)
    return channel_positions(epochs.info)[:, 0] * 1000, io.summarize(epochs).space


@pytest.mark.parametrize("system", ["ACPC", "MNI152Lin", "fsaverage", "Other", None])
@pytest.mark.parametrize(("unit", "scale"), [("mm", 1), ("m", 0.001)])
def test_space_and_unit(dataset, system, unit, scale):
    place(dataset, "", np.arange(10, 16) * scale, system, unit)
    x, space = x_and_space(dataset.write())
    assert_allclose(x, np.arange(10, 16))
    assert space == system


def test_choice_among_spaces(dataset):
    path = dataset.write()
    place(dataset, "", 10, "Other")
    place(dataset, "space-MNI305_", 20)
    place(dataset, "space-ACPC_", 30, "ACPC")
    for given, (value, name) in {
        None: (30, "ACPC"),
        "other": (10, "Other"),
        "MNI305": (20, "MNI305"),
    }.items():
        x, space = x_and_space(path, space=given)
        assert (x[0], space) == (pytest.approx(value), name)
    with pytest.raises(ValueError, match=r"space='MNI152'\. Use 'Other', 'ACPC'"):
        read_epochs_bids(path, space="MNI152")


def test_gaps_in_the_table_affect_those_channels_alone(dataset):
    path = dataset.write()
    names = ["a01 ", "A2", "-A3", "B1", "B1", "B2", "B2", "n/a"]
    place(dataset, "", [1, np.nan, 3, 5, 5, 6, 7, 8], names=names)
    with pytest.warns(RuntimeWarning, match="B2 more than one position"):
        epochs = read_epochs_bids(path)
    x = channel_positions(epochs.info)[:, 0]
    assert_allclose(x, [0.001, np.nan, np.nan, np.nan, 0.005, np.nan])
    assert io.summarize(epochs).without_position == ["A2", "A3", "A10", "B2"]


def test_bipolar_channels_keep_their_contacts_positions(dataset):
    path = dataset.write(names=["A1-A2", "A2-A3", "B1-B2"])
    place(dataset, "", [1, 2, 3], names=["A1", "A2", "A3"])
    assert io.summarize(read_epochs_bids(path)).without_position == ["B1-B2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"system": "ACPC", "unit": "m"}, "span 5 m, which no implant does"),
        ({"system": "Pixels", "unit": "pixels"}, "in pixels"),
        ({"names": list("uvwxyz")}, "none is placed"),
    ],
)
def test_useless_positions_warn(dataset, options, message):
    place(dataset, "", np.arange(10, 16), **options)
    with pytest.warns(RuntimeWarning, match=message):
        read_epochs_bids(dataset.write())


def test_data_frames():
    table = pd.DataFrame({"Contact": ["A1", "A2"], "X": ["1 cm", "20"], "Y": 0, "Z": 1})
    for units in ("mm", None):
        electrodes = io.read_electrodes(table, units=units, space="ACPC")
        assert_allclose(electrodes["x"], [0.01, 0.02])
    pd.testing.assert_frame_equal(io.read_electrodes(electrodes), electrodes)
    with pytest.raises(ValueError, match="no column 'z'"):
        io.read_electrodes(table.drop(columns="Z"))


def fcsv(system, x, y):
    rows = [
        f'{n},{x + 4 * n},{y},-15,0,0,0,1,1,1,0,LH{n + 1},"a, b",,2,0' for n in (0, 1)
    ]
    columns = "id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID"
    return "\n".join(
        [f"# CoordinateSystem = {system}", f"# columns = {columns}", *rows]
    )


def markups(x, y, **declared):
    points = [{"label": f"LH{n + 1}", "position": [x + 4 * n, y, -15]} for n in (0, 1)]
    points.append(
        {"label": "LH3", "position": [1, 1, 1], "positionStatus": "undefined"}
    )
    return json.dumps({"markups": [{"controlPoints": points, **declared}]})


RAS, LPS = "LH1,-25,-20,-15\nLH2,-21,-20,-15\n", "LH1,25,20,-15\nLH2,21,20,-15\n"


@pytest.mark.parametrize(
    ("name", "text", "space"),
    [
        ("a.fcsv", fcsv("LPS", 25, 20), "ScanRAS"),
        ("a.fcsv", fcsv("1", 25, 20), "ScanRAS"),
        ("a.fcsv", fcsv("0", -25, -20), "ScanRAS"),
        ("a.mrk.json", markups(25, 20), "ScanRAS"),
        ("a.mrk.json", markups(-25, -20, coordinateSystem="RAS"), "ScanRAS"),
        ("a.csv", "label,l,p,s\n" + LPS, None),
        ("a.csv", "Electrode,Contact,x,y,z\n" + RAS.replace("LH", "LH,"), None),
        ("a.csv", "# CoordinateSystem = LPS\nname,x,y,z\n" + LPS, None),
        ("a.csv", "name,LPS_x,LPS_y,LPS_z\n" + LPS, None),
        ("a.csv", "name,x (LPS),y (LPS),z (LPS)\n" + LPS, None),
        ("a.csv", "Contact,R,A,S\n" + RAS + "Total,-46,-40,-30", None),
        ("a.csv", "name,MNI_x,MNI_y,MNI_z\n" + RAS + "Total: 2,,,", "MNI152"),
        (
            "a.csv",
            "name,x_mni305 (mm),y_mni305 (mm),z_mni305 (mm)\n" + RAS,
            "fsaverage",
        ),
        ("a.csv", "name,X (MNI),Y (MNI),Z (MNI)\n" + RAS, "MNI152"),
        ("a.csv", "name,tkrRAS_R,tkrRAS_A,tkrRAS_S\n" + RAS, "mri"),
        (
            "a.csv",
            "name,tkrRAS x [cm],tkrRAS y [cm],tkrRAS z [cm]\nLH1,-2.5,-2,-1.5",
            "mri",
        ),
    ],
)
def test_localisation_tools(tmp_path, name, text, space):
    (tmp_path / name).write_text(text)
    electrodes = io.read_electrodes(tmp_path / name).dropna(subset="x")
    assert set(electrodes.index) <= {"LH1", "LH2"}
    assert_allclose(electrodes[["x", "y", "z"]].loc["LH1"], [-0.025, -0.02, -0.015])
    assert electrodes["space"].iloc[0] == space


def test_several_sets_of_columns(tmp_path):
    columns = [f"{x}_{y}" for x in ("voxel", "MNI", "tkrRAS") for y in "xyz"]
    table = pd.DataFrame([range(1, 10)], columns=columns).assign(name="A1")
    for space, x, name in ((None, 7, "mri"), ("MNI152Lin", 4, "MNI152Lin")):
        row = io.read_electrodes(table, space=space).loc["A1"]
        assert (row["x"], row["space"]) == (pytest.approx(x / 1e3), name)
    with pytest.warns(RuntimeWarning, match="says 'mri'"):
        io.read_electrodes(table, space="ACPC")
    with pytest.raises(ValueError, match="axes L, P and S"):
        io.read_electrodes(pd.DataFrame(dict(name=["A"], x=1, y=1, z=1, space="LPS")))
    with pytest.raises(ValueError, match="no column 'x'"):
        io.read_electrodes(table.filter(regex="name|voxel"))
    for name, text in (("a.fcsv", fcsv("IJK", 1, 1)), ("a.json", "{}")):
        (tmp_path / name).write_text(text)
        with pytest.raises(ValueError, match=r"RAS or LPS|no markups"):
            io.read_electrodes(tmp_path / name)
