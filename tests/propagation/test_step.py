import mne
import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import Delaunay

import mne_ccep
from mne_ccep import anatomy, pipeline
from mne_ccep.pipeline import anatomy as anatomy_table
from mne_ccep.pipeline.config import read_config
from mne_ccep.pipeline.group import Options, run_group
from mne_ccep.reporting.waves import describe
from mne_ccep.simulation import write_bids
from mne_ccep.trials.notes import set_channel_table


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """One straight shaft, with a flat surface, a streamline and a matrix along it."""
    root = tmp_path_factory.mktemp("bids")
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=1,
        n_contacts=24,
        n_sites=1,
        sfreq=512.0,
        velocity=2,
        shapes=["n1n2"],
        amplitude=700e-6,
        response_fraction=0.5,
        rng=0,
    )
    write_bids(raw, pulses, root)
    contacts = mne_ccep.contact_table(raw)
    first, last = 1000 * contacts[["x", "y", "z"]].to_numpy()[[0, -1]]
    line = nib.streamlines.Tractogram([[first, last]], affine_to_rasmm=np.eye(4))
    nib.streamlines.save(line, str(root / "sub-01.tck"))
    flat = np.mgrid[-0.05:1.05:0.005, -4:4:0.5].reshape(2, -1).T
    vertices = first + flat[:, :1] * (last - first) + flat[:, 1:] * [0, 0, 1]
    arrays = {
        "pointset": vertices.astype("f4"),
        "triangle": Delaunay(flat * [80, 1]).simplices.astype("i4"),
    }
    darrays = [nib.gifti.GiftiDataArray(v, k) for k, v in arrays.items()]
    nib.GiftiImage(darrays=darrays).to_filename(root / "hemi-L.surf.gii")
    (2 * anatomy.site_distances(contacts).to_pandas()).to_csv(root / "m.tsv", sep="\t")
    return root


def read(out, key):
    (fname,) = out.glob(f"**/*desc-{key}_result.nc")
    return mne_ccep.read_result(fname)


def test_every_distance_and_the_report(root, tmp_path):
    config = {
        "anatomy": dict(
            surfaces=["hemi-L.surf.gii"],
            surfaces_space="ACPC",
            tracts="sub-{subject}.tck",
            tracts_space="ACPC",
        ),
        "traveling_wave": dict(
            distances=["euclidean", "geodesic", "path_length", "custom"],
            matrix="m.tsv",
            preprocessing="campbell",
        ),
    }
    pipeline.run(root, tmp_path, config=config)
    for name, speed in dict(Euclidean=2, Geodesic=2, PathLength=2, Custom=4).items():
        waves = read(tmp_path, f"waves{name}Voltage")
        assert waves["significant"].item()
        assert_allclose(waves["velocity_corrected"], speed, rtol=0.1)
    report = (tmp_path / "sub-01_report.html").read_text(encoding="utf-8")
    assert "Voltage against path length: LA1-LA2" in report
    assert "Seen through the patient's cortex" in report
    assert "a 0.3 Hz high-pass and a 250 Hz low-pass" in report


def test_group_level(root, tmp_path):
    config = {"traveling_wave": dict(features=["voltage", "high_gamma"])}
    pipeline.run(root, tmp_path, config=config, report=False)
    run_group(tmp_path, Options(), rng=0)
    group = pd.read_csv(tmp_path / "group" / "group_waves.tsv", sep="\t")
    assert list(group["feature"]) == ["voltage", "high_gamma"]
    assert group.loc[0, "velocity_corrected"] == pytest.approx(2, rel=0.1)
    assert "Sites with a wave" in (tmp_path / "group_report.html").read_text("utf-8")
    assert "site_region" in read(tmp_path, "wavesEuclideanVoltage").dataset.coords


def test_bipolar_run_with_its_own_responses(root, tmp_path):
    config = {
        "preprocessing": dict(reference="bipolar"),
        "traveling_wave": dict(features=["voltage", "high_gamma"], responses="crp"),
    }
    pipeline.run(root, tmp_path, config=config, report=False)
    results = {
        x: read(tmp_path, f"wavesEuclidean{x}") for x in ("Voltage", "HighGamma")
    }
    waves = results["Voltage"]
    assert waves["distance"].sel(channel="LA3-LA4") == pytest.approx(0.007, rel=1e-3)
    measured = waves["response"].notnull().all("time")
    assert (measured == read(tmp_path, "crp")["significant"]).all()
    text = describe(results)
    assert "response was accepted" in text and "mean 70-150 Hz power" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(distances=()), "List each once"),
        (dict(features=("gamma",)), "'high_gamma'"),
        (dict(distances=("custom",)), "matrix goes with"),
        (dict(responses="n1"), "'detection'"),
        (dict(min_delay=2), "seconds"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        read_config({"traveling_wave": options})


def test_a_run_goes_on_without_usable_anatomy():
    info = mne.create_info(["A1", "A1 ", "A2-A3"], 100.0, "seeg")
    blank = anatomy_table.load_contacts(info, None, anatomy_table.Options())
    assert list(blank.index) == info["ch_names"] and blank["x"].isna().all()
    set_channel_table(info, pd.DataFrame(dict(x=40.0, y=1.0, z=1.0), ["A1"]))
    with pytest.warns(RuntimeWarning, match="not used.*divide by 1000"):
        found = anatomy_table.load_contacts(info, None, anatomy_table.Options())
    pd.testing.assert_frame_equal(found, blank)
