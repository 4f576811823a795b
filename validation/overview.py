"""The figure and the table that open the validation page, from the measured tables."""

import re

import numpy as np
from matplotlib.figure import Figure

from mne_ccep.viz.utils import BLUE, GREY, ORANGE

from .publish import MEASURED, read_table, write_table

_NUISANCES = {
    "None": "No nuisance",
    "Decay": "Only decay",
    "Mains": "Only mains",
    "Spikes": "Only spikes",
    "Drift": "Only drift",
    "All four": "All four, 4 recordings",
}
#: For each null: its table, the start of its method, and words of its row.
_NULLS = {
    "A wave, from one source\nwithout lag": ("confounds", "Traveling", "One zero-lag"),
    "Gamma, from an\nartefact's tail": ("confounds", "Broadband", "Tails of"),
    "Phase dependence,\nfrom the rhythm alone": ("phase", "Theta", "no confound"),
    "A direction, from\nunequal noise": ("networks", "network_direction", "300 µV"),
    "A signature, from\nshafts' own shapes": ("groups", "decode", "shape of its own"),
}


def _find(area: str, method: str, words: str, after: int = 0) -> list[float]:
    """Get the numbers of the first such row, or of one below it; shares in percent."""
    rows = read_table(f"validation_{area}")
    for at, row in enumerate(rows):
        if row[0].startswith(method) and words in row[2]:
            cell = re.sub(r" of \d+", "", rows[at + after][4])
            factor = 100 if area == "networks" else 1
            return [factor * float(x) for x in re.findall(r"\d[\d.]*(?:e-\d+)?", cell)]
    raise LookupError(f"validation_{area} has no row of {method} with {words!r}.")


def _nulls() -> dict[str, tuple[float, float]]:
    """Give the rate of the default and of the published test on each null."""
    crp = (_find("responses", f"CRP, {x} test", "sham")[0] for x in ("background", "t"))
    rates = {"A response, in\nsham trials": tuple(crp)}
    for name, row in _NULLS.items():
        numbers = _find(*row)
        rates[name] = numbers[0], numbers[-1 if row[0] == "phase" else 1]
    return rates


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


def _draw() -> Figure:
    fig = Figure((9.5, 4.2), layout="constrained")
    left, right = fig.subplots(1, 2)
    ward = {
        name: (
            _find("ward", "Default", words)[2],
            *(_find("ward", "Default", words, below)[1] for below in (1, 2)),
        )
        for name, words in _NUISANCES.items()
    }
    _bars(
        left,
        ward,
        {"Default run": BLUE, "Ojeda Valencia's cleaning": ORANGE, "ERDetect": GREY},
        title="A map, with a ward's nuisances",
        xlabel="False share of the responses found (%)",
        xlim=(0, 55),
    )
    _bars(
        right,
        _nulls(),
        {"Default": BLUE, "As published": ORANGE},
        title="Effects that are not there",
        xlabel="Called significant, at a level of 5 % (%)",
    )
    return fig


def _headlines() -> list[tuple[str, str]]:
    found, accepted, false, *_, on_time = _find("ward", "Default", "All four, 4 rec")
    other_found, other_false = _find("ward", "Default", "All four, 4 rec", 2)
    clipped = _find("ward", "Default", "saturate")
    decays, others = _find("ward", "Default", "real recording")
    return [
        (
            "Does CRP equal its authors' MATLAB function?",
            f"To {_find('responses', 'CRP', 'MATLAB')[0]:g}, on real trials",
        ),
        (
            "How often is real background called a response, at 5 %?",
            f"{_find('ward', 'CRP after clean', 'sham')[0]:g} %, after cleaning",
        ),
        (
            "What is found despite all four nuisances?",
            f"{found:g} % of the responses, and {accepted:g} % are accepted; "
            f"{false:g} % are false. ERDetect: {other_found:g} %; "
            f"{other_false:g} % false",
        ),
        ("Are their latencies right?", f"{on_time:g} % are within 3 ms"),
        (
            "And if the amplifier saturates too?",
            "{:g} % are found and {:g} % accepted; {:g} % are false".format(*clipped),
        ),
        (
            "Are a real recording's decays kept out?",
            f"{decays:g} of 12 (model-labelled) are accepted, and {others:g} others",
        ),
    ]


def write_overview() -> None:
    """Write ``overview.png`` and ``overview.inc`` beside the tables."""
    write_table("overview", {"Question": 45, "Measured": 55}, _headlines())
    _draw().savefig(MEASURED / "overview.png", dpi=110, metadata={"Software": None})


if __name__ == "__main__":
    write_overview()
