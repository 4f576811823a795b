"""``python -m validation``: measure again every number of the validation pages."""

from .overview import write_overview
from .publish import choose, measure, write_table

AREAS = (
    "ward",
    "responses",
    "inputs",
    "waves",
    "confounds",
    "phase",
    "networks",
    "signatures",
    "further",
    "groups",
)

if __name__ == "__main__":
    for area in choose("validation", AREAS):
        widths = {"Method": 18, "Test": 10, "What": 36, "Data": 11, "Measured": 25}
        write_table(f"validation_{area}", widths, measure("validation", area))
    write_overview()
