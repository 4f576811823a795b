import pandas as pd
import pytest

import mne_ccep
from mne_ccep.cohort import SubjectResults, make_cohort
from mne_ccep.simulation import simulate_cohort


@pytest.fixture(scope="session")
def limbic():
    """The results of six simulated subjects, and the truth of all."""
    subjects, truths = [], {}
    for label, (raw, pulses, truths[label]) in simulate_cohort(
        n_subjects=6, noise=10e-6, rng=0
    ).items():
        epochs = mne_ccep.make_epochs(raw, pulses, tmin=-0.5, tmax=1.0, preload=True)
        ccep = epochs.ccep
        subjects.append(
            SubjectResults(
                label, ccep.crp(), ccep.average(), epochs, early=ccep.detect()
            )
        )
    return subjects, pd.concat(truths, names=["subject"]).reset_index(level=0)


@pytest.fixture(scope="session")
def cohort(limbic):
    return make_cohort(limbic[0], regions="limbic")
