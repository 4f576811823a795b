"""Traveling waves, and what may pass for one, planted on real background."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mne_ccep.propagation import preprocess_campbell

from .planting import wave_sites
from .tools import Line, Table, percents, significant

_PREPARE = {
    "None": lambda epochs: epochs,
    "Campbell": preprocess_campbell,
    "Default": lambda epochs: epochs.ccep.clean(),
}
RAW, CAMPBELL, CLEAN = _PREPARE
_SCENES = {
    "source": "Zero-lag source",
    "large n2": "Zero lag, steep N2",
    "oscillation": "Zero-lag oscillation",
    "dipole": "Zero-lag dipole",
    "tail": "Zero lag, decay",
    "local": "Zero lag within 25 mm",
    "shafts": "Latency by shaft",
    "columns": "Latency by column",
    "scatter": "Latency by channel",
    "regions": "Latency by region",
    "wave": "Wave",
    "sparse wave": "On a third of the channels",
    "mixed wave": "Random polarities",
    "gamma wave": "Bursts",
}
_GAMMA, _ALL = {"feature": "high_gamma"}, {"responses": None}
_MAIN = ("source", "shafts", "wave")
_FURTHER = ("large n2", "oscillation", "dipole", "tail", "scatter")
_WAVES: list[tuple[str, str, str, dict]] = [
    *(
        (x, "8x8", y, {})
        for x in ("source", "shafts", "regions", "wave")
        for y in (CAMPBELL, CLEAN)
    ),
    *((x, "8x8", CAMPBELL, {}) for x in _FURTHER),
    *(("sparse wave", "8x8", x, {}) for x in (CAMPBELL, CLEAN)),
    *((x, "8x8 rat", CAMPBELL, {}) for x in _MAIN),
    *((x, "8x8", RAW, {}) for x in ("wave", "mixed wave")),
    *(("local", "8x8", RAW, x) for x in (_ALL, _GAMMA | _ALL)),
    ("gamma wave", "8x8", RAW, _GAMMA),
    *(
        (x, "grid", CAMPBELL, {})
        for x in ("source", "shafts", "columns", "regions", "wave")
    ),
    *((x, "3x8", CAMPBELL, {}) for x in _MAIN),
    ("wave", "8x8", CAMPBELL, {"responses": "sustained"}),
]
_IMPLANTS = {"8x8": "8 shafts", "3x8": "3 shafts", "grid": "Grid"}
_COLUMNS = {"Scene": "s", "Implant": "s", "Cleaning": "s", "Sites": "d"}
_COLUMNS |= significant("default", "published")
_NULLS = Table(
    "What may pass for a wave",
    _COLUMNS,
    "A site has ten trials on sEEG, or on rat theta. Shafts have 8 contacts, and the "
    "grid has 8 rows, which count as shafts. Latencies differ by an SD of 7 ms (8 ms "
    "by channel; regions span 15 mm). *Campbell* is ``preprocess_campbell``.",
)
_PLANTED = Table(
    "Waves of 2 m/s",
    _COLUMNS | {"Corrected (m/s)": ".2f"} | percents("Coverage", "With a caveat"),
    "*Corrected* is the median ``velocity_corrected``. A wave scatters by 2 ms.",
)


def run() -> Iterator[Line]:
    """Count the sites with a wave, on a new implant for every ten."""
    for seed, (scene, kind, prepare, options) in enumerate(_WAVES):
        rng, tables = np.random.default_rng(seed), []
        main = kind == "8x8" and prepare == CAMPBELL and scene in _MAIN
        kind, _, rat = kind.partition(" ")
        for _ in range(15 if main else 5):
            epochs, contacts = wave_sites(scene, kind, 10, rng, bool(rat))
            waves = _PREPARE[prepare](epochs).ccep.traveling_wave(
                contacts=contacts, n_permutations=200, rng=0, **options
            )
            tables.append(waves.to_data_frame())
        table = pd.concat(tables)
        name = _SCENES[scene] + "".join(f", ``{x}={y!r}``" for x, y in options.items())
        implant = _IMPLANTS[kind] + ", rat" * bool(rat)
        shares = table[["significant", "significant_published"]].mean()
        values = name, implant, prepare, len(table), *shares
        if not scene.endswith("wave"):
            yield _NULLS.row(*values)
            continue
        found = table[table["significant"]]
        low, high = (found[f"velocity_corrected_{x}"] for x in ("low", "high"))
        yield _PLANTED.row(
            *values,
            found["velocity_corrected"].median(),
            np.mean((low < 2) & (high > 2)),
            np.mean(found["caveat"] != ""),
        )
