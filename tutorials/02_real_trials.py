"""
What does CRP make of real trials?
==================================

These are the :doc:`trials </datasets>` with which Miller et al. (2023) published
canonical response parameterization (CRP), named after their figures.
"""

# %%
# A response
# ----------
# The trials' mean projection on each other (below) grows for as long as they agree. Its
# peak is the response's duration, and the canonical shape is what they share till then.

import pandas as pd

from mne_ccep.datasets.single_trials import read_epochs

fig = read_epochs("Fig1").ccep.clean().ccep.crp().plot_response("stim", "Fig1")

# %%
# Artefacts
# ---------
# Here the trials share only the tail of the stimulation artefact.

fig = read_epochs("Fig6_c").ccep.crp().plot_response("stim", "Fig6_c")

# %%
# The published t test takes that for a response, as it does an error of 20 µV in the
# baseline. The default test, against the trials' own background, accepts neither.

cases = {"Fig6_a": "weak response", "Fig6_c": "artefact's tail", "Fig6_e": "offset"}
p_values = {}
for figure, case in cases.items():
    epochs = read_epochs(figure)
    p_values[case] = {
        "p, as published": epochs.ccep.crp(test="t", baseline=None)["p_value"].item(),
        "p, by default": epochs.ccep.crp()["p_value"].item(),
    }
pd.DataFrame(p_values).T.map("{:.1g}".format)

# %%
# A trial that should go
# ----------------------
# One trial of ten drifts to -750 µV, and hides the response.

epochs = read_epochs("Fig9")
fig = epochs.ccep.crp().plot_response("stim", "Fig9")

# %%
# Cleaning drops that trial alone, and the response is significant. The peaks marked
# after its end are noise.

fig = epochs.ccep.clean().ccep.crp().plot_response("stim", "Fig9")
epochs.drop_log
