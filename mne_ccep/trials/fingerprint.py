"""Telling recordings apart by something that holds nothing of the patient."""

import hashlib

import mne
import numpy as np

#: Its name in the notes of Epochs, in a result's attributes and in a table of verdicts.
FINGERPRINT = "fingerprint"
_SAMPLES, _CHANNELS = 2048, 8
_LIVELY = 0.05  # the share of samples that rise


def signal_key(raw: mne.io.BaseRaw) -> str:
    """Hash where the first two channels with a signal rise, soon after the start.

    Names, units, pulses and cleaning do not enter it. A blank start or a calibration
    pulse, which other patients' files have too, is passed over.
    """
    picks, start = np.arange(min(len(raw.ch_names), _CHANNELS)), 0
    while start < raw.n_times:
        data = raw.get_data(picks, start, start + _SAMPLES, verbose="error")
        rises = data[:, 1:] > data[:, :-1]
        if len(lively := rises[rises.sum(axis=1) > _LIVELY * _SAMPLES][:2]):
            return f"r{hashlib.sha256(lively.tobytes()).hexdigest()[:15]}"  # no number
        start = 2 * start + _SAMPLES
    return ""
