"""
Do early and late responses go together?
========================================

A peak within 50 ms suggests a direct connection; later waves may have come by any
route. We look for both in :doc:`a patient's averages </datasets>`.
"""

# %%
# One connection
# --------------
# Its sharp early peak is followed by a slow wave of the other sign.

import matplotlib.pyplot as plt
import pandas as pd

import mne_ccep

epochs = mne_ccep.datasets.averages.read_epochs("Pt5").ccep.clean()
fig = epochs.ccep.peaks(None).plot_response("14Rd1-14Rd2 3mA", "6Rd3")

# %%
# All connections
# ---------------
# One rule, a deflection of 6 SD, serves both windows. Most responses have both parts.

early = epochs.ccep.detect("zscore", tmin=0.015, tmax=0.05).to_data_frame()
late = epochs.ccep.detect("zscore", tmin=0.1, tmax=0.45).to_data_frame()
scored = early["reason"] == ""
pd.crosstab(early["accepted"][scored].rename("early"), late["accepted"].rename("late"))

# %%
# Their sizes go together too, but their signs need not.

either = early["accepted"] | late["accepted"]
fig, ax = plt.subplots(figsize=(4.5, 4), layout="constrained")
ax.axhline(0, color="0.8")
ax.axvline(0, color="0.8")
ax.plot(1e6 * early["amplitude"][either], 1e6 * late["amplitude"][either], ".")
_ = ax.set(xlabel="Early amplitude (µV)", ylabel="Late amplitude (µV)")

# %%
# Late alone
# ----------
# A map of early peaks would lack this connection, from another recording. CRP finds it.

epochs = mne_ccep.datasets.single_trials.read_epochs("Fig5_3").ccep.clean()
fig = epochs.ccep.crp().plot_response("stim", "Fig5_3")
print("Early peak:", epochs.ccep.detect("early")["significant"].item())
