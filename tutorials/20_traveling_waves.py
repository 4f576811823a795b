"""
Do responses travel along the cortex?
=====================================

A response that travels reaches far contacts later than near ones. But far by which
route? We plant waves that run along a folded cortex, and ask whether
:func:`~mne_ccep.traveling_wave` finds their route and their speed, and tells them from
volume conduction. :doc:`/methods/traveling_waves` describes the method.
"""

# %%
# A grid on a folded cortex
# -------------------------
# Our cortex is a sheet with a sulcus, 12 mm deep, every 12 mm from front to back. An
# 8 × 8 grid lies on the crowns. For a real subject,
# :func:`~mne_ccep.anatomy.read_surface` reads the cortex and
# :func:`~mne_ccep.contact_table` takes the contacts from the Epochs.

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.spatial import Delaunay

import mne_ccep
from mne_ccep import anatomy, propagation, viz
from mne_ccep.simulation import simulate_waves


def cortex(y, z):
    """Get the points of the sheet in metres, from millimetres along and up it."""
    return np.c_[44 + 6 * np.cos(2 * np.pi * y / 12), y, z] / 1000


y, z = np.mgrid[-6:90:0.5, -6:62:1].reshape(2, -1)
mesh = cortex(y, z), Delaunay(np.c_[y, z]).simplices
surface = anatomy.Surface({"R": mesh}, space="mri")

grid = cortex(*np.mgrid[0:96:12, 0:64:8].reshape(2, -1))
electrodes = pd.DataFrame(grid, [f"G{n + 1}" for n in range(64)], ["x", "y", "z"])
contacts = mne_ccep.contact_table(electrodes, space="mri")

# %%
# We stimulate 16 pairs. Fourteen evoke a wave of about 3 m/s along the surface, from
# which each contact's latency strays by about 3 ms. The last two reach all contacts at
# once, as volume conduction does.

sites = [f"G{n}-G{n + 1}" for n in range(2, 64, 4)]
geodesic = anatomy.site_distances(contacts, "geodesic", surface=surface, sites=sites)
speeds = np.r_[np.random.default_rng(0).normal(3, 0.3, 14), np.inf, np.inf]
epochs = simulate_waves(
    contacts, geodesic, speeds, amplitude=800e-6, latency_noise=0.003, rng=0
)

# %%
# One site
# --------
# The steepest fall of each mean response is its latency (left). Distance rises with it
# (middle), far more tightly than when the distances are shuffled (right). Neighbours
# often share a latency, so the verdict rests on leaving out whole rows, columns and
# patches of the grid.

along = epochs.ccep.traveling_wave("geodesic", surface=surface, rng=0)
fig = along.plot_site("G26-G27")

# %%
# On the grid, the wave is quick along its own gyrus and slow across the sulci.

fig = along.plot_contacts(
    "latency", contacts, stim_site="G26-G27", views="sagittal", label="Maximal descent"
)

# %%
# All sites
# ---------
# The two sites without a delay have no wave. Scatter in the latencies makes the slope
# of distance on latency a little too slow; ``velocity_corrected`` is not biased by it.

fig = along.plot()
found = along.to_data_frame().assign(planted=speeds).query("significant")
found[["planted", "velocity", "velocity_corrected"]].mean().round(2)

# %%
# A wave made by the reference
# ----------------------------
# Let one source reach all contacts at once, and fade with distance. Subtracting the
# median, as the paper does, inverts the far contacts, whose steepest fall is then the
# other flank of the same peak. The published test calls that a wave. The default aligns
# the polarities first, and finds none.

still = simulate_waves(contacts, 4 * geodesic, np.inf, amplitude=3e-3, rng=0)
still = propagation.preprocess_campbell(still).ccep.traveling_wave(rng=0)
still.to_data_frame()[["significant_published", "significant"]].sum()

# %%
# Which route?
# ------------
# The straight line ignores the sulci. It finds waves at the same sites, but at half
# their speed, and it explains less of the latencies.

straight = epochs.ccep.traveling_wave("euclidean", rng=0)
table = propagation.wave_table({"01": [straight, along]})

fig, axes = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
for ax in axes:
    ax.spines[["top", "right"]].set_visible(False)
viz.plot_wave_distributions(table, "velocity_corrected", axes=axes[0], show=False)
fig = viz.plot_wave_distributions(table, "r_squared", axes=axes[1])

# %%
# A wave by one measure of distance is therefore no evidence for that route: the
# measures are correlated. What tells them apart is the fit.

tests = propagation.compare_wave_distributions(table, "r_squared", rng=0)
tests[["first", "second", "median_first", "median_second", "statistic", "p_value"]]
