"""The tables of the configuration that say what is read."""

from dataclasses import dataclass, fields
from pathlib import Path

from mne_bids import BIDSPath

from ..trials.reading import SOURCES, How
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
    #: In a BIDS data set, search the signal of recordings that mark no pulses.
    find_pulses: bool = False
    #: A regular expression that selects the pulses.
    pattern: str | None = None
    #: The trigger channel.
    stim_channel: str | None = None
    #: What names the sites of such pulses: "signal", "annotations" or a table of codes.
    sites: str | dict[str, str] | None = None
    #: Move each onset to its artefact, by at most this many seconds; 0 moves none.
    realign: float | None = None
    #: The unit of the stored signal, to overrule the header and channels.tsv.
    units: str | None = None
    #: Mark the channels that are flagged as flat, saturated or noisy as bad.
    exclude_flagged: bool = False
    #: A table of pulses, or one for each recording, to use instead of any other source.
    pulses: str | tuple[str, ...] | None = None
    #: A table of the contacts' positions, to use instead of electrodes.tsv.
    electrodes: str | None = None
    #: Channels to leave out.
    bad_channels: tuple[str, ...] = ()
    #: Make one map of a patient's runs.
    join: bool = False

    def __post_init__(self) -> None:
        check_option("source", self.source, SOURCES)
        if isinstance(self.sites, dict) and not all(map(str.isdecimal, self.sites)):
            raise ValueError(
                f"Invalid sites={self.sites}. Name each by its trigger code, as in "
                'sites = {1 = "LA1-LA2"}.'
            )

    def how(self, pulses: Path | None, electrodes: Path | None, bare: bool) -> How:
        """Say how a file is read; one outside BIDS may mark pulses in any way."""
        known, search = vars(self).copy(), bare or self.find_pulses
        known.update(pulses=pulses, electrodes=electrodes, search=search)
        if isinstance(self.sites, dict):
            known["sites"] = {int(code): site for code, site in self.sites.items()}
        return How(**{x.name: known[x.name] for x in fields(How)})


@dataclass(frozen=True)
class Epochs:
    """The times that are cut around each pulse."""

    #: The start in seconds; -1, or later if the pulses follow each other faster.
    tmin: float | None = None
    #: The end in seconds; 1, or earlier if the pulses follow each other faster.
    tmax: float | None = None


def resolve_path(template: str, bids_path: BIDSPath) -> Path:
    """Fill in ``{subject}`` and ``{session}``; relative paths start at the data set."""
    text = template.replace("{subject}", bids_path.subject)
    text = text.replace("{session}", bids_path.session or "")
    return Path(bids_path.root) / Path(text).expanduser()
