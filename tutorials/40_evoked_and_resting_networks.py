"""
Does rest predict where stimulation spreads?
============================================

Crocker et al. (2021) compared each site's evoked responses with its resting and
structural connections. Nearby contacts resemble each other by every measure, so the
question is what remains once distance is taken out, near the site and far from it.
"""

# %%
# A patient with a known network
# ------------------------------
# The same connections carry the evoked responses and the activity at rest.

import numpy as np
import pandas as pd

import mne_ccep
from mne_ccep.simulation import simulate_resting

raw, pulses, truth = mne_ccep.simulate_recording(
    n_sites=12, sfreq=512.0, amplitude=150e-6, rng=0
)
rest = simulate_resting(raw, truth, duration=240, coupling=0.6, rng=0)

# %%
# The evoked network
# ------------------
# As in the paper, the channels are bipolar, and a weight is the peak of the mean
# response over the SD of its baseline. CRP's test says which channels respond.

epochs = mne_ccep.make_epochs(raw, pulses)
evoked = epochs.ccep.map_sites(lambda site: site.ccep.clean("bipolar").ccep.network())
evoked.plot()
evoked.out_degree().round(2).head()

# %%
# Resting and structural networks
# -------------------------------
# The preset gives the paper's montage and filters, and ``seeds`` computes only the
# connections of the stimulated sites. Streamline counts would come from
# :func:`~mne_ccep.anatomy.streamline_counts`. Any labelled matrix will do, so here we
# draw counts that know nothing of the network and only fall with distance.

methods = ["correlation", "xcorr", "coh", "wpli", "gc_time"]
resting = mne_ccep.resting_connectivity(rest, methods, preset="crocker", seeds=evoked)
others = dict(zip(methods, resting, strict=True))

distance = evoked["distance"].to_pandas().clip(lower=0.003)
counts = np.random.default_rng(0).poisson(0.01 / distance**2)
others["fall-off only"] = pd.DataFrame(counts, distance.index, distance.columns)

comparison = mne_ccep.compare_networks(evoked, others, rng=0)
comparison.plot()

# %%
# Each dot is a site. Coherence, the phase lag index and Granger causality stay similar
# to the evoked network when distance is taken out, near the site and far from it, while
# the counts lose their similarity. Granger causality fits better from the site than to
# it, since the planted connections run one way. The tests over sites say the same, with
# the paper's beside them:

summary = comparison.summary().query("band == 'all' and kind == 'partial'")
summary[["measure", "direction", "similarity", "p_value", "p_published"]].round(3)

# %%
# Why distance must be taken out
# ------------------------------
# Responses are more frequent near the site, and there the other measures are high too.

comparison.sel(measure=["correlation", "gc_time", "fall-off only"]).plot_distance()

# %%
# At which frequencies?
# ---------------------
# Channels that respond are more coherent with the site throughout the spectrum. Single
# frequencies are noisier than their mean, which the first comparison used.

comparison.plot_frequency("coh")

# %%
# So in this patient rest does predict the spread, beyond distance. For a cohort, give
# each patient's comparison to :func:`~mne_ccep.networks.pool_subjects`.
