"""How often the intervals of scores against raters hold the truth."""

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from mne_ccep.stats.agreement import mean_interval, share_interval

from .tools import Line, Table, percents

N_REPEATS = 1000


def coverage(n_sites: int, size: int, spread: float, n_repeats: int) -> np.ndarray:
    """Cover shares near 0.8 and 0.97, and the absolute and signed latency error.

    Sites have unequal numbers of connections, ``size`` on average. They differ by
    ``spread`` in log odds, and by twice that in ms; a tenth of the errors are gross.
    """
    rng = np.random.default_rng(0)

    def draw(sites: np.ndarray) -> list[np.ndarray]:
        own, n = spread * rng.normal(size=sites[-1] + 1)[sites], len(sites)
        errors = 1 + 2 * own + rng.normal(size=n) * rng.choice([2, 15], n, p=[0.9, 0.1])
        return [
            *(rng.random(n) < expit(x + own) for x in (1.5, 4)),
            abs(errors),
            errors,
        ]

    truth, held = np.mean(draw(np.arange(10**6)), axis=1), []
    for _ in range(n_repeats):
        sizes = 1 + rng.negative_binomial(2, 2 / (size + 1), n_sites)
        *hits, absolute, signed = draw(sites := np.arange(n_sites).repeat(sizes))
        _, low, high = np.transpose(
            [
                *(share_interval(x, sites) for x in hits),
                mean_interval(absolute, sites, positive=True),
                mean_interval(signed, sites),
            ]
        )
        held.append((low <= truth) & (truth <= high))
    return np.mean(held, axis=0)


def run() -> Iterator[Line]:
    """Measure it for few sites and many, alike and unlike."""
    table = Table(
        "Intervals of scores against raters",
        {"Sites": "d", "Connections each": "d", "SD of log odds": "g"}
        | percents("Coverage, share of 0.8", "Coverage, share of 0.97")
        | percents("Coverage, latency error", "Coverage, bias"),
        f"{N_REPEATS} simulated draws.",
    )
    for n_sites, size in ((5, 10), (10, 20), (30, 3), (60, 40)):
        for spread in (0.0, 1.5):
            held = coverage(n_sites, size, spread, N_REPEATS)
            yield table.row(n_sites, size, spread, *held)
