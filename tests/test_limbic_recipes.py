"""The calls with which the manual follows Ojeda Valencia et al. more closely."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mne_ccep
from mne_ccep.stats import fit_mixed_model


def test_correcting_over_some_connections_alone():
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_sites=4, sfreq=256.0, amplitude=60e-6, rng=0
    )
    crp = mne_ccep.make_epochs(raw, pulses).ccep.crp()
    some = crp.sel(stim_site=crp["stim_site"].values[:2], channel=raw.ch_names[:20])
    table = some.corrected().to_data_frame().dropna(subset="p_value")
    expected = stats.false_discovery_control(table["p_value"], method="by")
    assert_allclose(table["p_corrected"], expected)
    assert table["accepted"].sum() == (expected <= 0.05).sum() > some["accepted"].sum()


def test_slopes_correlated_with_each_other_but_not_the_intercept(data_dir):
    table = pd.read_csv(data_dir / "mixed_model" / "reliability.csv")
    model = fit_mixed_model(table, "y ~ a * c + (1 | subject) + (0 + a * c | subject)")
    # From maximising SciPy's multivariate normal density of each subject's rows.
    assert model.log_likelihood == pytest.approx(327.501295, abs=1e-4)
    assert len(model.correlations) == 3
