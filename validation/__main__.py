"""``python -m validation``: measure again every number of the validation pages."""

from .overview import write_overview
from .publish import choose, measure, write_area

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

if __name__ == "__main__":
    for area in choose("validation", AREAS):
        write_area(area, measure("validation", area))
    write_overview()
