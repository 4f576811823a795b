import gzip
import tracemalloc

import nibabel as nib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mne_ccep import anatomy
from mne_ccep.anatomy import tracts as module
from mne_ccep.anatomy.streamlines import Batch, passages


def save(lines, fname, header=None):
    tractogram = nib.streamlines.Tractogram(lines, affine_to_rasmm=np.eye(4))
    nib.streamlines.save(tractogram, str(fname), header=header)
    return fname


def contacts_at(millimetres):
    names = [f"A{n + 1}" for n in range(len(millimetres))]
    table = pd.DataFrame(np.divide(millimetres, 1000), names, ["x", "y", "z"])
    return table.assign(space="ACPC")


@pytest.mark.parametrize("suffix", ["tck", "trk", "trk.gz"])
def test_known_lengths_and_counts(tmp_path, suffix):
    angle = np.linspace(0, np.pi, 300)
    arch = 30 * np.c_[np.cos(angle), np.sin(angle), 0 * angle]
    straight = np.array([[-50.0, 0, 0], [50, 0, 0]])  # no vertex is near a contact
    header = None
    if suffix != "tck":
        affine = nib.affines.from_matvec(np.diag([-2.0, 2, 2]), [90, -90, -70])
        header = dict(voxel_to_rasmm=affine, voxel_sizes=(2, 2, 2), voxel_order="LAS")
    lines = [arch, arch[::-1], straight, arch[:1]]
    fname = save(lines, tmp_path / f"a.{suffix[:3]}", header)
    if suffix == "trk.gz":
        content, fname = fname.read_bytes(), tmp_path / "a.trk.gz"
        fname.write_bytes(gzip.compress(content))
    points = [[30, 0, 0], [-30, 0, 0], [0, 34.9, 0], [0, 35.1, 0], [np.nan] * 3]
    contacts, tracts = contacts_at(points), anatomy.read_tracts(fname, "ACPC")
    lengths = anatomy.site_distances(contacts, "path_length", tracts=tracts)
    expected = [0, (60 * np.pi + 60) / 3, 15 * np.pi, np.nan, np.nan]
    assert_allclose(1000 * lengths[0], expected, rtol=1e-3)
    assert_allclose(lengths, lengths.T)
    assert lengths["reason"].values[0, 3] == "no streamline joins them"
    counts = anatomy.streamline_counts(contacts, tracts, normalize=False)
    assert_allclose(counts[0], [3, 3, 2, 0, np.nan])
    density = anatomy.streamline_counts(contacts, tracts)
    assert_allclose(density, counts / (2 * 523.6e-9), rtol=1e-4)


def approaches(line, point):
    """Brute force: the gap to a point and the arc length, finely along a line."""
    arc = np.r_[0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum()]
    fine = np.union1d(np.linspace(0, arc[-1], 4000), arc)
    dense = np.array([np.interp(fine, arc, axis) for axis in line.T]).T
    return np.linalg.norm(dense - point, axis=1), fine


@given(st.integers(0, 10_000), st.floats(1, 10))
def test_passages_match_brute_force(seed, radius):
    rng = np.random.default_rng(seed)
    lines = [rng.normal(0, 10, (rng.integers(2, 6), 3)) for _ in range(4)]
    points = rng.normal(0, 8, (4, 3))
    line, point, arc = passages(
        Batch.from_millimetres(lines), points / 1e3, radius / 1e3
    )
    found = dict(zip(zip(line, point, strict=True), 1000 * arc, strict=True))
    start = 0
    for i, own in enumerate(lines):
        for j, position in enumerate(points):
            gaps, fine = approaches(own, position)
            if abs(gaps.min() - radius) > 0.01:
                assert ((i, j) in found) == (gaps.min() < radius)
            if (i, j) in found:
                assert np.interp(found[i, j] - start, fine, gaps) < gaps.min() + 0.02
        start += fine[-1]


