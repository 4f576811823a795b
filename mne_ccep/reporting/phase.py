"""Dependence on phase in the reports of a subject and of the group."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..phase import pool_phase
from ..phase.pooling import usable
from ..utils import warn
from .methods import CORRECTIONS, span

if TYPE_CHECKING:
    from .section import Section

_KEY = "phase"
_N_FIGURES = 3
_N_ROWS = 200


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
