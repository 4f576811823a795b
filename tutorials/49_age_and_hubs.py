"""
Do responses get faster with age, and where are the hubs?
=========================================================

From a BIDS folder to the findings of a typical study, such as that of van Blooijs et
al. (2023). See :doc:`/methods/peaks` and :doc:`/methods/cohort_findings`.
"""

# %%
# Eight simulated patients stand in for your folder. Conduction speeds up from 1.3 to
# 3.4 m/s with age, and sites in the left frontal lobe drive more channels than others.

from pathlib import Path
from tempfile import TemporaryDirectory

import mne

import mne_ccep
from mne_ccep.cohort import read_cohort
from mne_ccep.simulation import write_bids

mne.set_log_level("warning")
folder = TemporaryDirectory()
bids, out = Path(folder.name, "bids"), Path(folder.name, "derivatives")
implant = dict(n_shafts=8, n_contacts=6, n_sites=8, n_trials=5, sfreq=512.0)
for number, age in enumerate([4, 7, 10, 14, 19, 27, 36, 50], 1):
    planted = dict(velocity=3.5 - 3 * 0.92**age, hub=(-0.02, 0.03, 0.01))
    raw, pulses, _ = mne_ccep.simulate_recording(**implant, **planted, rng=number)
    facts = dict(subject=f"{number:02}", space="fsaverage", participant={"age": age})
    write_bids(raw, pulses, bids, **facts)

# %%
# The run, which is ``mne-ccep run bids derivatives``, measures every response's peaks.
# The cohort has them beside the columns of ``participants.tsv`` and of the electrodes.

mne_ccep.pipeline.run(bids, out, report=False)
cohort = read_cohort(out)
folder.cleanup()
cohort.to_data_frame(peaks=True)[["subject", "age", "channel", "name", "latency"]]

# %%
# Latency against age
# -------------------
# Each patient is one point: the mean latency of the first peaks, as it would be if all
# had the same distances between their contacts. It falls steeply in childhood.

latency = cohort.trend("latency", "age", order=2)
latency.plot()
latency.to_data_frame()

# %%
# The cause is faster conduction. The intercept, which is the time that synapses and the
# peak's rise take, stays near the planted 18 ms.

speed = cohort.conduction_speed()
speed.plot()
cohort.trend(speed, "age", order=2).plot()

# %%
# Hubs
# ----
# Near channels respond more often, so a densely implanted place would look like a hub.
# The excess over what distance predicts shows the frontal sites that were planted.

cohort.degree().plot("out_excess")
