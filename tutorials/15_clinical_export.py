"""
Which contacts respond, when nothing marks the pulses?
======================================================

A clinical export is often a bare signal: no BIDS folder, no table of events, and at
best a few notes typed during the session. The stimulation artefact still says when each
pulse came and where. We recover both, check them, and look at the responses.
``mne-ccep run export.edf results`` takes the same steps in one command.
"""

# %%
# A recording without markers
# ---------------------------
# We simulate one and strip it as an export would be: every channel is typed EEG, names
# carry the recorder's decoration, one contact is broken and another picks up the mains.
# With your own file, start from ``raw = mne_ccep.io.read_raw("export.edf")``.

import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_ccep

source, true_pulses, _ = mne_ccep.simulate_recording(n_shafts=4, jitter=0.4, rng=2)
names = [f"EEG {name}-Ref" for name in source.ch_names]
data = source.get_data()
data[names.index("EEG LC8-Ref")] = 0
data[names.index("EEG LD7-Ref")] += 5e-4 * np.sin(2 * np.pi * 60 * source.times)
raw = mne.io.RawArray(data, mne.create_info(names, source.info["sfreq"], "eeg"))

# %%
# Which channels can be trusted?
# ------------------------------
# Flags are advice; marking channels bad is your decision.

flags = mne_ccep.io.flag_channels(raw)
raw.info["bads"] = list(flags["channel"])
flags

# %%
# When and where was each pulse?
# ------------------------------
# :func:`mne_ccep.find_pulses` gives the same table as an ``events.tsv`` would, and says
# what each site rests on.

pulses = mne_ccep.find_pulses(raw)
pulses.groupby(["stim_site", "site_evidence"]).size().to_frame("pulses")

# %%
# Always review it. Each site should be one block of pulses (left), its artefact should
# peak on its own contacts (middle), and every artefact start at the line (right).

fig = mne_ccep.viz.plot_pulses(raw, pulses)

# %%
# Since this recording is simulated, we can also compare with the truth.

error = (pulses["onset"] - true_pulses["onset"]).abs().max()
right = (pulses["stim_site"] == true_pulses["stim_site"]).sum()
print(f"Largest error {1e3 * error:.1f} ms; {right} of {len(true_pulses)} sites right")

# %%
# Keep the table as a BIDS events file, where you can add the currents, which the signal
# does not tell. Then cut the trials and read what was kept.

with tempfile.TemporaryDirectory() as folder:
    events = Path(folder, "export_events.tsv")
    mne_ccep.io.write_events(pulses, events)
    epochs = mne_ccep.make_epochs(raw, events, tmin=-0.5, tmax=1.0)
print(mne_ccep.io.summarize(epochs))

# %%
# Which contacts respond?
# -----------------------
# From here on, these are Epochs like any others.

crp = epochs.ccep.clean().ccep.crp()
fig = crp.plot()

# %%
# Would rough markers have done?
# ------------------------------
# Markers sent by software often trail the pulse by a varying delay. That blurs and
# shifts the early peak, and smears the artefact into it.
# :func:`mne_ccep.io.realign_pulses` moves each marker back onto its artefact. So would
# :func:`mne_ccep.make_epochs`, with a warning; here ``realign=0`` stops it.

delays = np.random.default_rng(0).uniform(-0.005, 0.025, len(pulses))
rough = pulses.assign(onset=pulses["onset"] + delays)
realigned = mne_ccep.io.realign_pulses(raw, rough)

table = crp.to_data_frame()
site, channel = table.loc[table["t_value"].idxmax(), ["stim_site", "channel"]]
fig, axes = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, layout="constrained")
versions = {"Rough markers": rough, "Realigned": realigned}
for ax, (title, markers) in zip(axes, versions.items(), strict=True):
    trials = mne_ccep.make_epochs(raw, markers, tmin=-0.05, tmax=0.25, realign=0)
    trials = trials[site]
    microvolts = 1e6 * trials.get_data(channel)[:, 0]
    ax.plot(1e3 * trials.times, microvolts.T, color="0.75", linewidth=0.6)
    ax.plot(1e3 * trials.times, microvolts.mean(axis=0), color="#0072B2", linewidth=2)
    ax.set(title=title, xlabel="Time (ms)", xlim=(-50, 250), ylim=(-600, 600))
    ax.spines[["top", "right"]].set_visible(False)
axes[0].set_ylabel("Amplitude (µV)")
_ = fig.suptitle(f"{site} → {channel}: single trials and their mean")
