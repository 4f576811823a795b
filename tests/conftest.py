import gc
import os

import matplotlib
import mne
import pytest
from hypothesis import settings
from hypothesis.internal.conjecture import providers
from small_files import dataset, make_raw, real_path  # noqa: F401
from threadpoolctl import threadpool_limits

import mne_ccep
from validation.tools import DATA

matplotlib.use("agg")
mne.set_log_level("warning")
# The tests run in several processes, so BLAS threads would only compete.
threadpool_limits(1)
# That reaches neither the libraries that load later nor the commands that tests start.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
gc.set_threshold(50_000)  # with so many libraries loaded, each collection is slow
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, database=None
)
settings.load_profile("seeded")
# Hypothesis also draws the constants of whichever modules happen to be loaded, so that
# its examples would depend on the order of the tests.
providers.is_local_module_file = lambda path: False


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real recordings and reference results."""
    path = DATA
    if not path.is_dir():
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"No test data at {path}; set MNE_CCEP_TEST_DATA.")
    return path


@pytest.fixture(scope="session")
def simulated():
    """A small (raw, pulses, truth), shared by all tests: copy before changing it."""
    return mne_ccep.simulate_recording(n_shafts=4, n_sites=4, sfreq=512.0, rng=0)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
