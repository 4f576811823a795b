import copy
import pickle

import mne
import numpy as np
import pytest
import xarray as xr
from helpers import array_epochs
from numpy.testing import assert_allclose

import mne_ccep


def analyse(epochs):
    epochs.ccep.repair_artifact().ccep.set_reference().ccep.apply_baseline()
    return epochs.ccep.crp(), epochs.ccep.detect()


@pytest.fixture(scope="module")
def lazy(simulated):
    return mne_ccep.make_epochs(*simulated[:2])


@pytest.fixture(scope="module")
def expected(lazy):
    return analyse(lazy.copy())


def assert_same(results, expected):
    for result, wanted in zip(results, expected, strict=True):
        xr.testing.assert_allclose(result.to_xarray(), wanted.to_xarray(), atol=0)


@pytest.mark.parametrize("kind", ["loaded", "array", "fif", "lazy fif", "pickled"])
def test_every_kind_of_epochs_gives_the_same(lazy, expected, kind, tmp_path):
    epochs = lazy.copy().load_data()
    if kind == "array":
        sites = list(epochs.metadata["stim_site"])
        epochs = array_epochs(epochs.get_data(), 512, -1, sites, epochs.ch_names)
        for ch, placed in zip(epochs.info["chs"], lazy.info["chs"], strict=True):
            ch["loc"] = placed["loc"]  # the caveat "near" goes by these
    elif "fif" in kind:
        epochs.save(tmp_path / "x-epo.fif", fmt="double")
        epochs = mne.read_epochs(tmp_path / "x-epo.fif", preload=kind == "fif")
    elif kind == "pickled":
        epochs = pickle.loads(pickle.dumps(epochs))
    assert_same([epochs.ccep.crp()], [lazy.ccep.crp()])
    assert_same(analyse(epochs), expected)


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_map_sites_corrects_over_all_sites(lazy, expected, n_jobs):
    assert_same(lazy.ccep.map_sites(lambda e: analyse(e), n_jobs=n_jobs), expected)
    assert not lazy.preload
    options = {"test": "permutation", "n_permutations": 99, "rng": 3}
    mapped = lazy.ccep.map_sites(lambda e: {"a": e.ccep.crp(**options)}, n_jobs=n_jobs)
    assert_same([mapped["a"]], [lazy.ccep.crp(**options, n_jobs=n_jobs)])


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_map_sites_warns_once_and_passes_other_values_on(lazy, n_jobs):
    with pytest.warns(RuntimeWarning, match="too few channels") as caught:
        lengths = lazy.ccep.map_sites(
            lambda e: len(e.ccep.set_reference(fraction=0.1)), n_jobs=n_jobs
        )
    assert len(caught) == 1
    assert lengths == dict.fromkeys(lazy.ccep.sites, 10)


def test_sites_of_different_sizes_join(lazy):
    epochs = lazy[3:]
    assert_same([epochs.ccep.map_sites(mne_ccep.crp)], [epochs.ccep.crp()])


def test_average_equals_mnes_and_leaves_out_bad_trials(lazy):
    epochs = lazy.copy().load_data()
    epochs.metadata = epochs.metadata.assign(
        bad_channels=['{"LB1": "spike"}'] + [""] * 39
    )
    averages = epochs.ccep.average()
    assert list(averages) == list(epochs.ccep.map_sites(mne_ccep.average))
    evoked, wanted = averages["LA1-LA2"], epochs["LA1-LA2"].average().data
    wanted[8] = epochs[1:10].average().data[8]
    assert_allclose(evoked.data, wanted)
    assert (evoked.comment, evoked.nave) == ("LA1-LA2", 10)
    assert evoked.info["bads"] == ["LA1", "LA2"]


def test_accessor_follows_copies_and_the_mixin(lazy):
    other = copy.copy(lazy)
    assert other.ccep.crp.__self__ is other

    class Own(mne_ccep.CCEPMixin, mne.EpochsArray):
        pass

    own = Own(np.zeros((1, 1, 5)), mne.create_info(1, 100, "seeg"))
    assert own.ccep.sites == ["1"]