def test_real_fornix(data_dir, monkeypatch):
    fname = data_dir / "anatomy" / "fornix.trk"
    lines = nib.streamlines.load(str(fname)).streamlines
    ends = sorted(lines, key=len)[200][[0, -1]]
    between = []
    for line in lines:
        (gap_1, arc), (gap_2, _) = (approaches(line, end) for end in ends)
        if max(gap_1.min(), gap_2.min()) <= 5:
            between.append(abs(arc[gap_1.argmin()] - arc[gap_2.argmin()]))
    monkeypatch.setattr(module, "_BATCH_POINTS", 1000)
    contacts, tracts = contacts_at(ends), anatomy.read_tracts(fname, "ACPC")
    length = anatomy.site_distances(contacts, "path_length", tracts=tracts)[0, 1]
    assert 1000 * length == pytest.approx(np.mean(between), rel=1e-3)
    assert length > 1.2 * anatomy.site_distances(contacts)[0, 1]
    counts = anatomy.streamline_counts(contacts, tracts, normalize=False)
    assert counts[0, 1] == len(between) > 5


def test_memory_does_not_grow_with_the_file(tmp_path):
    line = np.linspace([0, 0, 0], [100, 0, 0], 400)
    contacts, peaks = contacts_at(line[[0, -1]]), []
    for n in (700, 3500):
        tracts = anatomy.read_tracts(save([line] * n, tmp_path / "a.trk"), "ACPC")
        tracemalloc.start()
        counts = anatomy.streamline_counts(contacts, tracts, normalize=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert counts[0, 1] == n
    assert peaks[1] < 1.2 * peaks[0]


def test_bundles_near(tmp_path):
    along = np.linspace([0, 0, 0], [40, 0, 0], 20)
    save([along, along + np.array([0, 20, 0])], tmp_path / "fornix.tck")
    save([along - [20, 0, 0]], tmp_path / "passing.tck")
    contacts = contacts_at([[0, 3, 0], [20, 0, 1], [0, 0, 30]])
    table = anatomy.bundles_near(contacts, anatomy.read_tracts(tmp_path, "ACPC"))
    assert table.iloc[:, :4].to_numpy().tolist() == [
        ["A1", "fornix", 1, 0.5],
        ["A2", "passing", 1, 1.0],
    ]
    assert_allclose(table["distance"], [0.003, 0.001])


def test_bad_tracts(tmp_path):
    fname = save([np.eye(3)] * 50, tmp_path / "a.trk")
    contacts = contacts_at([[50, 0, 0], [60, 0, 0]])
    with pytest.raises(ValueError, match="'ACPC' but the tracts in 'MNI305'"):
        anatomy.streamline_counts(contacts, anatomy.read_tracts(fname, "MNI305"))
    with pytest.warns(RuntimeWarning, match="No streamline passes"):
        anatomy.streamline_counts(contacts, anatomy.read_tracts(fname, "ACPC"))
    with pytest.raises(ValueError, match="read_tracts"):
        anatomy.site_distances(contacts, "path_length", tracts=fname)
    with pytest.raises(ValueError, match="metres"):
        anatomy.read_tracts(fname, "ACPC", radius=5)
    with pytest.raises(FileNotFoundError):
        anatomy.read_tracts(tmp_path / "b.trk", "ACPC")
    whole = fname.read_bytes()
    for cut in (10, 40):  # within a streamline, and between two
        fname.write_bytes(whole[:-cut])
        with pytest.raises(ValueError, match="whole"):
            anatomy.streamline_counts(contacts, anatomy.read_tracts(fname, "ACPC"))


def test_probtrackx(tmp_path):
    (tmp_path / "fdt_network_matrix_lengths").write_text(
        "0  40  0  \n60  0  30  \n0  0  0  \n"
    )
    (tmp_path / "fdt_network_matrix").write_text("0  4  0  \n2  0  7  \n0  0  0  \n")
    names = ["A1", "A2", "A3"]
    lengths = anatomy.read_probtrackx(tmp_path, names)
    nan = np.nan
    assert_allclose(1000 * lengths, [[nan, 50, nan], [50, nan, 30], [nan, 30, nan]])
    counts = anatomy.read_probtrackx(tmp_path, names, "count", radius=0.01)
    assert counts.loc["A2", "A3"] == pytest.approx(7 / 8.3776e-6, rel=1e-4)
    with pytest.raises(ValueError, match="2 names"):
        anatomy.read_probtrackx(tmp_path, names[:2])
    with pytest.raises(ValueError, match="holds no lengths"):
        anatomy.read_probtrackx(tmp_path / "fdt_network_matrix", names)
