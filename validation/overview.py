"""The figure and the numbers of the page of conclusions, from the measured tables."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mne_ccep.viz.utils import BLUE, GREY, ORANGE

from .publish import MEASURED, read_area, write_text

Tables = dict[str, pd.DataFrame]
_AREAS = (
    *("ward", "responses", "inputs", "anatomy", "waves", "confounds"),
    *("phase", "networks", "signatures", "groups", "further", "cohorts"),
)
_BOTH = _DEFAULT, _PUBLISHED = [
    "Significant, default (%)",
    "Significant, published (%)",
]
#: For each null of the figure: its table, and the label of its first row there.
_NULLS = {
    "A wave, from one source\nwithout lag": (
        "What may pass for a wave",
        "Zero-lag source",
    ),
    "Gamma, from an\nartefact's decay": (
        "Broadband responses under artefacts",
        "Decay",
    ),
    "Phase dependence,\nfrom the rhythm alone": (
        "No dependence on phase, on human sEEG",
        "None",
    ),
    "A direction, from\nunequal noise": ("Direction of evoked networks", 300),
    "A signature, from\nshafts' own shapes": (
        "Decoding when contacts share a shaft",
        "Own shape",
    ),
}


def _bars(ax, rates: dict[str, tuple], series: dict[str, str], **labels: str) -> None:
    places, height = np.arange(len(rates)), 0.8 / len(series)
    for k, (name, color) in enumerate(series.items()):
        values = [x[k] for x in rates.values()]
        at = places + (k + 0.5) * height - 0.4
        bars = ax.barh(at, values, height, color=color, label=name)
        ax.bar_label(
            bars, fmt=lambda x: f"{x:.{1 if 0 < x < 10 else 0}f}", padding=2, size=8
        )
    ax.set_yticks(places, list(rates), size=9)
    ax.set(**labels)
    ax.invert_yaxis()
    ax.margins(x=0.1)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, fontsize=9, loc="upper right")


def _draw(tables: Tables) -> Figure:
    fig = Figure((9.5, 4.2), layout="constrained")
    left, right = fig.subplots(1, 2)
    others = tables["Other methods on the same files"].filter(like="False")
    ward = others.join(tables["The default run on a ward"]["False discoveries (%)"])
    nulls = {
        "A response, in\nsham trials": tuple(
            tables["CRP's tests"].loc[["background", "t"], "p < 0.05 (%)"]
        )
    }
    for name, (title, row) in _NULLS.items():
        nulls[name] = tuple(tables[title].loc[[row], _BOTH].iloc[0])
    _bars(
        left,
        {name: (ours, *theirs) for name, *theirs, ours in ward.itertuples()},
        {"Default run": BLUE, "Ojeda Valencia's cleaning": ORANGE, "ERDetect": GREY},
        title="A map, with a ward's nuisances",
        xlabel="False share of the responses found (%)",
        ylabel="Nuisance",
        xlim=(0, 55),
    )
    _bars(
        right,
        nulls,
        {"Default": BLUE, "As published": ORANGE},
        title="Effects that are not there",
        xlabel="Called significant, at a level of 5 % (%)",
    )
    return fig


def _maps(tables: Tables) -> dict[str, float]:
    themes = read_area("conditions")
    conditions, held_out = pd.concat(themes.values()), themes["Held out"]
    ward, pulses = tables["The default run on a ward"], tables["Finding pulses"]
    return {
        "CRP error": tables["CRP against its authors' MATLAB function"].iloc[0, -1],
        "ward accepted": ward.loc["All", "Accepted (%)"],
        "ward on time": ward.loc["All", "Within 3 ms (%)"],
        "ward ERDetect": tables["Other methods on the same files"].loc[
            "All", "Found, ERDetect (%)"
        ],
        "saturated peaks": ward.loc["All; saturation for 30 ms", "Peak found (%)"],
        "real decays": tables["A real recording's decays"].iloc[0, 0],
        "real decays accepted": tables["A real recording's decays"]["Accepted"].item(),
        "real pulses": pulses.loc["Real, 100 Hz", "Pulses"],
        "real pulses found": pulses.loc["Real, 100 Hz", "Found"],
        "real pulses false": pulses.loc["Real, 100 Hz", "False"],
        "conditions": len(conditions),
        "conditions good": (conditions["False (%)"] <= 2).sum(),
        "held out": len(held_out),
        "held out good": (held_out["False (%)"] <= 2).sum(),
        "worst false": conditions["False (%)"].max(),
        "worst found": conditions["Found (%)"].min(),
        "late markers": conditions.loc["Markers 3 ms late", "Wrong peaks (%)"],
        "average reference": tables["Silent channels after a common reference"].loc[
            "average", "p < 0.05 (%)"
        ],
    }


def _analyses(tables: Tables) -> dict[str, float]:
    waves = dict(list(tables["Waves of 2 m/s"].groupby("Cleaning")))
    labels = tables["A template's labels against the patient's"]
    phase = tables["No dependence on phase, on human sEEG"]
    matrices = tables["Similarity beyond distance, in matrices"]
    signals = tables["Similarity beyond distance, from signals"]
    broadband = tables["Broadband responses under artefacts"][_DEFAULT]
    burst = broadband.index.str.startswith("Burst")
    models = tables["Mixed models of CRP's explained variance"].iloc[0]
    return {
        "false waves": tables["What may pass for a wave"][_DEFAULT].max(),
        "waves found": waves["Default"][_DEFAULT].min(),
        "wave velocity": waves["Default"].loc["Wave", "Corrected (m/s)"],
        "Campbell found": waves["Campbell"][_DEFAULT].min(),
        "Campbell coverage": waves["Campbell"]["Coverage (%)"].min(),
        "published velocity": tables["The published regression on a wave of 2 m/s"][
            "Velocity (m/s)"
        ].item(),
        "false phase": phase[_DEFAULT].max(),
        "phase found": tables["Dependence on phase, on human sEEG"][_DEFAULT].min(),
        "false locking": tables["Phase locking to a shared source"].loc[
            0, "Significant, ``p_value`` (%)"
        ],
        "false similarity": max(x[_DEFAULT].max() for x in (matrices, signals)),
        "published similarity": matrices[_PUBLISHED].min(),
        "similarity found": signals["Related: found, default (%)"].min(),
        "direction found": tables["Direction at rest"].loc["Driven", _DEFAULT].min(),
        "z-score edges": tables["Edges on a ward"].loc[
            "z-score of 6", "Silent sites with an edge (%)"
        ],
        "bursts found": broadband[burst].min(),
        "false bursts": broadband[~burst].max(),
        "lag error": tables["A lag of 37 ms"]["RMS error (ms)"].max(),
        "dose error": tables["Dose-response curves"]["Error (%)"].max(),
        "ratio coverage": tables["Conditions that differ"][
            "Ratio's coverage (%)"
        ].min(),
        "delayed found": tables["Delayed responses"]["Significant (%)"].min(),
        "noise PCI": tables["Complexity of planted responses"]
        .query("Response == 'none'")["Highest PCI"]
        .max(),
        "depth labels": labels.loc["Depth, ds004696", "Same label (%)"].max(),
        "false robust": models["Significant, ``robust_p`` (%)"],
        "false intercepts": models["Significant, ``p_value`` (%)"],
        "false slopes": tables["F tests of mixed models"]["Significant (%)"].iloc[0],
        "pooled coverage": tables["Mean waveforms of a region"].loc[
            "connections", "Coverage (%)"
        ],
    }


def _cohorts(tables: Tables) -> dict[str, float]:
    peaks = tables["First peaks"]
    plain = peaks.loc[["Real shapes", "2-3 SD, real shapes", "8-15 ms"]]
    trends = tables["Trends with age"].loc[0]
    hubs = tables["Hubs in a densely sampled onset zone"].loc[1]
    return {
        "right peaks": plain["Right (%)"].min(),
        "early small peaks": peaks.loc["8-15 ms and 2-3 SD", "Right (%)"],
        "peak coverage": peaks["Coverage (%)"].min(),
        "speed error": tables["Speeds through the command"]["Error (%)"].max(),
        "false trends": trends.loc[:, "Latency (%)":"Speed (%)"].max(axis=None),
        "false hubs": hubs.filter(like="Excess").max(),
        "plain hubs": hubs["Plain out-degree (%)"],
    }


def write_overview() -> None:
    """Write ``overview.png``, and the page's numbers as substitutions."""
    tables = {k: v for area in _AREAS for k, v in read_area(area).items()}
    numbers = _maps(tables) | _analyses(tables) | _cohorts(tables)
    lines = (f".. |{name}| replace:: {value:g}\n" for name, value in numbers.items())
    write_text("overview", "".join(lines))
    _draw(tables).savefig(
        MEASURED / "overview.png", dpi=110, metadata={"Software": None}
    )


if __name__ == "__main__":
    write_overview()
