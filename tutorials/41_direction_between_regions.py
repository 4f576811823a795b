"""
Which way do signals flow between regions?
==========================================

Novitskaya et al. (2024) asked, for each two regions of the temporal lobe, which drives
the other more, and whether resting activity gives the same answer as stimulation.
"""

# %%
# Four regions with known directions
# ----------------------------------
# One shaft lies in each region: amygdala (AMG), hippocampus (HPC), parahippocampal
# gyrus (PHP) and temporal pole (TP). We plant one-way links between five of the six
# pairs, and none between amygdala and temporal pole.

import numpy as np

import mne_ccep
from mne_ccep.networks import network_direction, split_half_stability
from mne_ccep.simulation import simulate_resting

raw, pulses, truth = mne_ccep.simulate_recording(
    n_shafts=4, n_contacts=8, n_sites=28, sfreq=512.0, response_fraction=0, rng=0
)
regions = {"AMG": ["LA*"], "HPC": ["LB*"], "PHP": ["LC*"], "TP": ["LD*"]}
contacts = mne_ccep.contact_table(raw, regions=regions)
contacts["soz"] = contacts.index.isin(["LB7", "LB8"])

region = contacts["region"]
source = truth["stim_site"].str.split("-").str[0].map(region)
links = ["AMG HPC", "TP HPC", "HPC PHP", "TP PHP", "AMG PHP"]
rng = np.random.default_rng(0)
truth["responds"] = (source + " " + truth["channel"].map(region)).isin(links)
truth["responds"] &= rng.random(len(truth)) < 0.8
truth["amplitude"] = truth["responds"] * rng.uniform(100e-6, 200e-6, len(truth))

wave = -np.exp(-0.5 * ((np.arange(64) / 512 - 0.025) / 0.005) ** 2)  # an N1 at 25 ms
for row in truth[truth["responds"]].merge(pulses, on="stim_site").itertuples():
    start = round(row.onset * 512)
    span = row.channel, slice(start, start + len(wave))
    raw[span] = raw[span][0] + row.amplitude * wave
rest = simulate_resting(raw, truth, duration=120, coupling=0.15, rng=0)

# %%
# The evoked and the resting networks
# -----------------------------------
# The paper scores the early response, 10 to 110 ms after the pulse. At rest it fits an
# autoregressive model to each 10 s block, and averages Granger causality, partial
# directed coherence and the directed transfer function over the blocks. Responses are
# compared in microvolts, since a z-score also depends on each region's background.

evoked = mne_ccep.make_epochs(raw, pulses).ccep.network(tmin=0.01, tmax=0.11)
resting = mne_ccep.resting_connectivity(rest, ["gc", "pdc", "dtf"], preset="novitskaya")

direction = network_direction([evoked, *resting], contacts)
direction.plot()

# %%
# A bar above zero means that flow along the arrow under it is the stronger. As a graph,
# with the significant directions in blue:

direction.plot_graph("beta")

# %%
# Do the measures agree?
# ----------------------
# Each resting measure is held against the responses, on the pairs that have any.

agreement = direction.agreement().query("measure_1 == 'evoked' and band == 'beta'")
agreement.drop(columns=["measure_1", "band"]).round(2)

# %%
# Is it the epilepsy, or chance?
# ------------------------------
# Every test is repeated without the contacts of the seizure-onset zone, here two in the
# hippocampus.

table = direction.to_data_frame().query("measure == 'gc' and band == 'beta'")
table.pivot(index="pair", columns="soz", values="asymmetry_index").round(2)

# %%
# The early and the late half of the rest should give the same network. The slow bands
# are the least stable, as two minutes hold few of their cycles:

split_half_stability(rest, "gc", preset="novitskaya").round(2)

# %%
# Stimulation and rest agree on all five planted directions, and find none between
# amygdala and temporal pole.
