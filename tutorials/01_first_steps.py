"""
What can I ask of my Epochs?
============================

Importing ``mne_ccep`` gives every :class:`mne.Epochs` the accessor ``.ccep``. We put
three questions to a simulated recording, whose answers are known.
"""

# %%
# Ordinary Epochs
# ---------------
# Half the channels respond, with a wave of 1 m/s that is largest when the pulse meets
# the peak of a theta rhythm. Each event is named after the stimulated contacts.

import mne

import mne_ccep

raw, _, truth = mne_ccep.simulate_recording(
    n_shafts=4,
    n_sites=2,
    n_trials=120,
    sfreq=500.0,
    shapes=["n1n2"],
    response_fraction=0.5,
    velocity=1.0,
    rhythm=60e-6,
    phase_modulation=0.3,
    rng=0,
)
events, event_id = mne.events_from_annotations(raw)
epochs = mne.Epochs(raw, events, event_id, tmin=-1, tmax=1, baseline=None)
epochs = epochs.ccep.clean()  # artefact, mains, outlier trials, reference; in place

# %%
# Which channels respond?
# -----------------------
# :doc:`CRP </methods/crp>` asks whether the trials share a waveform, of any shape. It
# finds the planted connections. Grey contacts were stimulated; dots mark those nearby.

crp = epochs.ccep.crp()
fig = crp.plot()
crp.to_data_frame().merge(truth).value_counts(["responds", "accepted"])

# %%
# Does the response travel?
# -------------------------
# Its latency grows with distance, at the planted speed.

waves = epochs.ccep.traveling_wave()
fig = waves.plot_site("LA1-LA2")

# %%
# Does it depend on theta phase?
# ------------------------------
# With the rhythm itself subtracted (top right), the response is largest after a peak
# and smallest after a trough.

phase = epochs.ccep.theta_phase_bins(rng=0)
fig = phase.plot()
