"""
How many kinds of input does one contact receive?
=================================================

A contact that responds to many sites seldom has as many shapes of response. Basis
profile curves find the few shapes, and the sites that evoke each, without assuming
any. See :doc:`/methods/basis_profile_curves`.
"""

# %%
# Many sites, one contact
# -----------------------
# The simulated connections have one of three shapes.

import mne
import pandas as pd

import mne_ccep

mne.set_log_level("warning")

raw, pulses, truth = mne_ccep.simulate_recording(
    n_sites=18,
    sfreq=256.0,
    response_fraction=0.7,
    shapes=("n1n2", "positive", "oscillation"),
    velocity=10.0,
    line_noise=0.0,
    rng=0,
)
epochs = mne_ccep.make_epochs(raw, pulses, tmin=-0.5, tmax=1.0)
channel = "LC8"

# %%
# The curves
# ----------
# Grey lines are the sites' mean responses, scaled alike. A site's weight is the size of
# the curve in its trials, relative to what the curve leaves unexplained.

result = epochs.ccep.bpc(channel, rng=0)
result.plot()

# %%
# Are they the planted ones?
# --------------------------
# Curve 0 stands for none.

table = result.to_data_frame().merge(truth[truth["channel"] == channel], on="stim_site")
pd.crosstab(table["shape"].replace("", "no response"), table["bpc"])

# %%
# The contact receives three kinds of input. Each curve gathers the sites of one planted
# shape, and the sites that evoke nothing join none: only those with a significant
# response are grouped.
