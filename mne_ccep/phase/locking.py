"""Phase locking and offset between stimulation sites and channels at rest."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

import mne
import numpy as np
import pandas as pd
import xarray as xr
from scipy import fft, special

from .._version import __version__
from ..anatomy.placing import with_positions
from ..io.channels import pick_channels
from ..io.names import ContactIndex
from ..pulses.markers import read_site
from ..result import Result
from ..stats.multiple import CORRECTIONS, correct_p_values
from ..trials.model import STIMULATED
from ..trials.sites import site_table
from ..utils import (
    RNG,
    check_band,
    check_fraction,
    check_option,
    check_positive,
    fill_doc,
    keyed_rng,
    progress,
    resolve_seed,
    verbose,
)
from .checks import check_count
from .estimators import analytic_signal
from .rest import TOO_LITTLE, Rest, check_raw
from .result import angles_across_channels, as_table, t_across_channels, with_verdicts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ZERO_LAG = "zero lag"

_MIN_SECONDS = 10.0
_MIN_SHIFT = 0.1  # of the recording; nearer shifts keep some of a real coupling
_BATCH_VALUES = 2**19


def shuffled_z(
    site: np.ndarray,
    channels: np.ndarray,
    length: int,
    n_permutations: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Standardise each channel's locking against random pairings of segments.

    ``site`` (n_times,) and ``channels`` (n_channels, n_times) are unit phasors.
    """
    segments = site[: len(site) // length * length].conj().reshape(-1, length)
    others = channels[:, : segments.size].T
    step = max(1, _BATCH_VALUES // segments.size)
    null = np.empty((n_permutations, len(channels)))
    for start in range(0, n_permutations, step):
        count = min(step, n_permutations - start)
        orders = rng.random((count, len(segments))).argsort(axis=1)
        null[start : start + step] = np.abs(
            segments[orders].reshape(count, -1) @ others
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        return (np.abs(segments.ravel() @ others) - null.mean(0)) / null.std(0, ddof=1)


def shifted_p(site: np.ndarray, channel: np.ndarray) -> tuple[float, float]:
    """Test locking against that of the two signals shifted in time.

    Shifts keep each rhythm's own memory, which shuffled segments lose. Without
    coupling the sum of phasors is complex Gaussian at every shift, so its squared
    modulus, over the mean of those at other shifts, has an F distribution. The second
    p-value is of the imaginary part alone, to which a shared source adds nothing.
    """
    cross = fft.fft(channel) * fft.fft(site).conj()
    sums = fft.ifft(cross)
    power, spectrum = np.abs(sums) ** 2, np.abs(cross) ** 2
    near = int(_MIN_SHIFT * len(power))
    # The bandwidth counts the independent shifts; two raw spectra quarter it.
    n_shifts = 4 * spectrum.sum() ** 2 / (spectrum**2).sum() * (1 - 2 * _MIN_SHIFT)
    chance = power[near:-near].mean()
    return (
        float(special.fdtrc(2, 2 * n_shifts, power[0] / chance)),
        float(special.fdtrc(1, 2 * n_shifts, 2 * sums[0].imag ** 2 / chance)),
    )


@fill_doc
class PhaseLockingResult(Result):
    """Phase locking between each site and channel at rest.

    %(result_parameters)s
    """

    main_value = "plv"
    variables: ClassVar = {
        "duration": ("s", "Clean data used"),
        "plv": ("", "Phase-locking value"),
        "offset": ("rad", "Mean phase of the channel minus that of the site"),
        "z_score": ("", "Locking against random pairings of segments"),
        "p_value": ("", "Uncorrected p-value against shifts in time"),
        "lagged_p": ("", "The same for locking at offsets other than 0 and π"),
        "accepted": ("", "Whether it is significant, and without the caveat zero lag"),
    }

    def __init__(
        self,
        dataset: xr.Dataset,
        parameters: Mapping[str, Any],
        version: str = __version__,
    ) -> None:
        if "lagged_p" in dataset:
            dataset = with_verdicts(dataset, ZERO_LAG)
        super().__init__(dataset, parameters, version)

    def corrected(self) -> Self:
        """Also give a caveat to locking that a shared source would explain.

        Returns
        -------
        result : instance of PhaseLockingResult
            With ``p_corrected``, ``significant``, ``caveat`` and ``accepted``.
        """
        data = super().corrected().dataset
        if "lagged_p" in data:
            method, alpha = self.parameters["correction"], self.parameters["alpha"]
            lagged = correct_p_values(data["lagged_p"].values, method) <= alpha
            data["caveat"] = xr.where(data["significant"] & ~lagged, ZERO_LAG, "")
        return type(self)(data, self.parameters, self.version)

    def across_channels(self) -> pd.DataFrame:
        """Test each site's locking across its scored channels.

        Choose the channels of one region with :meth:`sel` first. The tests take
        channels to be independent, which neighbours are not, and are uncorrected.

        Returns
        -------
        table : pandas.DataFrame
            One row per site. ``mean``, ``cohen_d``, ``t_value`` and ``p_value`` are of
            the normal scores of the channels' p-values. ``z_score`` and ``z_score_p``
            are the paper's mean and test, which is significant too often. The mean
            ``direction``, ``resultant_length`` and the Rayleigh and Hodges-Ajne tests
            are of the offsets.
        """
        scores = -special.ndtri(self.dataset["p_value"].clip(1e-300, 1 - 1e-16))
        tests = t_across_channels(scores)
        published = t_across_channels(self.dataset["z_score"])
        tests = tests.assign(z_score=published["mean"], z_score_p=published["p_value"])
        tests.update(angles_across_channels(self.dataset["offset"]))
        return as_table(tests, ["stim_site"])

    @fill_doc
    def plot(
        self, stim_site: str | None = None, *, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw each connection's offset as a line as long as its locking.

        Parameters
        ----------
        stim_site : str | None
            The site; ``None`` draws all together.
        axes : matplotlib.axes.Axes | None
            Polar axes. ``None`` makes a new figure.
        %(show)s

        Returns
        -------
        %(fig)s
        """
        from ..viz.phase_rest import plot_offsets

        chosen = self if stim_site is None else self.sel(stim_site=stim_site)
        return plot_offsets(chosen.to_data_frame(), axes, show)


def _site_contacts(sites: Any, index: ContactIndex) -> dict[str, tuple[str, ...]]:
    if isinstance(sites, mne.BaseEpochs):
        table = site_table(sites)[["contact_1", "contact_2"]]
        return {site: tuple(filter(None, row)) for site, *row in table.itertuples()}
    labels = np.atleast_1d(np.array(sites, dtype=object)).tolist()
    if not labels or not all(isinstance(label, str) for label in labels):
        raise ValueError(
            f"Invalid sites={sites!r}. Give Epochs, or labels such as ['LA1-LA2']."
        )
    return {label: read_site(label, index).contacts for label in labels}


def _site_channels(contacts: Sequence[str], raw: mne.io.BaseRaw) -> list[str]:
    """Find a site's bipolar channel or else those of its contacts that are good."""
    index = ContactIndex(raw.ch_names)
    found = [set(index.channels_with([contact])) for contact in contacts]
    pair = (
        [raw.ch_names[x] for x in set.intersection(*found)] if len(found) == 2 else []
    )
    names = pair or [index.resolve(contact) for contact in contacts]
    return [x for x in names if x in raw.ch_names and x not in raw.info["bads"]]


@verbose
def phase_locking(
    raw: mne.io.BaseRaw,
    sites: mne.BaseEpochs | str | Sequence[str],
    *,
    fmin: float = 3.0,
    fmax: float = 8.0,
    segment: float = 0.5,
    n_permutations: int = 500,
    correction: str | None = "fdr_by",
    alpha: float = 0.05,
    picks: Any = None,
    rng: RNG = None,
    verbose: bool | str | int | None = None,
) -> PhaseLockingResult:
    """Measure how each channel's rhythm follows that of a site at rest.

    A site's signal is its bipolar channel if the recording has one, and otherwise the
    mean of its good contacts. A shared reference or volume conduction locks channels at
    an offset of 0 or π; such rows get the caveat ``zero lag`` and are not ``accepted``.

    Parameters
    ----------
    raw : instance of mne.io.Raw
        A recording without stimulation. Annotated pulses and bad spans are left out.
    sites : instance of mne.Epochs | str | list of str
        Site labels such as ``"LA1-LA2"``, or Epochs whose sites to take.
    fmin : float
        Lower edge of the band in hertz.
    fmax : float
        Upper edge of the band in hertz.
    segment : float
        Length in seconds of the segments that are paired at random for ``z_score``.
    %(n_permutations)s
    %(correction)s
    %(alpha)s
    %(picks)s
    %(rng)s
    %(verbose)s

    Returns
    -------
    result : instance of PhaseLockingResult
        One row per site and channel, with ``plv``, ``offset`` (radians; negative where
        the channel lags the site), the paper's ``z_score``, and a ``p_value`` from
        shifts in time.

    References
    ----------
    Lurie SM, Kragel JE, Schuele SU, Voss JL. Human hippocampal responses to network
    stimulation vary with theta phase.

    Examples
    --------
    Continuing the example of :func:`~mne_ccep.simulation.simulate_resting`:

    >>> locking = mne_ccep.phase.phase_locking(rest, "LA1-LA2", rng=0)
    >>> locking.to_data_frame().nlargest(2, "plv")["channel"].tolist()
    ['LA5', 'LA8']
    """
    check_raw(raw)
    sfreq = raw.info["sfreq"]
    check_band(fmin, fmax, sfreq)
    check_positive("segment", segment)
    check_count("n_permutations", n_permutations, 2)
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    if raw.times[-1] < max(_MIN_SECONDS, 10 * segment):
        raise ValueError(
            f"The recording lasts {raw.times[-1]:.3g} s. Use at least "
            f"{_MIN_SECONDS:g} s, and ten times segment={segment:g}."
        )
    seed, rest, index = resolve_seed(rng), Rest(raw), ContactIndex(raw.ch_names)
    contacts = _site_contacts(sites, index)
    channels = pick_channels(raw.info, picks)
    names = [raw.ch_names[channel] for channel in channels]
    step = max(1, int(sfreq / (4 * fmax)))

    def phasors(trace: np.ndarray, *own: str) -> np.ndarray:
        """Give the phase as unit complex numbers, and 0 where it is unknown."""
        trace, clean = rest.repaired(trace, *own)
        if not clean.any():
            return np.zeros(len(trace[::step]), complex)
        phase = np.angle(analytic_signal(trace, sfreq, fmin, fmax)[::step])
        return np.exp(1j * phase) * clean[::step]

    others = np.array(
        [phasors(*x) for x in zip(raw.get_data(names), names, strict=True)]
    )
    columns = ("duration", "plv", "offset", "z_score", "p_value", "lagged_p")
    values = np.full((len(columns), len(contacts), len(names)), np.nan)
    reasons = np.full(values.shape[1:], "", dtype=object)
    for number, site in enumerate(progress(contacts, "Sites", len(contacts))):
        own = _site_channels(contacts[site], raw)
        if not own:
            reasons[number] = "the site has no good channel in the recording"
            continue
        source = phasors(raw.get_data(own).mean(axis=0), *own)
        counts = ((others != 0) & (source != 0)).sum(axis=1)
        reasons[number, counts * step / sfreq < _MIN_SECONDS] = TOO_LITTLE
        reasons[number, np.isin(channels, index.channels_with(contacts[site]))] = (
            STIMULATED
        )
        scored = reasons[number] == ""
        targets, length = others[scored], max(1, round(segment * sfreq / step))
        mean = targets @ source.conj() / counts[scored]
        values[:, number, scored] = [
            counts[scored] * step / sfreq,
            np.abs(mean),
            np.angle(mean),
            shuffled_z(source, targets, length, n_permutations, keyed_rng(seed, site)),
            *np.reshape([shifted_p(source, target) for target in targets], (-1, 2)).T,
        ]
    dims = ("stim_site", "channel")
    variables = zip((*columns, "reason"), (*values, reasons), strict=True)
    dataset = xr.Dataset(
        {name: (dims, value) for name, value in variables},
        {"stim_site": list(contacts), "channel": names},
    )
    parameters: dict[str, Any] = {
        "fmin": fmin,
        "fmax": fmax,
        "segment": segment,
        "n_permutations": n_permutations,
        "correction": correction,
        "alpha": alpha,
        "rng": seed,
        "preprocessing": [],
    }
    return PhaseLockingResult(with_positions(dataset, raw.info), parameters).corrected()
