"""Choosing blocks of rest."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_ccep import resting_connectivity
from mne_ccep.networks import annotate_spikes

TIMES = np.arange(-25, 26) / 250
SPIKE = -6e-4 * np.exp(-0.5 * (TIMES / 0.008) ** 2)


def test_a_clean_rest_is_kept_whole(rest):
    assert not len(annotate_spikes(rest))


@pytest.mark.parametrize("date", [None, 0])
def test_spikes_slowing_and_jumps_are_left_out(rest, as_raw, date):
    data = rest.get_data()[:4, : 250 * 67]
    data[0, 250 * 15 :][: len(SPIKE)] += SPIKE
    data[1, 250 * 33 : 250 * 41] += 3e-4 * np.sin(np.arange(2000) / 16)
    data[2, 250 * 58 :] += 2e-3
    raw = as_raw(data).set_meas_date(date).crop(2)
    found = annotate_spikes(raw)
    assert list(found.description) == 3 * ["BAD_spikes"] + ["BAD_remainder"]
    raw.set_annotations(raw.annotations + found)
    assert_allclose(raw.annotations.onset - raw.first_time, [10, 30, 50, 60])
    assert resting_connectivity(raw).n_epochs_used == 30


def test_the_quietest_blocks_make_up_the_number(noise, as_raw):
    data = noise.get_data()
    for second in (1, 3, 14, 21, 25):
        data[0, 250 * second :][: len(SPIKE)] += SPIKE
    with pytest.warns(RuntimeWarning, match="Only 0 of 3 blocks"):
        assert_allclose(annotate_spikes(as_raw(data)).onset, [0, 20])
    assert len(annotate_spikes(as_raw(data), min_share=0)) == 3


def test_a_planted_spike_on_real_background(seeg):
    raw = seeg.copy().pick(seeg.ch_names[10:16])
    before = set(annotate_spikes(raw, 2, min_share=0).onset)
    free = min(set(range(0, 20, 2)) - before)
    raw[0, 250 * free + 200 : 250 * free + 251] = (
        raw.get_data(0, 250 * free + 200, 250 * free + 251) + 3 * SPIKE
    )
    assert set(annotate_spikes(raw, 2, min_share=0).onset) == before | {free}


def test_bad_input(noise):
    with pytest.raises(ValueError, match="cannot be searched"):
        annotate_spikes(noise, 60)
    with pytest.raises(ValueError, match="Invalid min_share"):
        annotate_spikes(noise, min_share=25)
    with pytest.raises(TypeError, match=r"mne\.io\.Raw"):
        annotate_spikes(noise.get_data())
