from .collect import SubjectResults as SubjectResults
from .collect import make_cohort as make_cohort
from .container import Cohort as Cohort
from .derivatives import read_cohort as read_cohort
from .regions import RegionResult as RegionResult
from .zone import ZoneResult as ZoneResult
