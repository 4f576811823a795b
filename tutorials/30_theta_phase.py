"""
Does the response depend on theta phase?
========================================

A pulse may evoke more or less depending on where in its cycle the target's rhythm is.
Sorting trials by phase always *seems* to show this, since the rhythm goes on after the
pulse and adds to the response. Here we tell the two apart, on simulated recordings in
which the answer is known. :doc:`/methods/theta_phase` gives the method.
"""

# %%
# Two recordings, one effect
# --------------------------
# Both have a theta rhythm on every channel. In the first the response ignores it. In
# the second the response is 30 % larger at 60° after the peak, and 30 % smaller half a
# cycle later.

import matplotlib.pyplot as plt
import numpy as np

import mne_ccep

settings = dict(
    n_shafts=2,
    n_contacts=4,
    n_sites=1,
    sfreq=500.0,
    interval=2.0,
    shapes=["n1n2"],
    velocity=0.6,
    rhythm=60e-6,
)
results = {}
for name, depth in [("constant", 0.0), ("modulated", 0.3)]:
    raw, pulses, truth = mne_ccep.simulate_recording(
        **settings,
        n_trials=300,
        response_fraction=1.0,
        phase_modulation=depth,
        preferred_phase=np.radians(60),
        rng=1,
    )
    epochs = mne_ccep.make_epochs(raw, pulses)
    results[name] = epochs.ccep.theta_phase_bins(rng=0)

# %%
# The trap
# --------
# The constant response differs plainly between the bins (top left). So do the *sham*
# trials, which are cut from before each pulse and sorted in the same way (dashed). Once
# they are subtracted, the four responses coincide.

results["constant"].plot(channel="LB1", component="early")

# %%
# The raw correlation of amplitude with phase is significant on every channel.
# ``p_value``, which tests against the sham, is not misled. Nor would it be by a pulse
# that merely suppresses the rhythm.

columns = ["channel", "circular_r", "circular_p", "p_value", "significant"]
results["constant"].sel(component="early").to_data_frame()[columns].dropna()

# %%
# A real effect
# -------------
# In the second recording a difference survives the subtraction, and the preferred
# phase is near the planted 60°.

result = results["modulated"]
result.plot(channel="LB1", component="early")

# %%
# The isolated difference between opposite phases is largest in the components
# (shaded), while the raw one follows the rhythm.

result.plot_contrast(channel="LB1", contrast="rising_minus_falling")

# %%
# The channels agree on the preferred phase.

tests = result.across_channels("preferred_phase")
tests.assign(degrees=np.degrees(tests["direction"]))[
    ["component", "n_channels", "degrees", "rayleigh_p"]
]

# %%
# Single trials come as a long table, ready for a plot or a mixed model.

fig, axes = plt.subplots(2, 2, sharex=True, sharey=True, layout="constrained")
for row, (name, own) in zip(axes, results.items(), strict=True):
    trials = own.sel(channel="LB1", component="early").to_trial_frame()
    for ax, column in zip(row, ["amplitude", "amplitude_isolated"], strict=True):
        ax.plot(np.degrees(trials["phase"]), 1e6 * trials[column], ".", ms=3)
        kind = "as recorded" if column == "amplitude" else "isolated"
        ax.set(title=f"{name.capitalize()}, {kind}", xticks=range(-180, 181, 90))
fig.supxlabel("Phase at the pulse (°)")
fig.supylabel("Early amplitude (µV)")

# %%
# Can the phases be trusted?
# --------------------------
# Add the average response to rest, whose phase is known, and estimate it again. The
# default estimator sees nothing from the pulse on. The paper's cuts the trial 50 ms
# after it, and is both biased and drawn towards one phase by the response.

rest, _, _ = mne_ccep.simulate_recording(
    **settings, n_trials=60, response_fraction=0, artifact_amplitude=0, rng=2
)
rest.set_annotations(None)
for estimator in ("forecast", "truncate"):
    errors = mne_ccep.phase.check_phase_estimator(
        rest, result.balanced_average(), estimator, rng=0
    )
    errors.plot()

# %%
# The same rest can serve as sham, with ``theta_phase_bins(sham=rest)``. That is needed
# when pulses come less than 1.5 s apart.
#
# Which phase is that at the site?
# --------------------------------
# The offset between the site's rhythm and a channel's, at rest, relates the phase at
# the channel to that at the site. The simulated rhythms are independent, so we let two
# channels follow the site by 30 and 45 ms. They lag, so their offsets are negative.

site = rest.get_data(["LA1", "LA2"]).mean(axis=0)
for channel, samples in [("LB1", 15), ("LB2", 22)]:
    rest[channel, :] = rest.get_data(channel) + np.roll(site, samples)
mne_ccep.phase.phase_locking(rest, epochs, rng=0).plot()
