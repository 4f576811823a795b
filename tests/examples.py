"""One small example of each accessor method and each kind of result.

``python tests/examples.py FOLDER`` saves them, to freeze a new file format.
"""

import shutil
import sys
import tempfile
from dataclasses import replace
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_ccep
from mne_ccep import cohort, networks, phase, pipeline, simulation
from mne_ccep.utils import write_tsv

REGIONS = {"A": ["LA*"], "B": ["LB*"]}
_SHORT = {"tmax": 0.2}
_RANDOM = {"n_permutations": 50, "rng": 0}

#: The arguments of each analysis under ``epochs.ccep``.
ANALYSES = {
    "crp": _SHORT,
    "detect": {},
    "peaks": _SHORT,
    "broadband": {},
    "bpc": {"channel": "LB4", "n_starts": 2, "rng": 0, **_SHORT},
    "pci": _SHORT,
    "compare_conditions": {"other": "state", **_SHORT},
    "dose_response": _SHORT,
    "delayed_responses": {"tmax": 0.4},
    "time_frequency": {"freqs": [40, 80], "picks": ["LA1", "LB4"], **_SHORT, **_RANDOM},
    "traveling_wave": {"responses": None, **_RANDOM},
    "lag": {
        "site_a": "LA1-LA2",
        "site_b": "LB1-LB2",
        "max_lag": 0.05,
        "n_bootstraps": 50,
        **_SHORT,
        **_RANDOM,
    },
    "theta_phase_bins": {"picks": ["LA1", "LA4", "LB4"], **_SHORT, **_RANDOM},
    "network": {},
}
PREPROCESSING = {
    "clean": {"reference": "median"},
    "repair_artifact": {},
    "remove_line_noise": {},
    "remove_decay": {},
    "set_reference": {"method": "median"},
    "apply_baseline": {},
    "drop_bad_trials": {},
}
#: The methods that give neither a result nor the Epochs.
OTHERS = {
    "site_table": {},
    "iter_sites": {},
    "map_sites": {"function": len},
    "average": {},
    "plot_site": {"stim_site": "LA1-LA2", "show": False},
    "report": {},
}


@cache
def recording(n_trials=30):
    """Give a shared (raw, pulses, truth); copy before changing it."""
    return mne_ccep.simulate_recording(
        n_shafts=2,
        n_contacts=4,
        n_sites=2,
        n_trials=n_trials,
        sfreq=400.0,
        response_fraction=0.7,
        rhythm=60e-6,
        rng=0,
    )


def epochs(**options):
    raw, pulses, _ = recording()
    return mne_ccep.make_epochs(raw, pulses.assign(state=pulses.index % 2), **options)


def zone_cohort():
    """Give three subjects of random connections, without waveforms."""
    draws = np.random.default_rng(0).random((300, 4))
    table = pd.DataFrame(
        draws[:, :3] < 0.4, None, ["site_soz", "channel_soz", "significant"]
    )
    table = table.assign(
        subject=list("abc") * 100, distance=draws[:, 3] / 10, reason=""
    )
    return cohort.Cohort(table, np.empty(0), np.empty((0, 0)), np.full(300, -1))


@cache
def results():
    """Give one result of each kind, by the name of its class."""
    raw, _, truth = recording()
    trials = epochs(preload=True)
    found = {name: getattr(trials.ccep, name)(**x) for name, x in ANALYSES.items()}
    rest = simulation.simulate_resting(raw, truth, duration=40, rng=0)
    resting = mne_ccep.resting_connectivity(rest, "coh", fmax=30)
    contacts = mne_ccep.contact_table(raw, regions=REGIONS)
    subject = cohort.SubjectResults("01", found["crp"], trials.ccep.average(), contacts)
    ages = {"a": 4, "b": 12, "c": 36, "d": 50}
    group = cohort.make_cohort(
        [replace(subject, subject=x, peaks=found["peaks"]) for x in ages], tmax=0.1
    )
    times, labels = np.arange(64) / 100, np.arange(36) % 2
    waveforms = np.random.default_rng(0).normal(size=(36, 64))
    waveforms += np.outer(labels, 3 * np.sin(20 * times))
    graded = trials.copy()
    steps = 1 + np.arange(len(graded)) % 5
    graded.metadata = graded.metadata.assign(current=1e-3 * steps)
    graded.get_data(copy=False)[:] *= steps.clip(1, 3)[:, None, None]
    others = [
        zone_cohort().contrast_zone(),
        group.conduction_speed(),
        group.degree(),
        group.assign(age=ages).trend(dict(zip(ages, [3, 2.5, 2.6, 1], strict=True))),
        graded.ccep.dose_response(**_SHORT),
        phase.phase_locking(
            raw.copy().crop(0, 40).set_annotations(None), "LA1-LA2", **_RANDOM
        ),
        phase.check_phase_estimator(rest, n_trials=30, picks=["LA3"], rng=0),
        mne_ccep.compare_networks(found["network"], resting, n_bootstraps=50, rng=0),
        networks.network_direction(found["network"], contacts),
        cohort.make_cohort([subject], tmax=0.5).summarize(),
        mne_ccep.decode_signatures(
            waveforms, labels, np.arange(36) // 12, times, compare=False, **_RANDOM
        ),
    ]
    return {type(x).__name__: x for x in [*found.values(), *others]}


def freeze(folder):
    """Save what this version writes: results with their tables, Epochs, derivatives."""
    folder.mkdir(parents=True)
    for name, result in results().items():
        result.save(folder / f"{name}.nc")
        write_tsv(result.to_data_frame(), folder / f"{name}.tsv")
    raw, pulses, _ = recording(4)
    trials = mne_ccep.make_epochs(raw, pulses, tmin=-0.1, tmax=0.2)
    trials.ccep.repair_artifact().ccep.set_reference("median")
    trials.ccep.drop_bad_trials("range", max_range=4e-4).save(folder / "clean-epo.fif")
    write_tsv(trials.ccep.crp().to_data_frame(), folder / "clean-epo.tsv")
    with tempfile.TemporaryDirectory() as scratch:
        bids, out = Path(scratch, "bids"), Path(scratch, "out")
        simulation.write_bids(raw.resample(100), pulses, bids)
        config = {"preprocessing": {"reference": "median"}}
        pipeline.run(bids, out, config=config, report=False)
        shutil.copytree(out, folder / "derivatives")


if __name__ == "__main__":
    mne.set_log_level("warning")
    freeze(Path(sys.argv[1]))
