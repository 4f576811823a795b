"""The networks step of the pipeline."""

import shutil

import numpy as np
import pytest
from mne_bids import BIDSPath
from nibabel.streamlines import Tractogram, save

import mne_ccep
from mne_ccep.pipeline.config import read_config
from mne_ccep.reporting.networks import describe, pool
from mne_ccep.reporting.section import Section, new_report
from mne_ccep.simulation import write_bids


@pytest.fixture(scope="module")
def root(simulated, rest, tmp_path_factory):
    """A data set with rest, and a streamline along each planted connection."""
    root = tmp_path_factory.mktemp("networks") / "bids"
    raw, pulses, truth = simulated
    write_bids(raw, pulses, root)
    write_bids(rest, None, root, task="rest")
    xyz = 1e3 * mne_ccep.contact_table(raw)[["x", "y", "z"]]
    lines = [
        np.linspace(xyz.loc[row.stim_site.split("-")[0]], xyz.loc[row.channel], 50)
        for row in truth[truth["responds"]].itertuples()
    ]
    save(Tractogram(lines, affine_to_rasmm=np.eye(4)), str(root / "tracts.tck"))
    return root


def step(**options):
    return read_config({"networks": options}).steps()[-1]


def run(root, out, config, **options):
    mne_ccep.pipeline.run(root, out, config=config, **options)
    files = out.rglob("*_result.nc")
    return {
        x.name.split("desc-")[1].split("_")[0]: mne_ccep.read_result(x) for x in files
    }


@pytest.fixture(scope="module")
def finished(root):
    """The folder of a run with streamlines and regions, and its results."""
    out = root.parent / "out"
    anatomy = {"tracts": "tracts.tck", "tracts_space": "ACPC", "tracts_radius": 0.002}
    anatomy["regions"] = {"front": ["LA*", "LB*"], "back": ["LC*", "LD*"]}
    networks = {"max_duration": 40.0, "reject_spikes": True}
    return out, run(root, out, {"networks": networks, "anatomy": anatomy})


def test_rest_streamlines_and_regions(finished):
    out, results = finished
    similarity = results["similarity"]["similarity"].mean("stim_site").to_pandas()
    assert list(similarity.index) == [*step().options.methods, "streamlines"]
    assert similarity["gc"] > 0.7 and similarity["streamlines"] > 0.3
    assert list(results["direction"]["measure"]) == ["evoked", "gc", "pdc", "dtf"]
    report = (out / "sub-01_report.html").read_text(encoding="utf-8")
    for text in ("Direction between regions", "of order 8 at 256 Hz", "118094"):
        assert text in report


def test_the_group_level(finished):
    own = {x: finished[1][x].sel(measure="gc") for x in ("similarity", "direction")}
    report = new_report("Group")
    tables = pool({"01": [own, own], "02": [own]}, Section(report, "Networks"), 0)
    row = tables["network_similarity"].iloc[0]
    assert (row["n_subjects"], row["n_sites"]) == (2, 12)
    assert row["similarity"] == pytest.approx(own["similarity"]["similarity"].mean())
    assert set(tables["network_direction"]["n_subjects"]) == {2}
    assert "Direction between regions" in "".join(report.html)


def test_rest_follows_a_bipolar_reference(root, tmp_path):
    config = {
        "networks": {"methods": ["gc_time"], "evoked": "crp", "max_duration": 30.0},
        "preprocessing": {"reference": "bipolar"},
    }
    results = run(root, tmp_path, config, report=False)
    used = results["similarity"].parameters["other"]["gc_time"]
    assert (used["reference"], used["tmax"]) == ("bipolar", 30)
    assert results["similarity"]["similarity"].min() > 0.3
    assert "direction" not in results
    assert "the explained variance was" in describe(results)


def test_finding_the_rest(root, tmp_path):
    root = shutil.copytree(root, tmp_path / "bids")
    path = BIDSPath("01", task="ccep", root=root)
    files = step().inputs(path)
    assert any(x.name.endswith("task-rest_ieeg.eeg") for x in files)
    with pytest.raises(FileNotFoundError, match=r"task 'sleep'.*rest_task"):
        step(rest_task="sleep").inputs(path)
    for file in (root / "sub-01").rglob("*task-rest_*"):
        shutil.copy(file, str(file).replace("task-rest_", "task-rest_run-02_"))
    with pytest.raises(ValueError, match="Choose one with rest_run"):
        step().inputs(path)
    assert any("run-02" in x.name for x in step(rest_run=2).inputs(path))


@pytest.mark.parametrize(
    "options",
    [{"methods": ()}, {"methods": ("te",)}, {"evoked": "n1"}, {"local_radius": 30}],
)
def test_bad_options(options):
    with pytest.raises(ValueError, match=f"Invalid {next(iter(options))}"):
        step(**options)
