"""
What else does one stimulation site tell?
=========================================

The map says which channels respond. The same trials can say whether sleep changes a
response, how much current it takes, whether a pulse provokes late spikes or
oscillations, and how complex the whole response is. The effects are planted here, to be
found again.
"""

# %%
# One site, six currents, two states
# ----------------------------------
# Responses are planted on the channels of the second shaft.

import mne
import numpy as np
from scipy.special import expit

import mne_ccep
from mne_ccep.cohort import SubjectResults, make_cohort

mne.set_log_level("warning")
rng = np.random.default_rng(0)

raw, pulses, _ = mne_ccep.simulate_recording(
    n_shafts=4, n_sites=1, n_trials=48, sfreq=500.0, response_fraction=0.0, rng=0
)
pulses["current"] = 1e-3 * (1 + pulses.index // 8)
pulses["state"] = np.where(pulses.index % 2, "sleep", "wake")
times = np.arange(500) / 500


def bell(centre, width):
    """Make a Gaussian of height 1."""
    return np.exp(-0.5 * ((times - centre) / width) ** 2)


def response(delay=0.0):
    """Make an N1 and an N2."""
    return -bell(0.03 + delay, 0.007) - 0.6 * bell(0.13 + delay, 0.035)


data = raw.get_data()
for pulse in pulses.itertuples():
    asleep = pulse.state == "sleep"
    planted = {
        "LB1": 300e-6 * (1.4 * response(0.004) if asleep else response()),
        "LB2": 400e-6 * expit((pulse.current - 3e-3) / 5e-4) * response(),
        "LB3": 400e-6 * (rng.random() < 0.5) * bell(rng.uniform(0.2, 0.9), 0.01),
        "LB4": 40e-6 * bell(0.25, 0.06) * np.sin(250 * times + rng.uniform(0, 7)),
    }
    start = round(500 * pulse.onset)
    for channel, wave in planted.items():
        data[raw.ch_names.index(channel), start : start + 500] += wave
raw[:] = data

by_current = mne_ccep.make_epochs(raw, mne_ccep.read_pulses(pulses)).ccep.clean()
epochs = mne_ccep.make_epochs(raw, pulses, pool_currents=True).ccep.clean()
site = "LA1-LA2"

# %%
# Does sleep change the response?
# -------------------------------
# On LB1 it was made 40 % larger and 4 ms later. See :doc:`/methods/conditions`.

states = epochs.ccep.compare_conditions("state", levels=["wake", "sleep"])
states.plot_response(site, "LB1")

# %%
# How much current does it take?
# ------------------------------
# LB2 was made half-maximal at 3 mA. See :doc:`/methods/dose_response`.

by_current.ccep.dose_response().plot_response(site, "LB2")

# %%
# Are there late spikes?
# ----------------------
# Half the trials of LB3 have one, each at its own time, so the mean shows little. See
# :doc:`/methods/delayed_responses`.

epochs.ccep.delayed_responses().plot_response(site, "LB3")

# %%
# Does power change?
# ------------------
# LB4 has a burst of 40 Hz whose phase varies. Grey is what the artefact or the end of
# the epoch can reach. See :doc:`/methods/time_frequency`.

epochs.ccep.time_frequency(picks=["LB4"], rng=0).plot_response(site, "LB4")

# %%
# How complex is the whole response?
# ----------------------------------
# The index grows with the number of trials, so each current gets the same. With so few
# trials and responses, most components are background, and the index does not follow
# the current. See :doc:`/methods/complexity`.

by_current.ccep.pci(n_trials=6).plot()

# %%
# And across patients?
# --------------------
# First peaks give a cohort its probabilities and delays between regions; see
# :doc:`/methods/cohorts`. Here each shaft is a region, and the first is called the
# seizure onset zone.


def patient(number):
    """Simulate and score one patient."""
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=3,
        n_sites=9,
        n_trials=5,
        sfreq=256.0,
        response_fraction=0.4,
        rng=number,
    )
    trials = mne_ccep.make_epochs(raw, pulses, tmin=-0.5, tmax=0.6, preload=True)
    contacts = mne_ccep.contact_table(trials)
    contacts["soz"] = contacts.index.str.startswith("LA")
    peaks = trials.ccep.repair_artifact().ccep.detect("first_peak")
    return SubjectResults(str(number), peaks, trials.ccep.average(), contacts)


regions = {shaft: [f"{shaft}*"] for shaft in ("LA", "LB", "LC")}
cohort = make_cohort(map(patient, range(6)), regions=regions)
cohort.summarize().plot_delays()

# %%
# Connections within the zone respond often, but only because they are short. At equal
# distance they are like the rest. See :doc:`/methods/seizure_onset_zone`.

cohort.contrast_zone().plot()
