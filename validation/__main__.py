"""``python -m validation``: measure again every number of the validation pages."""

from .overview import write_overview
from .publish import choose, measure, write_area, write_table
from .tools import Line

AREAS = (
    "conditions",
    "ward",
    "responses",
    "agreement",
    "inputs",
    "anatomy",
    "waves",
    "confounds",
    "phase",
    "networks",
    "signatures",
    "further",
    "groups",
    "cohorts",
)
_WIDTHS = {"Method": 18, "Test": 10, "What": 36, "Data": 11, "Measured": 25}

if __name__ == "__main__":
    for area in choose("validation", AREAS):
        rows = measure("validation", area)
        if isinstance(rows[0], Line):
            write_area(area, rows)
        else:
            write_table(f"validation_{area}", _WIDTHS, rows)
    write_overview()
