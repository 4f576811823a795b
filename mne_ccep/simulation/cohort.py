"""Subjects whose limbic connections have known shapes, delays and polarities."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from ..anatomy.pairs import SUPERFICIAL_DEPTH
from ..utils import RNG, check_positive, keyed_rng, resolve_seed, verbose
from .recording import make_info, simulate_contacts
from .signals import pink_noise

_LABELS = {
    "Amygdala": "Amygdala",
    "HC": "Hippocampus",
    "Thalamus": "Thalamus",
    "ACC": "G_and_S_cingul-Ant",
    "PCC": "G_cingul-Post-dorsal",
}
_CONTACTS = 4
_INTERVAL = 2.2  # s

#: Gaussian waves, each (height, time in s, SD in s).
_SHAPES = {
    "hap": ((-0.4, 0.115, 0.025), (1, 0.2, 0.018), (-0.4, 0.36, 0.06)),
    "slow": ((-1, 0.17, 0.045), (0.5, 0.36, 0.07)),
    "early": ((-1, 0.03, 0.006), (0.3, 0.07, 0.012), (-0.5, 0.19, 0.04)),
}
#: (stimulated, recorded): shape, share of connections, size, and shift in seconds.
_PATHWAYS = {
    ("HC", "PCC"): ("hap", 0.9, 1.0, 0.0),
    ("Thalamus", "PCC"): ("hap", 1.0, 1.0, -0.037),
    ("Amygdala", "PCC"): ("hap", 0.4, 0.4, 0.0),
    ("Amygdala", "ACC"): ("slow", 0.8, 0.8, 0.0),
    ("HC", "ACC"): ("slow", 0.3, 0.4, 0.0),
    ("PCC", "HC"): ("slow", 0.5, 0.6, 0.0),
    ("HC", "Amygdala"): ("early", 0.9, 1.5, 0.0),
    ("Amygdala", "HC"): ("early", 0.9, 1.5, 0.0),
    ("ACC", "PCC"): ("early", 0.6, 1.0, 0.0),
    ("PCC", "ACC"): ("early", 0.6, 1.0, 0.0),
}


def limbic_responses(
    site_regions: pd.Series,
    contacts: pd.DataFrame,
    times: np.ndarray,
    amplitude: float,
    rng: np.random.Generator,
) -> tuple[pd.DataFrame, np.ndarray]:
    """Draw one subject's truth and its responses (n_sites, n_contacts, n_times)."""
    responses = np.zeros((len(site_regions), len(contacts), len(times)))
    tempo = rng.uniform(-0.015, 0.015)
    gains = {pair: rng.lognormal(0, 0.3) for pair in _PATHWAYS}
    inverted = (contacts["region"] == "PCC") & (contacts["depth"] > SUPERFICIAL_DEPTH)
    rows = []
    for waves, (site, source) in zip(responses, site_regions.items(), strict=True):
        for wave, (channel, target) in zip(
            waves, contacts["region"].items(), strict=True
        ):
            shape, share, size, shift = _PATHWAYS.get((source, target), ("", 0, 0, 0))
            if rng.random() >= share:
                rows.append((site, channel, source, target, False, "", np.nan, np.nan))
                continue
            size *= amplitude * gains[source, target] * rng.uniform(0.7, 1.3)
            size *= -1 if inverted[channel] else 1
            height, centre, width = np.array(_SHAPES[shape]).T[..., None]
            centre = centre + shift + (0 if shape == "early" else tempo)
            wave += size * np.sum(
                height * np.exp(-0.5 * ((times - centre) / width) ** 2), 0
            )
            main = np.abs(height).argmax()
            peak = centre[main, 0], size * height[main, 0]
            rows.append((site, channel, source, target, True, shape, *peak))
    columns = "stim_site channel site_region channel_region responds shape latency"
    return pd.DataFrame(rows, columns=[*columns.split(), "amplitude"]), responses


