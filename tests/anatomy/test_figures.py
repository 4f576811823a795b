"""What the brain figures show, and where."""

import os
import subprocess
import sys
from importlib.util import find_spec
from shutil import which

import matplotlib.pyplot as plt
import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection
from numpy.testing import assert_allclose
from scipy.spatial import ConvexHull

import mne_ccep
from mne_ccep import anatomy, viz
from mne_ccep.trials.notes import set_channel_table
from mne_ccep.viz.cortex import shade_cortex

XYZ = ["x", "y", "z"]
LABELS = ["G_temporal_middle", "Hippocampus", "G_front_sup", "Cerebral-White-Matter"]


def ball(centre, radius=30.0):
    z, turns = np.linspace(-1, 1, 3000), 2.39996 * np.arange(3000)
    points = np.sqrt(1 - z**2) * [np.cos(turns), np.sin(turns)]
    points = np.c_[points.T, z]
    faces = ConvexHull(points).simplices
    inward = np.linalg.det(points[faces]) < 0
    faces[inward] = faces[inward, ::-1]
    return radius * points + centre, faces


@pytest.fixture(scope="module")
def balls():
    meshes = {"L": ball([-33, 0, 0]), "R": ball([33, 0, 0])}
    return anatomy.Surface({k: (x / 1e3, y) for k, (x, y) in meshes.items()}, "ACPC")


