"""How each connection's response grows with the current or the charge."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import mne
import numpy as np
import pandas as pd
from scipy import special

from ..io.names import natural_key
from ..preprocessing.baseline import BASELINE, baseline_slice, is_default
from ..pulses.sites import current_suffix, site_label
from ..stats.multiple import CORRECTIONS
from ..stats.projections import divide
from ..trials.arrays import SiteTrials
from ..trials.caveats import join_caveats
from ..trials.metadata import read_trials
from ..trials.model import Site, Trials
from ..utils import check_fraction, check_option, fill_doc, time_slice, verbose, warn
from .coarse import coarse_trials, run_length, run_means, time_weights
from .connections import ConnectionResult, score_connections, used_span
from .one_reference import Offsets, reference_offsets, without_offsets
from .sigmoid import fit_sigmoid, held_out_sizes, rise_test, sigmoid

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NO_PLATEAU = "no plateau"
_DOSES = {"current": "A", "charge": "C"}
_POOLED = r"The sites .* have trials of several currents.* the column 'current'\.$"
_MIN_DOSES, _MIN_TRIALS = 3, 6
_MOST_CURRENT = 0.1  # A; several times what any stimulator gives
_RATE = 500.0  # Hz
_PRIOR = 4  # degrees of freedom by which a dose's variance leans to the pooled one
_ENDS = {"": "", "_low": ": lower end", "_high": ": upper end"}
_POINTS = {"half": "Half-maximal", "threshold": "Threshold (10 % of the plateau)"}


@fill_doc
class DoseResponseResult(ConnectionResult):
    """The rise of each response with the dose; see :func:`~mne_ccep.dose_response`.

    Each ``stim_site`` is a pair of contacts at all its currents. Beside the table,
    :meth:`to_xarray` has each trial's ``trial_size`` and ``trial_dose``.

    %(result_parameters)s
    """

    variables: ClassVar = {
        "rho": ("", "Spearman's correlation of the trials' sizes with the dose"),
        **{
            f"{point}_{dose}{end}": (units, f"{meaning} {dose}{which}")
            for dose, units in _DOSES.items()
            for point, meaning in _POINTS.items()
            for end, which in _ENDS.items()
        },
        **{
            f"rise_{dose}": (units, f"Further {dose} from 10 to 50 % of the plateau")
            for dose, units in _DOSES.items()
        },
        "max_amplitude": ("V", "Height of the response's peak on the fitted plateau"),
        "plateau": ("", "Whether the doses reached the plateau"),
        "n_doses": ("", "Number of doses with a good trial"),
        "trial": ("", "Position among the pair's trials"),
        "trial_size": (
            "V",
            "Projection on the other trials' shape, as a peak's height",
        ),
        "trial_dose": ("", "The trial's current or charge"),
    }

    @property
    def main_value(self) -> str:  # type: ignore[override]
        """The variable that :meth:`plot` shows by default."""
        return f"half_{self.parameters['dose']}"

    @fill_doc
    def plot_response(
        self, stim_site: str, channel: str, *, axes: Any = None, show: bool = True
    ) -> Figure:
        """Draw one connection's trials against the dose, with the fitted curve.

        Parameters
        ----------
        %(connection)s
        %(axes_show_returns)s
        """
        from ..viz.contrasts import plot_dose

        own, dose = self.connection(stim_site, channel), self.parameters["dose"]
        doses = np.linspace(0, own["trial_dose"].max().item(), 200)
        half, rise = own[f"half_{dose}"].values, own[f"rise_{dose}"].values
        curve = own["max_amplitude"].values * sigmoid(doses, half, half - rise)
        return plot_dose(own, dose, (doses, curve), axes, show)


@verbose
def dose_response(
    epochs: mne.BaseEpochs,
    dose: str = "current",
    *,
    tmin: float = 0.015,
    tmax: float | None = None,
    baseline: Sequence[float | None] | None = BASELINE,
    correction: str | None = "fdr_by",
    alpha: float = 0.05,
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: bool | str | int | None = None,
) -> DoseResponseResult:
    """Test for a rise of each response with the current, and fit a sigmoid to it.

    A pair of contacts needs three currents and six good trials; see
    :doc:`/methods/dose_response`.

    Parameters
    ----------
    epochs : instance of mne.Epochs
        Trials with the pulse at time zero, and in their metadata a column ``current``
        in amperes.
    dose : 'current' | 'charge'
        The charge is the current times the column ``pulse_width``, in seconds.
    tmin : float
        The start of the window in seconds.
    tmax : float | None
        Its end. ``None`` takes 0.5 s, or less if the epoch ends or the pair's next
        pulse comes before.
    %(baseline)s
    %(correction)s
    alpha : float
        Significance level; the intervals have the confidence ``1 - alpha``.
    %(picks)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : mne_ccep.responses.DoseResponseResult
        One row per pair of contacts and channel.

    Examples
    --------
    One pair of contacts at four currents, of which the last two saturate the response:

    >>> import mne_ccep
    >>> raws, tables = [], []
    >>> for current, size in (1, 20), (2, 150), (4, 300), (6, 300):  # mA, µV
    ...     raw, pulses, _ = mne_ccep.simulate_recording(
    ...         n_shafts=1, n_sites=1, amplitude=size * 1e-6, rng=0
    ...     )
    ...     raws.append(raw)
    ...     tables.append(pulses.assign(current=current * 1e-3))
    >>> result = mne_ccep.make_epochs(raws, tables).ccep.dose_response()
    >>> table = result.to_data_frame().query("accepted")
    >>> print(f"{1e3 * table['half_current'].median():.0f} mA")
    2 mA
    """
    with warnings.catch_warnings():
        # A site of several currents pools them for other analyses, but not for this.
        warnings.filterwarnings("ignore", _POOLED)
        trials = read_trials(epochs)
    check_option("dose", dose, _DOSES)
    check_option("correction", correction, CORRECTIONS)
    check_fraction("alpha", alpha)
    doses, times = _read_doses(trials, dose), trials.times
    trials = replace(trials, sites=pair_sites(trials), bad=trials.bad | np.isnan(doses))
    fit = baseline is None or is_default(baseline), tmax is None
    tmax = min(0.5, times[-1]) if tmax is None else tmax
    window, before = time_slice(times, (tmin, tmax)), baseline_slice(times, baseline)
    parameters = {
        "dose": dose,
        "tmin": tmin,
        "tmax": tmax,
        "baseline": None if before is None else used_span(times, before),
        "correction": correction,
        "alpha": alpha,
        "preprocessing": trials.history,
    }
    points = [f"{point}_{dose}{end}" for point in _POINTS for end in _ENDS]
    columns = ["rho", "p_value", *points, f"rise_{dose}", "max_amplitude", "plateau"]
    most = max(len(site.rows) for site in trials.sites.values())
    # At low doses weak responses enter a reference of quiet channels, which would make
    # a constant response rise. The highest dose shows best which channels are silent.
    span, rank = used_span(times, window, before), np.where(trials.bad, -1, doses)
    offsets = {
        name: reference_offsets(trials, x, x.rows[rank[x.rows].argmax()], span, fit)
        for name, x in trials.sites.items()
    }
    dataset = score_connections(
        trials,
        partial(_score, parameters | {"baseline": baseline}, doses, offsets),
        dict.fromkeys([*columns, "n_doses"], ())
        | dict.fromkeys(["trial_size", "trial_dose"], ("trial",)),
        {"trial": np.arange(most)},
        picks=picks,
        span=span,
        min_trials=_MIN_TRIALS,
        n_jobs=n_jobs,
        description="Dose",
        fit=fit,
    )
    caveats, rising = dataset["caveat"].values, dataset["plateau"].values == 0
    caveats[rising] = [join_caveats(x, NO_PLATEAU) for x in caveats[rising]]
    dataset["plateau"] = dataset["plateau"] == 1
    dataset["n_doses"] = dataset["n_doses"].fillna(0).astype(int)
    dataset["trial_dose"].attrs["units"] = _DOSES[dose]
    return DoseResponseResult(dataset, parameters).corrected()


def pair_sites(trials: Trials) -> dict[str, Site]:
    """Join the sites that are one pair of contacts at different currents."""
    groups = defaultdict(list)
    for site in trials.sites.values():
        name = site.name.removesuffix(current_suffix(site.current))
        groups[site.contacts or name].append((name, site))
    pairs = {}
    for members in groups.values():
        names, sites = zip(*members, strict=True)
        contacts = sites[0].contacts
        name = names[0] if len(set(names)) == 1 else site_label(contacts)
        rows = np.sort(np.concatenate([x.rows for x in sites]))
        interval = min(x.interval for x in sites)
        pairs[name] = Site(name, contacts, np.nan, rows, interval)
    return {name: pairs[name] for name in sorted(pairs, key=natural_key)}


def _read_doses(trials: Trials, dose: str) -> np.ndarray:
    """Get each trial's dose; the sign of a current is its polarity."""
    doses = np.abs(trials.current)
    if np.isnan(doses).all():
        raise ValueError(
            "No trial has a current. Give the metadata or the pulse table a column "
            "'current', in amperes."
        )
    if (most := np.nanmax(doses)) > _MOST_CURRENT:
        raise ValueError(
            f"The column 'current' reaches {most:g}, which cannot be amperes. If it is "
            "in mA, divide it by 1000."
        )
    if dose == "charge":
        widths = trials.stored.reindex(columns=["pulse_width"])["pulse_width"]
        seconds = pd.to_numeric(widths, errors="coerce").to_numpy(
            float, na_value=np.nan
        )
        if not (seconds > 0).any() or np.nanmax(seconds) > 0.05:
            raise ValueError(
                "The charge needs a column 'pulse_width' in seconds, such as 0.0002. "
                "Add it to the metadata or the pulse table, or use dose='current'."
            )
        doses = doses * np.where(seconds > 0, seconds, np.nan)
    if n := np.sum(np.isnan(doses) & ~trials.bad):
        warn(f"{n} of {len(doses)} trials have no {dose}, and are left out.")
    # Equal products of different factors must be one dose.
    return np.array([float(f"{x:.6g}") for x in doses])


