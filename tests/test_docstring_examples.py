"""Run the Examples of the docstrings, as if each were pasted into a new session.

One that says "Continuing the example of :func:`name`" starts with the variables of that
one, and must not change them. The files that examples read are simulated.
"""

import doctest
import inspect
import re
from contextlib import chdir
from functools import cache
from pathlib import Path
from unittest.mock import patch

import mne
import nibabel as nib
import numpy as np
import pytest
from public import public_objects
from scipy.spatial import ConvexHull

import mne_ccep
from mne_ccep import simulation

OBJECTS = public_objects()
NOT_RUN = {"mne_ccep.viz.plot_brain"}  # it opens a window
NOT_RUN |= {name for name in OBJECTS if ".datasets." in name}  # they download
SHOWN = {name for name, x in OBJECTS.items() if ">>>" in inspect.getdoc(x)}


def write_anatomy(contacts):
    """Write a round hemisphere about the contacts, and a bundle between two of them."""
    millimetres = 1e3 * contacts[["x", "y", "z"]]
    millimetres.to_csv("electrodes.tsv", sep="\t")
    points = np.random.default_rng(0).normal(size=(200, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    arrays = {
        "pointset": np.float32(45 * points + millimetres.mean().to_numpy()),
        "triangle": np.int32(ConvexHull(points).simplices),
    }
    darrays = [nib.gifti.GiftiDataArray(x, intent) for intent, x in arrays.items()]
    nib.save(nib.GiftiImage(darrays=darrays), "hemi-L_pial.surf.gii")
    line = np.linspace(*millimetres.loc[["LA1", "LB8"]].to_numpy(), 30)
    bundle = nib.streamlines.Tractogram([line] * 20, affine_to_rasmm=np.eye(4))
    nib.streamlines.save(bundle, "cingulum.tck")
    Path("probtrackx").mkdir()
    np.savetxt("probtrackx/fdt_network_matrix_lengths", 40 * (1 - np.eye(3)))


def write_reviews(truth):
    """Write two raters' verdicts on 20 connections: the truth, and two mistakes."""
    rows = truth.query("not stimulated").head(20)
    for rater, wrong in ("A", []), ("B", ["LA3", "LA7"]):
        responds = rows["responds"] ^ rows["channel"].isin(wrong)
        table = rows[["stim_site", "channel"]].assign(
            verdict=np.where(responds, "response", "none"), rater=rater
        )
        table.to_csv(f"review_{rater}.tsv", sep="\t", index=False)


@pytest.fixture(scope="module", autouse=True)
def _simulate_once():
    """Most examples start from the same recording, so give them copies of it."""
    simulate, made = mne_ccep.simulate_recording, {}

    def copied(**options):
        if (key := repr(options)) not in made:
            made[key] = simulate(**options)
        return tuple(x.copy() for x in made[key])

    with patch.object(mne_ccep, "simulate_recording", copied):
        yield


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A working folder with the files that the examples name."""
    path = tmp_path_factory.mktemp("examples")
    with chdir(path):
        raw, _, truth = mne_ccep.simulate_recording(n_sites=2, sfreq=512, rng=0)
        write_anatomy(mne_ccep.contact_table(raw))
        write_reviews(truth)
        for rng, subject in enumerate(["01", "02"]):
            raw, pulses, _ = mne_ccep.simulate_recording(
                n_shafts=2, n_sites=2, sfreq=256, rng=rng
            )
            simulation.write_bids(raw, pulses, "bids", subject=subject)
        codes = np.zeros((1, raw.n_times))
        codes[0, raw.time_as_index(pulses["onset"])] = 1 + pulses.index // 10
        info = mne.create_info(["TRIG"], raw.info["sfreq"], "stim")
        raw.add_channels([mne.io.RawArray(codes, info)], force_update_info=True)
        raw.save("patient_raw.fif")
    return path


@cache
def run(name):
    """Run an example, and give the variables that it leaves."""
    text = inspect.getdoc(OBJECTS[name])
    variables = {}
    if link := re.search(r"Continuing the example of\s+:\w+:`~?([\w.]+)`", text):
        module = name.rpartition(".")[0]
        variables = run(link[1] if "." in link[1] else f"{module}.{link[1]}")
    test = doctest.DocTestParser().get_doctest(text, variables, name, None, None)
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    report = []
    failed, tried = runner.run(test, out=report.append, clear_globs=False)
    assert not failed, "".join(report)
    assert tried == len(test.examples), "Skip no line, or list the example in NOT_RUN."
    return test.globs


@pytest.mark.parametrize("name", sorted(SHOWN - NOT_RUN))
def test_example(name, folder):
    with chdir(folder):
        run(name)
