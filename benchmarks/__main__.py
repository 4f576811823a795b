"""``python -m benchmarks``: measure again every number of the performance page."""

import os
import platform
import sys
from importlib.metadata import version

import psutil

from validation.publish import choose, measure, write_table

AREAS = (
    "pipeline",
    "responses",
    "inputs",
    "anatomy",
    "waves",
    "phase",
    "networks",
    "signatures",
    "review",
    "further",
    "cohorts",
)


def _hardware() -> str:
    libraries = ", ".join(f"{x} {version(x)}" for x in ("mne", "numpy", "scipy"))
    return (
        f"Measured on {os.cpu_count()} {platform.machine()} cores with "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB under {platform.system()}; "
        f"Python {platform.python_version()}, {libraries}."
    )


if __name__ == "__main__":
    missed = 0
    for area in choose("benchmarks", AREAS):
        rows = measure("benchmarks", area)
        missed += sum(row.met is not None and not row.met for row in rows)
        cells = [
            (
                x.what,
                x.measured,
                x.target + ("" if x.met or x.met is None else ": missed"),
            )
            for x in rows
        ]
        widths = {"What": 45, "Measured": 35, "Target": 20}
        write_table(f"performance_{area}", widths, cells, _hardware())
    sys.exit(f"{missed} targets were missed." if missed else 0)
