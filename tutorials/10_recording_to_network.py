"""
From a raw recording to the network
===================================

Which channels respond to which stimulation site, and can the answer be trusted? We
follow one recording from its raw signal to its network, and check each step against
what the simulation planted.
"""

# %%
# The recording
# -------------
# Eight pairs of contacts, on six sEEG shafts, get ten pulses each. We add what a ward
# does: decays of the artefact, mains, epileptic spikes and drift. With your own data,
# :func:`mne_ccep.read_epochs_bids` replaces these calls.

import matplotlib.pyplot as plt
import pandas as pd

import mne_ccep

raw, pulses, truth = mne_ccep.simulate_recording(
    n_sites=8, amplitude=150e-6, shared_noise=60e-6, rng=0
)
mne_ccep.simulation.add_nuisances(raw, pulses, decay=1e-3, rng=0)
epochs = mne_ccep.make_epochs(raw, pulses)
print(mne_ccep.io.summarize(epochs))

# %%
# Cleaning
# --------
# One call bridges the artefact, subtracts the mains and the decays, rejects trials with
# a spike, and subtracts the mean of the channels that do not respond. As in MNE, it
# works in place.

site = epochs.ccep.sites[0]
clean = epochs.copy().ccep.clean()

fig, axes = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True, layout="constrained")
for ax, own, title in zip(axes, (epochs, clean), ("recorded", "cleaned"), strict=True):
    own.ccep.plot_site(site, "butterfly", axes=ax, show=False)
    ax.set_title(f"{site}, {title}")

# %%
# Which channels respond?
# -----------------------
# Canonical response parameterization (CRP) asks whether the trials of a connection
# share a waveform, whatever its shape. P-values are corrected over all connections.
# One that was mostly a decay is crossed, and is not ``accepted``.

crp = clean.ccep.crp()
fig = crp.plot()

# %%
# These are all responses to the first site, with the significant ones in blue.

fig = clean.ccep.plot_site(site, result=crp)

# %%
# One connection
# --------------
# The trials' mean projection on each other grows for as long as they agree. Its peak is
# the duration of the response, and the canonical shape is what they share until then.

table = crp.to_data_frame().query("accepted")
best = table.loc[table["r_squared"].idxmax()]
fig = crp.plot_response(best["stim_site"], best["channel"])

# %%
# Can it be trusted?
# ------------------
# We count the discoveries against the truth, for the default test and for the t test
# with which CRP was published. The t test is taken at the best duration, on values that
# are not independent, and so finds responses where none were planted.

counts = {}
for test in ("background", "t"):
    rows = clean.ccep.crp(test=test).to_data_frame().merge(truth)
    found, planted = rows["significant"], rows["responds"]
    counts[test] = {
        "found": (found & planted).sum(),
        "missed": (~found & planted).sum(),
        "false": (found & ~planted).sum(),
    }
pd.DataFrame(counts).T

# %%
# Early peaks
# -----------
# A peak within 50 ms suggests a direct connection. Its latency follows the planted
# one, and grows with the distance from the site.

early = clean.ccep.detect("early").to_data_frame()
early = early.merge(truth, on=["stim_site", "channel"], suffixes=("", "_planted"))
early = early[early["significant"] & early["responds"]]

fig, ax = plt.subplots(figsize=(5, 3.4), layout="constrained")
ordered = early.sort_values("distance")
ax.plot(
    1e3 * ordered["distance"], 1e3 * ordered["latency_planted"], "0.6", label="Planted"
)
ax.plot(1e3 * early["distance"], 1e3 * early["latency"], "o", ms=4, label="Detected")
ax.set(xlabel="Distance from the site (mm)", ylabel="Latency (ms)")
ax.spines[["top", "right"]].set_visible(False)
_ = ax.legend(frameon=False)

# %%
# The network
# -----------
# The accepted connections form a directed network, weighted here by the size of each
# response. This is what the first site reaches, on the contacts.

network = mne_ccep.networks.make_network(crp, "alpha_prime", edges="thresholded")
fig = network.plot_contacts("weight", clean, stim_site=site)

# %%
# ``clean.ccep.report("report.html", before=epochs)`` shows every connection.
# For a recording larger than memory, do the same steps one site at a time:

crp_by_site = epochs.ccep.map_sites(lambda e: e.ccep.clean().ccep.crp())
print(crp_by_site)
