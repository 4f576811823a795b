"""
Which sites drive a patient's temporal lobe?
============================================

Ten pairs of sEEG contacts were stimulated in :doc:`this patient </datasets>`. Three
shafts recorded: 1 aims at the amygdala, 3 and 5 at the front and back of the
hippocampus.
"""

# %%
# Cleaning
# --------
# Each epoch is one site's average. Artefact and mains survive averaging.

import matplotlib.pyplot as plt

import mne_ccep

recorded = mne_ccep.datasets.averages.read_epochs("Pt3")
epochs = recorded.copy().ccep.clean()

fig, axes = plt.subplots(1, 2, figsize=(9, 3.2), sharey=True, layout="constrained")
for ax, own, title in zip(axes, (recorded, epochs), ("Before", "After"), strict=True):
    own.ccep.plot_site("7Ld1-7Ld2", "butterfly", axes=ax, show=False)
    ax.set(title=title, ylim=(-1000, 1000))

# %%
# The map
# -------
# CRP needs single trials. For averages, a :doc:`detector </methods/detectors>` asks for
# a deflection of 6 SD. Neighbouring sites can differ wholly: 7Ld1-7Ld2 drives all three
# shafts, and 7Ld3-7Ld4 none.

found = epochs.ccep.detect("zscore")
fig = found.plot()

# %%
# Check a map against the traces. Blue ones were detected. The responses on 5Ld2 and
# 5Ld3 were missed, because their baselines, which give the SD, are far from flat.

fig = epochs.ccep.plot_site("21Ld1-21Ld2", result=found, tmin=-0.5)

# %%
# The network
# -----------
# The files have no positions, so each shaft stands for a region. Shafts 9 and 23 drive
# the most channels; 25 reaches only the two that aim at the hippocampus.

shafts = {f"Shaft {n}": [f"{n}Ld*"] for n in (1, 3, 5, 7, 9, 21, 23, 25)}
contacts = mne_ccep.contact_table(epochs, regions=shafts)
fig = mne_ccep.networks.make_network(found).plot_circle(contacts)