def _simulate_subject(
    regions: Sequence[str],
    n_trials: int,
    sfreq: float,
    amplitude: float,
    noise: float,
    rng: np.random.Generator,
) -> tuple[mne.io.RawArray, pd.DataFrame, pd.DataFrame]:
    contacts = simulate_contacts(len(regions), _CONTACTS, rng)
    contacts["region"] = np.repeat(regions, _CONTACTS)
    contacts["label"] = contacts["region"].map(_LABELS)
    depth = rng.uniform(0, 0.004, len(contacts))
    contacts["depth"] = np.where(contacts["region"].isin(["ACC", "PCC"]), depth, np.nan)
    first, second = contacts.index[::2], contacts.index[1::2]
    sites = contacts["region"].iloc[::2].set_axis(first + "-" + second)
    times = np.arange(round(sfreq)) / sfreq
    truth, responses = limbic_responses(sites, contacts, times, amplitude, rng)

    order = np.repeat(np.arange(len(sites)), n_trials)
    onsets = _INTERVAL * (1 + np.arange(len(order))) + rng.uniform(0, 0.1, len(order))
    samples = np.round(onsets * sfreq).astype(int)
    n_times = samples[-1] + round(3 * sfreq)
    data = noise * np.array([pink_noise(n_times, sfreq, rng) for _ in contacts.index])
    for site, start in zip(order, samples, strict=True):
        gain = rng.normal(1, 0.1, (len(contacts), 1))
        data[:, start : start + len(times)] += gain * responses[site]
    pulses = pd.DataFrame(
        {
            "onset": samples / sfreq,
            "stim_site": sites.index[order],
            "contact_1": first[order],
            "contact_2": second[order],
        }
    ).assign(current=0.006, pulse_width=2e-4, status="good", reason="")
    raw = mne.io.RawArray(data, make_info(contacts, sfreq, 60.0), verbose=False)
    raw.set_annotations(mne.Annotations(pulses["onset"], 0, list(pulses["stim_site"])))
    return raw, pulses, truth


@verbose
def simulate_cohort(
    *,
    n_subjects: int = 8,
    n_trials: int = 10,
    sfreq: float = 256.0,
    amplitude: float = 150e-6,
    noise: float = 30e-6,
    rng: RNG = None,
    verbose: bool | str | int | None = None,
) -> dict[str, tuple[mne.io.RawArray, pd.DataFrame, pd.DataFrame]]:
    """Simulate stimulation of the limbic system in several subjects.

    Each has a shaft of four contacts in the amygdala, the hippocampus (HC), the
    anterior and posterior cingulate (ACC, PCC) and the thalamus, but every third lacks
    the thalamus and every fourth the amygdala. HC evokes in the PCC a sharp wave near
    200 ms, inverted at superficial contacts, and the thalamus evokes it 37 ms sooner.
    The amygdala evokes a slow wave in the ACC; neighbouring regions answer early.

    Parameters
    ----------
    n_subjects : int
        Number of subjects.
    n_trials : int
        Pulses at each of a shaft's two sites.
    sfreq : float
        Sampling rate in hertz.
    amplitude : float
        Typical size in volts of the wave from HC to PCC.
    noise : float
        SD in volts of each channel's 1/f noise.
    %(rng)s
    %(verbose)s

    Returns
    -------
    subjects : dict
        From each label, ``"01"`` onwards, to the Raw (with labels, regions and depths
        for :func:`~mne_ccep.contact_table`), the pulse table and the truth. The truth
        has one row per ``stim_site`` and ``channel``, with their regions, ``responds``,
        ``shape``, and the ``latency`` (s) and ``amplitude`` (V) of the largest wave.

    Examples
    --------
    >>> import mne_ccep
    >>> subjects = mne_ccep.simulation.simulate_cohort(n_subjects=2, rng=0)
    >>> raw, pulses, truth = subjects["01"]
    >>> mne_ccep.contact_table(raw)["region"].unique().tolist()
    ['Amygdala', 'HC', 'Thalamus', 'ACC', 'PCC']
    """
    check_positive("n_subjects", n_subjects, integer=True)
    check_positive("n_trials", n_trials, integer=True)
    check_positive("sfreq", sfreq)
    seed = resolve_seed(rng)
    subjects = {}
    for number in range(1, n_subjects + 1):
        lacks = {"Thalamus": number % 3 == 0, "Amygdala": number % 4 == 0}
        regions = [region for region in _LABELS if not lacks.get(region)]
        label = f"{number:02d}"
        subjects[label] = _simulate_subject(
            regions, n_trials, sfreq, amplitude, noise, keyed_rng(seed, label)
        )
    return subjects
