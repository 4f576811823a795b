import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import false_discovery_control

from mne_ccep.stats import correct_p_values


@given(
    st.lists(st.floats(1e-12, 1), min_size=1, max_size=20),
    st.sampled_from(["by", "bh"]),
)
def test_equals_scipy_and_leaves_the_raw_values_alone(p_values, method):
    column = pd.Series([np.nan, *p_values])
    corrected = correct_p_values(column, f"fdr_{method}")
    expected = false_discovery_control(p_values, method=method)
    assert_allclose(corrected, [np.nan, *expected])
    assert_array_equal(column, [np.nan, *p_values])
