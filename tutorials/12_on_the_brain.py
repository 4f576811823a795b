"""
Where in the brain are the responses?
=====================================

A map of responses says that LB1-LB2 drives LC2. A reader wants to know that the
hippocampus drives the cingulate, and to see it. This takes only the contacts'
coordinates.
"""

# %%
# From coordinates to regions
# ---------------------------
# We simulate six shafts, and place them in MNI space as a localisation tool would. With
# your own table, ``contact_table(file, space="MNI152", freesurfer="fsaverage")``
# estimates the labels, and the patient's FreeSurfer folder gives true ones; see
# :doc:`/methods/anatomy`. Nothing is downloaded here, so our table brings its own.

import numpy as np
import pandas as pd

import mne_ccep
from mne_ccep import anatomy, viz

shafts = {  # the tip and the entry in mm, and the labels there
    "LA": ([-21, -4, -20], [-60, -6, -22], "Amygdala", "G_temporal_middle"),
    "LB": ([-25, -22, -14], [-64, -26, -12], "Hippocampus", "G_temporal_middle"),
    "LC": ([-5, 34, 16], [-46, 36, 20], "G_and_S_cingul-Ant", "G_front_middle"),
    "LD": (
        [-5, -44, 28],
        [-56, -48, 40],
        "G_cingul-Post-dorsal",
        "G_pariet_inf-Supramar",
    ),
    "LE": ([-37, 6, -4], [-26, 18, 56], "G_insular_short", "G_front_sup"),
    "LF": ([-6, 44, -18], [-42, 48, -6], "G_rectus", "G_orbital"),
}
rows = [
    (f"{shaft}{n + 1}", *point / 1000, [deep, "Cerebral-White-Matter", outer][n // 3])
    for shaft, (tip, entry, deep, outer) in shafts.items()
    for n, point in enumerate(np.linspace(tip, entry, 9))
]
table = pd.DataFrame(rows, columns=["name", "x", "y", "z", "label"])
table["soz"] = table["name"].isin(["LA1", "LA2", "LA3"])
contacts = mne_ccep.contact_table(table, space="MNI152")

lobes = mne_ccep.contact_table(contacts, regions="lobes")["region"]
fig = viz.plot_contacts(lobes, contacts, views=None)

# %%
# What does the hippocampus drive?
# --------------------------------
# The cortex is translucent, since the contacts lie in it. With ``surface=`` it is the
# patient's own; without ``kind="flat"``, it turns in 3D where that is installed.

raw, pulses, _ = mne_ccep.simulate_recording(
    n_shafts=6, n_contacts=9, n_sites=12, n_trials=10, sfreq=512.0, rng=0
)
epochs = mne_ccep.make_epochs(raw, pulses).ccep.clean()
crp = epochs.ccep.crp(rng=0)
fig = crp.plot_brain("LB1-LB2", contacts=contacts, kind="flat")

# %%
# Slices show the tissue around each contact; ``t1=`` takes the patient's MRI.

fig = crp.plot_slices("LB1-LB2", contacts=contacts)

# %%
# And what drives it?
# -------------------

fig = crp.plot_brain(
    channel="LB2", contacts=contacts, kind="flat", views=["left", "top"]
)

# %%
# All sites at once
# -----------------

fig = crp.plot(order="region", contacts=contacts)

# %%

fig = epochs.ccep.network().plot_circle(contacts)

# %%
# A grid
# ------
# Contacts on the surface get an opaque cortex, from the sides on which they lie. Any
# values can be drawn; these are distances from one corner.

up, along = np.radians(np.meshgrid(np.linspace(-18, 30, 6), np.linspace(-32, 22, 8)))
points = [
    -68 * np.cos(up) * np.cos(along),
    85 * np.sin(along) - 20,
    70 * np.sin(up) + 10,
]
grid = pd.DataFrame(np.reshape(points, (3, -1)).T / 1000, columns=["x", "y", "z"])
grid = grid.assign(name=[f"G{n + 1}" for n in grid.index], type="ecog")
grid = mne_ccep.contact_table(grid, space="MNI152")
distances = anatomy.site_distances(grid, sites="G1-G2")
fig = viz.plot_contacts(
    distances, grid, stim_site="G1-G2", views=None, label="Distance"
)
