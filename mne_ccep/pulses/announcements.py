"""Giving pulses the site that a note announced, for as long as it holds."""

import re
from collections import Counter

import mne
import numpy as np

from ..io.foreign import true_annotations
from ..io.names import ContactIndex, normalize_name
from ..utils import list_some, warn
from .events import NO_SITE
from .location import CLEAR, Site
from .markers import LIKE_A_PAIR, Marker, compile_pattern, match_marker, read_marker
from .sites import site_label

_LATE = 0.1  # s by which a note may trail the pulse that it names
_ABOUT_STIMULATION = re.compile(r"stim|spes|ccep|relay|\d\s?ma\b", re.IGNORECASE)
_TYPING = 5  # pulses that may pass between a change of site and its note
_SERIES = 3  # pulses at one other pair, to show that the site has changed


def read_announcements(
    raw: mne.io.BaseRaw, pattern: str | re.Pattern[str] | None
) -> list[tuple[float, Marker | None]]:
    """List the notes that name a site; ``None`` for those that may end it unread."""
    index = ContactIndex(raw.ch_names)
    compiled = None if pattern is None else compile_pattern(pattern)
    found = []
    for note in true_annotations(raw):
        text = str(note["description"])
        marker = (
            match_marker(text, index, compiled)
            if compiled
            else read_marker(text, index)
        )
        text = re.sub("^(?:Stimulus|Response|Comment)/", "", text)[:200]
        # A word alone, such as "stim", marks a pulse and announces nothing.
        unread = LIKE_A_PAIR.search(text) or (
            _ABOUT_STIMULATION.search(text) and not text.isalpha()
        )
        if marker or (unread and text[:3].lower() != "bad"):
            found.append((note["onset"] - raw.first_time, marker))
    return found


def _pair(site: Site | Marker) -> frozenset[str]:
    return frozenset(map(normalize_name, site.contacts))


def _follow(marker: Marker, sites: list[Site], ended: np.ndarray) -> list[Marker]:
    """Give the site of each pulse from one announcement to the next."""
    # With its contacts unrecorded, a site's artefact points to their neighbours.
    first = [_pair(x) for x, late in zip(sites, ended, strict=True) if not late]
    counts = Counter(_pair(x) for x in sites if x.evidence in CLEAR)
    home = _pair(marker)
    if first and home not in first:
        home = Counter(first[:_SERIES]).most_common(1)[0][0]
    markers = []
    for site, late in zip(sites, ended, strict=True):
        clear = site.evidence in CLEAR
        if site.contacts and _pair(site) == home:
            markers.append(marker)
        elif clear and (late or (counts[home] and counts[_pair(site)] >= _SERIES)):
            markers.append(Marker(site_label(site.contacts), site.contacts))
        else:
            markers.append(Marker(NO_SITE) if late else marker)
    return markers


def _mend_borders(
    named: np.ndarray, markers: list[Marker | None], sites: list[Site]
) -> None:
    """Give a note that was typed a few pulses late or early those pulses too."""

    def shows(row: int, note: int) -> bool:
        marker, site = markers[note], sites[row]
        return bool(marker and site.evidence in CLEAR and _pair(site) == _pair(marker))

    for border in np.flatnonzero(np.diff(named)).tolist():
        for inside, step in ((border + 1, -1), (border, 1)):
            note, row = named[inside], inside + step
            while 0 <= row < len(named) and abs(row - inside) <= _TYPING:
                if shows(row, named[row]) or not shows(row, note):
                    break
                named[row] = note
                row += step


def announced_sites(
    raw: mne.io.BaseRaw,
    onsets: np.ndarray,
    located: list[Site],
    pattern: str | re.Pattern[str] | None,
) -> list[Marker]:
    """Get the site that was last announced before each onset, if it still holds.

    It ends at a note on stimulation that cannot be read, and where the artefacts move
    to another pair. Later pulses have the site that their artefact shows, or none.
    """
    notes = read_announcements(raw, pattern)
    if not any(marker for _, marker in notes):
        texts = dict.fromkeys(map(str, raw.annotations.description))
        raise ValueError(
            f"No annotation names a site; found {list_some(map(repr, texts)) or 'none'}"
            ". Give a pattern, or use sites='signal'."
        )
    notes.insert(0, (-np.inf, None))
    times = np.array([time for time, _ in notes])
    # Only a note that names a site is taken to trail its pulse.
    times -= [_LATE if marker else -_LATE for _, marker in notes]
    readable = np.array([0] + [i for i, (_, marker) in enumerate(notes) if marker])
    named = readable[np.searchsorted(times[readable], onsets) - 1]
    unread = np.delete(times, readable[1:])
    _mend_borders(named, [marker for _, marker in notes], located)
    ended = unread[np.searchsorted(unread, onsets) - 1] >= times[named]
    markers, changed = [], []
    for note in np.unique(named):
        rows = np.flatnonzero(named == note)
        announced = notes[note][1] or Marker(NO_SITE)
        own = _follow(announced, [located[x] for x in rows], ended[rows])
        markers += own
        changed += [x for x, y in zip(rows, own, strict=True) if y != notes[note][1]]
    if changed:
        sites = dict.fromkeys(markers[row].label for row in changed)
        warn(
            f"No readable note announces {len(changed)} pulses, the first at "
            f"{onsets[changed[0]]:.1f} s. They have the site of their artefact, or are "
            f"left out ({list_some(sites, 4)}). Check them, or give a pattern."
        )
    return markers
