from .sites import iter_sites as iter_sites
from .sites import site_table as site_table
