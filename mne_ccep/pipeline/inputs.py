"""The tables of the configuration that say what is read."""

from dataclasses import asdict, dataclass
from typing import Any

from ..trials.reading import SOURCES
from ..utils import check_option


@dataclass(frozen=True)
class Input:
    """Which recordings are read, and how."""

    #: The BIDS task or tasks; all if not given.
    task: str | tuple[str, ...] | None = None
    #: The space of the positions, if there are several electrodes files.
    space: str | None = None
    #: Give a pair one label even if it was stimulated at several currents.
    pool_currents: bool = False
    #: Where pulses are marked: "auto", "events", "annotations", "trigger" or "signal".
    source: str = "auto"
    #: Search the signal of recordings in which that source has no pulses.
    find_pulses: bool = False
    #: A regular expression that selects the pulses.
    pattern: str | None = None
    #: The trigger channel.
    stim_channel: str | None = None
    #: What names the sites of such pulses: "signal", "annotations" or a table of codes.
    sites: str | dict[str, str] | None = None
    #: Move each onset to its artefact, by at most this many seconds.
    realign: float | None = None
    #: The unit of the stored signal, to overrule the header and channels.tsv.
    units: str | None = None
    #: Mark the channels that are flagged as flat, saturated or noisy as bad.
    exclude_flagged: bool = False

    def __post_init__(self) -> None:
        check_option("source", self.source, SOURCES)
        if isinstance(self.sites, dict) and not all(map(str.isdecimal, self.sites)):
            raise ValueError(
                f"Invalid sites={self.sites}. Name each by its trigger code, as in "
                'sites = {1 = "LA1-LA2"}.'
            )

    def reader_options(self) -> dict[str, Any]:
        """Give the arguments of ``read_epochs_bids``."""
        options = asdict(self)
        for name in ("task", "find_pulses", "exclude_flagged"):
            del options[name]
        if isinstance(self.sites, dict):
            options["sites"] = {int(code): site for code, site in self.sites.items()}
        return options


@dataclass(frozen=True)
class Epochs:
    """The times that are cut around each pulse."""

    #: The start in seconds; -1, or later if the pulses follow each other faster.
    tmin: float | None = None
    #: The end in seconds; 1, or earlier if the pulses follow each other faster.
    tmax: float | None = None