def _dose_means(
    sizes: np.ndarray, member: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Get each dose's mean size, its inverse variance, and the degrees of freedom."""
    used, values = ~np.isnan(sizes), np.nan_to_num(sizes)
    counts = used @ member
    means = divide(values @ member, counts)
    squares = (used * (values - means @ member.T) ** 2) @ member
    own = (counts - 1).clip(0)
    df = own.sum(axis=1)
    # With few repeats, the differences between neighbouring doses stand in for them.
    order = np.argsort(member.argmax(axis=1), kind="stable")
    rough = np.array(
        [np.mean(np.diff(x[~np.isnan(x)]) ** 2) / 2 for x in sizes[:, order]]
    )
    repeated = df >= _MIN_DOSES
    pooled = np.where(repeated, divide(squares.sum(axis=1), df), rough)
    pooled = np.maximum(pooled, 1e-12 * np.mean(values**2, axis=1))[:, None]
    variance = (squares + _PRIOR * pooled) / (own + _PRIOR)
    df = np.where(repeated, df, counts.sum(axis=1) - 3)
    # Few doses lie on the rise, so the intervals rest on about one dose's variance.
    return means, counts / variance, np.minimum(df, own.max(axis=1) + _PRIOR)


def _score(
    parameters: dict[str, Any],
    all_doses: np.ndarray,
    offsets: dict[str, Offsets],
    site: SiteTrials,
    out: dict[str, np.ndarray],
) -> None:
    dose, alpha, reason = parameters["dose"], parameters["alpha"], out["reason"]
    doses = all_doses[site.rows]
    levels = np.unique(doses[np.isfinite(doses)])
    member = (doses[:, None] == levels).astype(float)
    out["n_doses"][:] = (site.good.T @ member > 0).sum(axis=1)
    few = (reason == "") & (out["n_doses"] < _MIN_DOSES)
    reason[few] = f"fewer than {_MIN_DOSES} {dose}s"
    if site.times[-2] <= parameters["tmin"]:
        reason[reason == ""] = "next pulse too soon"
    channels = np.flatnonzero(reason == "")
    if not channels.size:
        return
    window = time_slice(site.times, (parameters["tmin"], parameters["tmax"]), clip=True)
    before = baseline_slice(site.times, parameters["baseline"], site.interval)
    length = min(run_length(site.sfreq, _RATE), window.stop - window.start)
    weights = time_weights(run_means(site.times[window], length))
    site = without_offsets(site, offsets[site.name])
    sizes = held_out_sizes(coarse_trials(site, window, before, length), weights)
    sizes = np.where(site.good.T, sizes, np.nan)[channels]
    spread = np.nanmax(sizes, axis=1) - np.nanmin(sizes, axis=1)
    sound = spread > 1e-9 * np.nanmax(np.abs(sizes), axis=1)
    reason[channels[~sound]] = "no variation between trials"
    channels, sizes = channels[sound], sizes[sound]
    if not channels.size:
        return
    out["trial_size"][channels, : len(doses)] = sizes
    out["trial_dose"][channels, : len(doses)] = doses
    out["rho"][channels], out["p_value"][channels] = rise_test(sizes, doses)
    rises = out["p_value"][channels] <= alpha
    if not rises.any():
        return
    means, precision, df = _dose_means(sizes[rises], member)
    fit = fit_sigmoid(means, precision, levels, special.stdtrit(df, alpha / 2) ** 2)
    fitted = fit["max_amplitude"] > 0
    for name, values in fit.items():
        point, _, end = name.partition("_")
        if point in (*_POINTS, "rise"):
            name = f"{point}_{dose}_{end}".rstrip("_")
        out[name][channels[rises][fitted]] = values[fitted]
