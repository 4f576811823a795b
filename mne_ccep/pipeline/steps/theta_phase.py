"""Whether responses depend on the phase of a rhythm: the ``[theta_phase]`` table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...io.layout import recording_files
from ...phase import pool_phase, theta_phase_bins
from ...phase.components import POLARITIES, name_components
from ...phase.connection import TESTS
from ...phase.estimators import CUTOFFS
from ...phase.pooling import usable
from ...reporting.methods import CORRECTIONS, span
from ...trials.metadata import read_trials
from ...trials.reading import read_raw
from ...utils import check_fraction, check_option, list_some, warn
from ..paths import resolve_path
from ..recording import Recording

if TYPE_CHECKING:
    import pandas as pd
    from mne_bids import BIDSPath

    from ...reporting.section import Section
    from ...result import Result


_KEY = "phase"
_N_FIGURES = 3
_N_ROWS = 200


@dataclass(frozen=True)
class Options:
    """The settings; most are the arguments of ``theta_phase_bins``."""

    #: A recording without stimulation, from the top of the data set, with {subject}
    #: and {session} filled in. With false, sham trials precede the pulses.
    sham: str | None = None
    #: The channels to analyse, named as after preprocessing. With false, all good.
    picks: tuple[str, ...] | None = None
    #: "auto" finds each connection's components and "pooled" each site's. Or give
    #: windows in seconds, such as { N1 = [0.02, 0.06] }.
    components: str | dict[str, tuple[float, float]] = "auto"
    #: "forecast", or the paper's "truncate".
    estimator: str = "forecast"
    #: Lower edge of the band in hertz.
    fmin: float = 3.0
    #: Upper edge of the band in hertz.
    fmax: float = 8.0
    #: Number of phase bins.
    n_bins: int = 4
    #: Start of the search for components, in seconds.
    tmin: float = 0.02
    #: End of that search. With false, 0.5 s or the end of a shorter epoch.
    tmax: float | None = None
    #: "auto", "negative" or "positive".
    polarity: str = "auto"
    #: Seconds before the pulse from which phase is estimated, at most.
    history: float = 0.75
    #: Seconds of lags in the forecast.
    lags: float = 0.2
    #: Sites with fewer trials are left out.
    min_trials: int = 20
    #: Least ratio of the band's power to the aperiodic background; 0 scores all.
    min_peak: float = 0.0
    #: Permutations of the circular-linear correlation.
    n_permutations: int = 500
    #: "fdr_by", "fdr_bh", "bonferroni", or false.
    correction: str | None = "fdr_by"
    #: Significance level.
    alpha: float = 0.05
    #: "auto", "additive", "damped", or the paper's "circular".
    test: str = "auto"

    def __post_init__(self) -> None:
        check_option("estimator", self.estimator, CUTOFFS)
        check_option("polarity", self.polarity, POLARITIES)
        check_option("test", self.test, TESTS)
        check_option("correction", self.correction, CORRECTIONS)
        check_fraction("alpha", self.alpha)
        if self.components not in ("auto", "pooled"):
            name_components(self.components)


def inputs(bids_path: BIDSPath, options: Options) -> list[Path]:
    """List the files of the sham recording."""
    if options.sham is None:
        return []
    return recording_files(resolve_path(options.sham, bids_path))


def run(recording: Recording, options: Options) -> dict[str, Result]:
    """Analyse the sites that have enough trials; give nothing if none has."""
    trials = read_trials(recording.epochs)
    few = [x for x, site in trials.sites.items() if len(site.rows) < options.min_trials]
    enough = ~np.isin(trials.labels, few)
    if few:
        warn(
            f"The sites {list_some(few, 4)} have fewer than {options.min_trials} "
            "trials and are left out of the phase analysis."
        )
    if not enough.any():
        return {}
    arguments: dict[str, Any] = asdict(options) | {"rng": recording.rng}
    if options.sham is not None:
        arguments["sham"] = read_raw(resolve_path(options.sham, recording.bids_path))
    result = recording.map_sites(lambda x: theta_phase_bins(x, **arguments), enough)
    return {_KEY: result}


def add_to_report(section: Section, results: Mapping[str, Any]) -> None:
    """Show the components with the best evidence, and why others have no p-value."""
    if _KEY not in results:
        section.add_text("No site has enough trials.", "Dependence on phase")
        return
    result = results[_KEY]
    table = result.to_data_frame()
    tested = table.dropna(subset="p_value").sort_values("p_value")
    section.add_text(
        f"{tested['significant'].sum()} of {len(tested)} tested components depend on "
        "the phase at the pulse, beyond what the ongoing rhythm explains.",
        "Dependence on phase",
    )
    if len(tested):
        shown = tested[["stim_site", "channel", "component", "n_trials"]].assign(
            **{
                "amplitude (µV)": 1e6 * tested["amplitude"],
                "modulation (µV)": 1e6 * tested["modulation"],
                "preferred phase (°)": np.degrees(tested["preferred_phase"]),
            },
            **tested[["p_value", "p_corrected", "significant", "caveat"]],
        )
        caption = f"By p-value, at most {_N_ROWS}. 0° is the peak and 90° the fall."
        section.add_table(shown.head(_N_ROWS), "Tested components", caption)
    reasons = table.loc[table["reason"] != "", "reason"].value_counts()
    if len(reasons):
        section.add_table(reasons.reset_index(), "Components without a p-value")
    best = tested.drop_duplicates(["stim_site", "channel"]).head(_N_FIGURES)
    for row in best.itertuples():
        section.add_figure(
            result.plot(
                row.stim_site, row.channel, component=row.component, show=False
            ),
            f"{row.stim_site} → {row.channel}",
            f"The {row.component} component; corrected p = {row.p_corrected:.2g}.",
        )


def describe(results: Mapping[str, Any]) -> str:
    """Write the sentences of the methods paragraph."""
    if _KEY not in results:
        return ""
    used = results[_KEY].parameters
    edge = f"{1e3 * abs(used['cutoff']):.3g} ms"
    estimate = {
        "forecast": f"extended by an autoregressive forecast from {edge} before it",
        "truncate": f"cut {edge} after it",
    }[used["estimator"]]
    if isinstance(used["components"], str):
        unit = "connection" if used["components"] == "auto" else "site"
        windows = f"components found in each {unit}'s phase-balanced average"
    else:
        windows = " and ".join(span(*x) for x in used["components"].values())
    own = used["sham"] == "prestimulus"
    source = "before the pulses" if own else "a recording without stimulation"
    sham = f"against those of phase-matched trials cut from {source}"
    test = {
        "auto": f"tested {sham}, allowing the pulse to damp the ongoing activity "
        "wherever that showed a change",
        "damped": f"tested {sham}, allowing the pulse to damp the ongoing activity",
        "additive": f"tested {sham}",
        "circular": "tested by the circular-linear correlation of the raw amplitudes",
    }[used.get("test", "additive")]
    return (
        f"The {used['fmin']:g}–{used['fmax']:g} Hz phase at each pulse was taken by "
        f"filtering and Hilbert transform of trials {estimate}. Amplitude was averaged "
        f"over {windows} (Lurie et al.), and regressed on the cosine and sine of "
        f"phase. The coefficients were {test}, "
        f"at a level of {used['alpha']:g} {CORRECTIONS[used['correction']]}."
    )


def pool(
    results: Mapping[str, Sequence[Mapping[str, Any]]],
    section: Section | None,
    rng: int,
) -> dict[str, pd.DataFrame]:
    """Test dependence on phase with subjects as the units."""
    found = {x: [y[_KEY] for y in own if _KEY in y] for x, own in results.items()}
    if not any(usable(x.dataset).any() for own in found.values() for x in own):
        warn("No connection was scored for phase, so there is nothing to pool.")
        return {}
    pooled = pool_phase(found)
    tables = {
        "phase": pooled.to_data_frame(),
        "phase_contrasts": pooled.contrasts(),
        "phase_electrodes": pooled.to_electrode_frame(),
    }
    if section is not None:
        caption = "Whether components depend on phase, with subjects as the units."
        section.add_table(tables["phase"], "Dependence over subjects", caption)
        section.add_figure(pooled.plot_average(show=False), "Grand average")
        section.add_figure(pooled.plot_contrast(show=False), "Peak against trough")
        section.add_figure(pooled.plot_electrodes(show=False), "Electrodes")
        caption = (
            "Uncorrected, in volts. The ongoing rhythm alone makes the raw statistics "
            "significant, and its damping the isolated ones."
        )
        section.add_table(tables["phase_contrasts"], "The paper's statistics", caption)
    return tables
