"""Path lengths and streamline counts, on phantoms whose bundles are known."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from mne_ccep import anatomy
from mne_ccep.simulation import simulate_diffusion

from .tools import Line, Table

ANGLE = np.linspace(0, np.pi, 30)
#: Two straight bundles that cross at 70°, and above them half a circle.
BUNDLES = [
    np.outer([-1, 1], [0.02, 0.014, 0]),
    np.outer([-1, 1], [0.02, -0.014, 0]),
    np.c_[0.02 * np.cos(ANGLE), 0.02 * np.sin(ANGLE) - 0.01, np.full(30, 0.014)],
]
TILTED = Rotation.from_euler("xz", [15, 25], degrees=True).as_matrix()
PHANTOMS = {
    "2 mm voxels, 32 directions, SNR 30": {},
    "tilted, oblong voxels, 64 directions, SNR 15": {
        "voxel": TILTED * [-0.002, 0.0016, 0.0026],
        "n_directions": 64,
        "snr": 15,
    },
}


def run() -> Iterator[Line]:
    """Track between contacts at the ends of the bundles."""
    table = Table(
        "Tractography",
        {"Phantom": "s", "Largest error in length (%)": ".1f"}
        | {"Fewest streamlines along a bundle": ".0f", "Most elsewhere": ".0f"},
        "Two simulated bundles that cross, and an arch.",
    )
    names = [f"{bundle}{end}" for bundle in "ABC" for end in (1, 2)]
    ends = np.concatenate([x[[0, -1]] for x in BUNDLES])
    contacts = pd.DataFrame(ends, names, list("xyz")).assign(space="ACPC")
    joined = np.kron(np.eye(3), [[0, 1], [1, 0]]).astype(bool)
    apart = ~joined & ~np.eye(6, dtype=bool)
    true = [np.linalg.norm(np.diff(x, axis=0), axis=1).sum() for x in BUNDLES]
    for phantom, options in PHANTOMS.items():
        image, bvals, bvecs = simulate_diffusion(BUNDLES, **options, rng=0)
        fibers = anatomy.fit_fibers(image, "ACPC", bvals=bvals, bvecs=bvecs)
        with TemporaryDirectory() as folder:
            tracts = fibers.track(Path(folder) / "all.tck", n_seeds=3000, rng=0)
            counts = anatomy.streamline_counts(contacts, tracts, normalize=False).values
            lengths = anatomy.site_distances(contacts, "path_length", tracts=tracts)
        error = np.abs(lengths.values[joined] / np.repeat(true, 2) - 1).max()
        yield table.row(phantom, error, counts[joined].min(), counts[apart].max())
