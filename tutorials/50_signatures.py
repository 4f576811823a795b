"""
Do limbic pathways have their own waveforms?
============================================

Stimulating the hippocampus (HC) evokes a late, sharp wave in the posterior cingulate
cortex (PCC). Is that shape a signature of the pathway? If so, a classifier trained on
other patients should tell it from the wave that the amygdala evokes in the anterior
cingulate (ACC). And if it travels through the thalamus, stimulating the thalamus should
evoke it sooner. The methods are those of :doc:`/methods/signatures` and
:doc:`/methods/lags`.
"""

# %%
# Eight simulated patients
# ------------------------
# Each patient's significant responses, averages and contacts go into a cohort.

import mne

import mne_ccep
from mne_ccep.cohort import SubjectResults, make_cohort
from mne_ccep.simulation import simulate_cohort

mne.set_log_level("warning")

recordings = {
    label: mne_ccep.make_epochs(raw, pulses, tmin=-0.5, tmax=1.5)
    for label, (raw, pulses, _) in simulate_cohort(noise=45e-6, rng=0).items()
}
cohort = make_cohort(
    SubjectResults(label, epochs.ccep.crp(), epochs.ccep.average(), epochs)
    for label, epochs in recordings.items()
)
cohort

# %%
# Polarity depends on depth
# -------------------------
# Contacts above and below the wave's source record it with opposite signs. Inverting
# the superficial ones brings the patients into agreement.

import matplotlib.pyplot as plt

fig, axes = plt.subplots(1, 2, figsize=(10, 5.5), layout="constrained")
cohort.plot("HC", "PCC", axes=axes[0], show=False)
cohort.plot("HC", "PCC", flip="PCC", axes=axes[1], show=False)
_ = axes[1].set(title="Superficial contacts inverted", ylabel="")

# %%
# Decoding a patient who was left out
# -----------------------------------
# Patients 04 and 08 have no amygdala contacts. Their waveforms are classified, but
# with one label only they have no p-value of their own.

decoded = cohort.decode([("HC", "PCC"), ("Amygdala", "ACC")], flip="PCC", rng=0)
decoded.plot()
decoded.to_data_frame()[["subject", "n_waveforms", "accuracy", "chance", "p_corrected"]]

# %%
# Shapes this distinct can also be decoded from the waveform itself, as long as the
# filter keeps the slow waves that they are made of.

decoded.plot_comparisons()

# %%
# Is the wave earlier from the thalamus?
# --------------------------------------
# Pool the trials of each region's sites in one patient. The simulation delays the
# hippocampal wave by 37 ms.

rows = cohort.sel(region="PCC").to_data_frame().query("subject == '01'")
sites = rows.groupby("site_region")["stim_site"].unique()
lags = recordings["01"].ccep.lag(
    sites["Thalamus"], sites["HC"], picks=rows["channel"].unique(), rng=0
)
lags.plot()
lags.to_data_frame()[["channel", "lag", "lag_low", "lag_high", "p_value"]]

# %%
# The shape carries over to new patients, and comes about 37 ms sooner from the
# thalamus, as a relay there would have it.
