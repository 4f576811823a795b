"""Checks, logging, files and parallel loops that the whole package shares."""

from .checks import (
    check_band,
    check_fraction,
    check_option,
    check_positive,
    import_extra,
    list_some,
    time_slice,
)
from .docs import fill_doc
from .files import atomic_write, safe_name, write_json, write_tsv
from .logs import logger, progress, record_warnings, verbose, warn, warn_once
from .parallel import map_threads
from .seeds import RNG, keyed_rng, resolve_seed

__all__ = [
    "RNG",
    "atomic_write",
    "check_band",
    "check_fraction",
    "check_option",
    "check_positive",
    "fill_doc",
    "import_extra",
    "keyed_rng",
    "list_some",
    "logger",
    "map_threads",
    "progress",
    "record_warnings",
    "resolve_seed",
    "safe_name",
    "time_slice",
    "verbose",
    "warn",
    "warn_once",
    "write_json",
    "write_tsv",
]
