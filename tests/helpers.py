"""Small things that many tests need."""

import os

import mne
import numpy as np
import pandas as pd
import pytest


def missing_tool(message):
    """Skip for want of another program, unless the full checks are running."""
    required = os.environ.get("MNE_CCEP_REQUIRE_TOOLS") == "true"
    (pytest.fail if required else pytest.skip)(message)


def array_epochs(data, sfreq, tmin, sites="stim", ch_names=None):
    """Make sEEG Epochs from trials x channels x times, with a site for each trial."""
    names = ch_names or [f"A{i + 1}" for i in range(data.shape[1])]
    metadata = pd.DataFrame({"stim_site": np.broadcast_to(sites, len(data))})
    info = mne.create_info(list(names), sfreq, "seeg")
    return mne.EpochsArray(data, info, tmin=tmin, metadata=metadata)