@pytest.fixture(scope="module")
def network(simulated):
    raw, pulses, _ = simulated
    table = anatomy.contact_table(raw := raw.copy())[XYZ].assign(space="MNI152")
    table["label"] = np.repeat(LABELS, len(table) // 4)
    table["soz"] = table.index == "LB2"
    set_channel_table(raw.info, table)
    return mne_ccep.make_epochs(raw, pulses).ccep.clean().ccep.network()


def texts(fig):
    return [x.get_text() for x in fig.legends[0].get_texts()]


def test_shading_is_that_of_a_lit_ball():
    box = np.array([[-40, -40], [60, 40.0]])
    shade = shade_cortex(*ball([10, 0, 5]), box, 2)
    x, y = np.meshgrid(np.arange(-39.75, 60, 0.5) - 10, np.arange(-39.75, 40, 0.5))
    radius = np.hypot(x, y)
    assert (
        np.isfinite(shade[radius < 29.5]).all() and np.isnan(shade[radius > 30]).all()
    )
    z = np.sqrt((900 - radius**2).clip(0))
    light = (-0.3 * x + 0.4 * y + 0.87 * z) / 30
    assert_allclose(shade[radius < 20], 0.42 + 0.55 * light[radius < 20], atol=0.02)


def test_each_contact_is_seen_from_its_own_side(balls):
    places = {"A1": [-63, 5, 0], "A2": [-3, 0, 4], "B1": [33, 0, -30], "B2": [63, 0, 0]}
    contacts = pd.DataFrame(places, XYZ).T.div(1e3).assign(space="ACPC")
    values = pd.Series(range(4), contacts.index)

    def seen(**options):
        fig = viz.plot_contacts(values, contacts, surface=balls, **options)
        return {x.get_title(): x for x in fig.axes[:-1]}

    views = ["left", "left medial", "right", "bottom"]
    panels = seen(views=views, opacity=1)
    shown = [set(ax.collections[-1].get_array()) for ax in panels.values()]
    assert shown[0] == {0} and shown[1] == {1} and 3 in shown[2] and 2 in shown[3]
    assert [x.xaxis_inverted() for x in panels.values()] == [True, False, False, True]
    panels = seen(views=None)
    assert {y for x in panels.values() for y in x.collections[-1].get_array()} == {
        *values
    }
    assert all(x.images[0].get_array()[..., 3].max() == 255 for x in panels.values())

    contacts.loc["A2", "x"] = -0.033
    panels = seen(views=None)
    assert list(panels) == ["Left", "Right", "From behind", "From above"]
    assert panels["Left"].images[0].get_array()[..., 3].max() < 128
    assert_allclose(panels["Left"].collections[-1].get_offsets(), [[5, 0], [0, 4]])


def test_the_cortex_lies_where_its_vertices_do():
    mesh = ball([-30, 20, 10], 15)
    surface = anatomy.Surface({"L": (mesh[0] / 1e3, mesh[1])}, "ACPC")
    contacts = pd.DataFrame(
        {"x": 0.02, "y": -0.03, "z": -0.02, "space": "ACPC"}, ["A1"]
    )
    views = {
        "left": [20, 10],
        "front": [-30, 10],
        "bottom": [-30, 20],
        "top": [-30, 20],
    }
    fig = viz.plot_contacts(None, contacts, surface=surface, views=list(views))
    for ax, centre in zip(fig.axes, views.values(), strict=True):
        alpha = ax.images[0].get_array()[..., 3]
        share = (np.argwhere(alpha).mean(axis=0) + 0.5)[::-1] / alpha.shape[::-1]
        start, stop = np.reshape(ax.images[0].get_extent(), (2, 2)).T
        assert_allclose(start + share * (stop - start), centre, atol=0.2)


def test_a_saved_result_draws_a_site_and_a_channel(network, tmp_path):
    network.save(tmp_path / "network.nc")
    result = mne_ccep.read_result(tmp_path / "network.nc")
    weights = result["weight"].where(result["accepted"])
    site = result["stim_site"].values[0]
    fig = result.plot_brain(site, views="top", kind="flat")
    (rays,) = (x for x in fig.axes[0].collections if isinstance(x, LineCollection))
    ends = np.array(rays.get_segments())
    start = 1e3 * np.array([result[x][0] for x in ("site_x", "site_y")])
    assert len(ends) == weights[0].count() > 0
    assert_allclose(ends[:, 0] - start, 0, atol=1e-9)
    assert_allclose(ends[:, 1], fig.axes[0].collections[-1].get_offsets())
    assert texts(fig)[:2] == [
        f"Stimulated {site}: Left middle temporal gyrus",
        "Seizure-onset zone",
    ]
    assert {"LA", "LD", "Template"} <= {x.get_text() for x in fig.axes[0].texts}

    column = weights.isel(channel=int(weights.count("stim_site").values.argmax()))
    channel, driving = column["channel"].item(), column.dropna("stim_site")
    fig = result.plot_brain(channel=channel, views="top", kind="flat")
    driving = driving.sortby(abs(driving))
    expected = 1e3 * np.transpose([driving["site_x"], driving["site_y"]])
    assert_allclose(fig.axes[0].collections[-1].get_offsets(), expected)
    assert texts(fig)[0].startswith(f"Recorded {channel}")
    with pytest.raises(ValueError, match="not both"):
        result.plot_brain(site, channel=channel)


def test_text_gets_a_colour_each():
    contacts = pd.DataFrame({"x": [0.01, 0.02, 0.03], "y": 0.0, "z": 0.0}, list("abc"))
    groups = {"a": "Thalamus", "b": "G_front_sup", "c": ""}
    fig = viz.plot_contacts(groups, contacts, views="axial", cmap={"Thalamus": "red"})
    assert texts(fig) == ["Superior frontal gyrus", "Thalamus", "Other contacts"]
    dots = fig.axes[0].collections[-1]
    assert_allclose(dots.get_offsets()[:, 0], [20, 10])
    assert_allclose(dots.to_rgba(dots.get_array())[1], [1, 0, 0, 1])


def test_slices_pass_through_the_site(network, tmp_path):
    site = network.sel(stim_site=network["stim_site"].values[0])
    centre = 1e3 * np.array([site[f"site_{x}"].item() for x in XYZ])
    affine = np.array([[-2, 0, 0, 90], [0, 0, 2, -100], [0, -2, 0, 80], [0, 0, 0, 1.0]])
    places = nib.affines.apply_affine(affine, np.moveaxis(np.indices((90,) * 3), 0, -1))
    volume = 1 + 9 * np.exp(-np.sum((places - centre) ** 2, axis=-1) / 400)
    nib.save(nib.Nifti1Image(volume.astype("f4"), affine), path := tmp_path / "t1.nii")
    with pytest.raises(ValueError, match="t1_space='MNI152'"):
        site.plot_slices(t1=path)
    fig = site.plot_slices(t1=path, t1_space="MNI152", n_slices=9)
    for axis, ax in enumerate(fig.axes[:3]):
        image, (left, _, low, _) = ax.images[0].get_array(), ax.images[0].get_extent()
        brightest = np.unravel_index(image.argmax(), image.shape)[::-1]
        star = ax.lines[0].get_xydata()[0]
        assert_allclose(star, np.delete(centre, axis))
        assert_allclose(
            np.add([left, low], np.multiply(brightest, 0.5)), star, atol=1.6
        )
    drawn = {y for x in fig.axes if x.images for y in x.collections[-1].get_array()}
    assert len(drawn) == site["accepted"].sum()
    notes = site.plot_slices(axes=plt.subplots()[1]).axes[0].texts
    assert notes[-1].get_text().startswith("Template; ")
    own = pd.DataFrame({x: site[f"channel_{x}"] for x in XYZ}, site["channel"].values)
    with pytest.raises(ValueError, match="no template"):
        site.plot_slices(contacts=own.assign(space="ACPC"))


def test_the_matrix_and_the_circle_go_by_region(network):
    ax = network.plot(order="region", significant_only=False).axes[0]
    names = ["Left superior frontal gyrus", "Left hippocampus"]
    names += ["Left middle temporal gyrus", "No region"]
    assert [x.get_text() for x in ax.get_xticklabels()] == names
    plain = network.plot(significant_only=False).axes[0].images[0].get_array()
    columns = np.arange(plain.shape[1]).reshape(4, -1)[[2, 1, 0, 3]].ravel()
    ordered = ax.images[0].get_array().filled(-1)
    assert {*map(tuple, ordered)} == {*map(tuple, plain.filled(-1)[:, columns])}

    contacts = pd.DataFrame({"name": network["channel"].values})
    with pytest.raises(ValueError, match="No contact has a region"):
        network.plot(order="region", contacts=contacts)
    contacts = anatomy.contact_table(contacts, regions={"a": "L[AB]*", "b": "L[CD]*"})
    pooled = network.pool_regions(contacts).query("site_region != channel_region")
    share = pooled["n_significant"].sum() / pooled["n_scored"].sum()
    circle, bar = network.plot_circle(contacts).axes
    assert [x.get_text() for x in circle.texts] == ["a", "b"]
    assert bar.get_xlim()[1] == pytest.approx(share)


SCENE = """
import mne, numpy as np, pandas as pd, mne_ccep
table = pd.DataFrame({"name": ["A1", "A2"], "x": -0.04, "y": [-0.04, 0], "z": 0.01})
table["space"] = "MNI152"
options = dict(stim_site="A2", cmap="winter", vlim=(0, 1), lines=True, show=False)
brain = mne_ccep.viz.plot_brain({"A1": 0}, table, None, **options)
assert isinstance(brain, mne.viz.Brain)
image = brain.screenshot()[:500].astype(int)
blue = np.argwhere(image[..., 2] > image[..., 0] + 80)
red = np.argwhere(image[..., 0] > image[..., 2] + 80)
assert blue[:, 1].mean() > red[:, 1].mean() + 50  # from the left, the back is right
assert (image.max(axis=2) < 250).mean() > 0.1
brain.close()
"""


@pytest.mark.skipif(not find_spec("pyvistaqt"), reason="needs the 3d extra")
def test_the_3d_view_is_mnes_brain():
    screen = sys.platform != "linux" or os.environ.get("DISPLAY")
    if not (screen or which("xvfb-run")):
        pytest.skip("needs a screen, or xvfb-run")
    command = [*([] if screen else ["xvfb-run", "-a"]), sys.executable, "-c", SCENE]
    run = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stderr
