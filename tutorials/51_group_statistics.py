"""
Are connections more reliable within a subsystem?
=================================================

The hippocampus (HC) is thought to work with the posterior cingulate (PCC), and the
amygdala with the anterior cingulate (ACC). Then each should evoke more reliable
responses in its partner than in the other's. Patients contribute many connections each,
so the test must count patients, which a mixed model does. See :doc:`/methods/cohorts`
and :doc:`/methods/mixed_models`.
"""

# %%
# A cohort
# --------
# After ``mne-ccep run``, :func:`mne_ccep.cohort.read_cohort` replaces this step.

import mne

import mne_ccep
from mne_ccep.cohort import SubjectResults, make_cohort
from mne_ccep.simulation import simulate_cohort
from mne_ccep.stats import compare_mixed_models, fit_mixed_model

mne.set_log_level("warning")


def analyse(label, raw, pulses):
    """Score one patient's connections."""
    epochs = mne_ccep.make_epochs(raw, pulses, tmin=-0.5, tmax=1.0, preload=True)
    crp, early = epochs.ccep.crp(), epochs.ccep.detect("early")
    return SubjectResults(label, crp, epochs.ccep.average(), epochs, early=early)


patients = simulate_cohort(n_subjects=10, rng=1)
cohort = make_cohort(
    (analyse(label, raw, pulses) for label, (raw, pulses, _) in patients.items()),
    regions="limbic",
)

# %%
# Which regions answer which?
# ---------------------------
# Neighbouring regions answer within 50 ms. The long connections answer as often, but a
# detector of early peaks alone would miss them.

summary = cohort.summarize(flip="PCC")
summary.plot_shares()

# %%
# Each waveform is the mean over patients, with its 95 % interval. The titles give the
# shares, and how many of the patients with both regions had a response.

summary.sel(pair=["HC->PCC", "Amygdala->ACC", "HC->Amygdala"]).plot()

# %%
# A model of reliability
# ----------------------
# ``r_squared`` is the share of each trial that the connection's canonical shape
# explains. All scored connections enter, significant or not. First: do patients differ
# only in their overall level, or also in their effects?

table = cohort.sel(site_region=["HC", "Amygdala"], region=["PCC", "ACC"])
table = table.to_data_frame().rename(
    columns={"site_region": "stimulated", "channel_region": "recorded"}
)
fixed = "r_squared ~ stimulated * recorded"
intercepts = fit_mixed_model(table, f"{fixed} + (1 | subject)")
slopes = fit_mixed_model(table, f"{fixed} + (stimulated * recorded || subject)")
compare_mixed_models(intercepts, slopes, rng=0)

# %%
# The model with slopes allows for patients' differing effects, so its tests have about
# as many degrees of freedom as there are patients. The question is the interaction,
# and ``robust_p`` tests it by leaving out each patient in turn.

slopes.plot()
slopes.anova

# %%
# The interaction is positive and significant: each structure drives its own partner
# more reliably, as was planted.
