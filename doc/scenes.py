"""Small simulations, on which the pages of the methods run their opening calls."""

from collections.abc import Callable
from typing import Any

import mne
import numpy as np
from scipy.special import expit

import mne_ccep
from mne_ccep.cohort import Cohort, SubjectResults, make_cohort
from mne_ccep.simulation import add_nuisances, simulate_cohort, simulate_resting

mne.set_log_level("warning")
_TIMES = np.arange(500) / 500


def recording(**options: Any) -> mne.BaseEpochs:
    """Simulate trials in which the first site is LA1-LA2."""
    options = {"n_sites": 1, "sfreq": 500.0, "rng": 0, **options}
    return mne_ccep.make_epochs(*mne_ccep.simulate_recording(**options)[:2])


def ward() -> mne.BaseEpochs:
    """Add decays, mains, spikes and drift."""
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=3, n_sites=1, shapes=["n1n2"], rng=0
    )
    add_nuisances(raw, pulses, rng=0)
    return mne_ccep.make_epochs(raw, pulses)


def theta() -> mne.BaseEpochs:
    """Make the responses 40 % larger at the peak of a rhythm."""
    rhythm = {"rhythm": 60e-6, "phase_modulation": 0.4, "interval": 2.0}
    responses = {"shapes": ["n1n2"], "response_fraction": 1.0, "velocity": 0.6}
    return recording(n_shafts=2, n_contacts=4, n_trials=150, **rhythm, **responses)


def three_shapes() -> mne.BaseEpochs:
    """Let many sites evoke few shapes."""
    shapes = {"shapes": ("n1n2", "positive", "oscillation"), "velocity": 10.0}
    return recording(n_sites=18, sfreq=256.0, response_fraction=0.7, **shapes)


def _bell(centre: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * ((_TIMES - centre) / width) ** 2)


def _response(delay: float = 0.0) -> np.ndarray:
    return -300e-6 * (_bell(0.03 + delay, 0.007) + 0.6 * _bell(0.13 + delay, 0.035))


def _planted(wave: Callable[[Any], np.ndarray], n_currents: int = 1) -> mne.BaseEpochs:
    """Add to LB1 a wave that depends on the pulse."""
    raw, pulses, _ = mne_ccep.simulate_recording(
        n_shafts=3, n_sites=1, n_trials=36, sfreq=500.0, response_fraction=0.0, rng=0
    )
    pulses["current"] = 1e-3 * (1 + pulses.index % n_currents)
    pulses["state"] = np.where(pulses.index % 2, "sleep", "wake")
    for pulse in pulses.itertuples():
        start = round(500 * pulse.onset)
        span = "LB1", slice(start, start + len(_TIMES))
        raw[span] = raw[span][0] + wave(pulse)
    return mne_ccep.make_epochs(raw, mne_ccep.read_pulses(pulses))


def states() -> mne.BaseEpochs:
    """Make the response 40 % larger and 4 ms later in sleep."""
    waves = {"wake": _response(), "sleep": 1.4 * _response(0.004)}
    return _planted(lambda pulse: waves[pulse.state])


def currents() -> mne.BaseEpochs:
    """Make the response half-maximal at 3 mA."""
    return _planted(lambda x: expit((x.current - 3e-3) / 5e-4) * _response(), 6)


def late_spikes() -> mne.BaseEpochs:
    """Give every other trial a spike at a time of its own."""
    rng = np.random.default_rng(0)
    return _planted(lambda x: 4e-4 * (x.Index % 2) * _bell(rng.uniform(0.2, 0.9), 0.01))


def bursts(frequency: float, centre: float, width: float) -> mne.BaseEpochs:
    """Give each trial a burst with a phase of its own."""
    rng, envelope = np.random.default_rng(0), 40e-6 * _bell(centre, width)
    return _planted(
        lambda _: envelope * np.sin(2 * np.pi * (frequency * _TIMES + rng.random()))
    )


def with_rest() -> tuple[mne.BaseEpochs, mne.io.BaseRaw]:
    """Let the same connections carry the responses and the activity at rest."""
    raw, pulses, truth = mne_ccep.simulate_recording(
        n_sites=8, sfreq=256.0, amplitude=150e-6, rng=0
    )
    return mne_ccep.make_epochs(raw, pulses), simulate_resting(raw, truth, rng=0)


def limbic_trials(n_subjects: int, noise: float) -> dict[str, mne.BaseEpochs]:
    """Stimulate the limbic system of some subjects."""
    subjects = simulate_cohort(n_subjects=n_subjects, noise=noise, rng=0)
    return {name: mne_ccep.make_epochs(*own[:2]) for name, own in subjects.items()}


def limbic_cohort() -> Cohort:
    """Score six such subjects."""
    return make_cohort(
        SubjectResults(name, epochs.ccep.crp(), epochs.ccep.average(), epochs)
        for name, epochs in limbic_trials(6, 45e-6).items()
    )


def ages() -> Cohort:
    """Let conduction speed up with age, in twelve subjects."""
    years, subjects = {f"{x:02}": x for x in range(4, 50, 4)}, []
    for name, age in years.items():
        speed = 3.5 - 2.2 * 0.95**age
        epochs = recording(n_sites=4, n_trials=6, velocity=speed, rng=age)
        crp, averages = epochs.ccep.crp(), epochs.ccep.average()
        peaks = epochs.ccep.peaks(crp)
        subjects.append(SubjectResults(name, crp, averages, epochs, peaks=peaks))
    return make_cohort(subjects).assign(age=years)
