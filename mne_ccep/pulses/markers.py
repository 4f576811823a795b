"""What the text of a marker says: a site with its settings, or channels to avoid."""

import re
from typing import NamedTuple

from ..io.names import ContactIndex, shaft_and_number
from .sites import label_site, site_label

_SETTING = re.compile(
    r"(?:^|(?<=[\s,;/(@=:_]))(\d+(?:[.,]\d+)?|\.\d+)\s?"
    r"(?:([mµμu]A|(?<=\s)(?-i:A))|([mµμu]s(?:ec)?)|(Hz|pps)|(s|sec))(?![^\s,;/)_])",
    re.IGNORECASE,
)
_FILLER = re.compile(
    r"(?:^|(?<=[\s/:_]))(?:closed relay to|comment|note|edfa|sylg|esti|electrical|"
    r"single|pulses?|cortical|direct|anode|cathode|vs\.?|versus|(?:e-?)?stim\.?|"
    r"stim(?:ulation|ulus|ulate|ulating)|spes|ccep|(?:bi|mono)(?:phasic|polar)|start|site|"
    r"between|at|of|on|from|begin|started|starting|repeat(?:ed)?|again|channels?|"
    r"contacts?|electrodes?|pair|current|intensity|freq(?:uency)?|width|duration)"
    r"(?:$|[\s/:_,=-]+|(?<=[.])|(?-i:(?<=stim|Stim)(?=\d*[A-Z])))",
    re.IGNORECASE,
)
# The names of settings, as in "PD=200 us", and counters, as in "Run 1".
_KEYS = re.compile(r"(?<![^\s,;(])[A-Za-z]{1,5}\s?=\s?(?=[\d.])")
_COUNTER = re.compile(
    r"(?<=[\s,;(])(?:(?:run|trial|block|series|rep|pulse)\s?#?\s?\d+(?:/\d+)?|#\d+|"
    r"\d+ pulses)(?![^\s,;)])",
    re.IGNORECASE,
)
# BrainVision's trigger codes, which must not be taken for a contact "S1".
_CODE = re.compile(r"(?:Stimulus|Response)/[SR]\s*\d+", re.IGNORECASE)
LIKE_A_PAIR = re.compile(r"[^\W\d][\w']*\d\s?(?:[-–/]|to|and)\s?[\w']*\d", re.I)
_PADDING = " \t,;:/()@_"
# Full-width characters, and all kinds of brackets, as plain ones.
_PLAIN = {0xFEE0 + code: code for code in range(0x21, 0x7F)}
_PLAIN |= str.maketrans("[［【]］】", "((()))")
_LONGEST = 200  # characters; anything longer is a remark
_GROUPS = {"site", "contact_1", "contact_2", "current", "pulse_width", "frequency"}


class Marker(NamedTuple):
    """A site and its settings, the latter still as text such as ``"5 mA"``."""

    label: str
    contacts: tuple[str, ...] = ()
    current: str = ""
    pulse_width: str = ""
    frequency: str = ""


def _take_settings(text: str) -> tuple[str, dict[str, str]]:
    """Split ``K'7-8 5ma 0.5ms`` into the site and its settings."""
    settings = {}
    for match in _SETTING.finditer(text):
        units = match.group(2, 3, 4)
        for name, unit in zip(Marker._fields[2:], units, strict=True):
            if unit:
                settings[name] = f"{match[1].replace(',', '.')} {unit}"
                settings[name] = re.sub("(?i)pps", "Hz", settings[name])
    rest = _SETTING.sub("", text)
    return (text if rest == text else rest.strip(_PADDING)), settings


def _without_filler(text: str, index: ContactIndex) -> str:
    """Take out words such as "stim" and "of", unless they start a contact: ``OF_1``."""

    def kept(word: re.Match[str]) -> str:
        number = re.match(r"\d+(?![^\W_])", text[word.end() :])
        return word[0] if number and index.candidates(word[0] + number[0]) else ""

    return _FILLER.sub(kept, text)


def read_site(text: str, index: ContactIndex) -> Marker:
    """Read text that is known to name a site."""
    if len(text) > _LONGEST or _CODE.fullmatch(text):
        return Marker(text)
    contacts = index.parse_pair(text, recorded=True) or index.parse_list(text)
    if len(contacts) > 1:
        return Marker(site_label(contacts), contacts)
    if found := read_marker(text, index):
        return found
    name, settings = _take_settings(text)
    contacts = index.parse_site(name)
    return Marker(label_site(name or text, contacts), contacts, **settings)


def read_named_site(text: str, first: str, second: str, index: ContactIndex) -> Marker:
    """Read a site from the columns made for it."""
    poles = [
        [index.resolve(name) or name for name in split_names(cell, index)]
        for cell in (first, second)
    ]
    # One contact of each pole comes first; any others follow.
    ordered = [*poles[0][:1], *poles[1][:1], *poles[0][1:], *poles[1][1:]]
    if not ordered:
        return read_site(text, index)
    label = site_label(ordered)
    # The label stands if it is more than a spelling of these contacts.
    if text and text not in (label, "-".join(ordered), f"{first}-{second}"):
        if not set(index.parse_pair(text[:_LONGEST], recorded=True)) <= set(ordered):
            raise ValueError(
                f"The site {text!r} does not agree with its contacts, {label}. Correct "
                "the site and the columns of contacts together."
            )
        return read_site(text, ContactIndex(ordered))._replace(contacts=tuple(ordered))
    return Marker(label, tuple(ordered))


def read_marker(text: str, index: ContactIndex) -> Marker | None:
    """Read free text that may mark a pulse.

    It does if it holds a site, settings, words such as "stim", and nothing else, so
    that "spike on LA1-LA2" and "stop LA1-LA2" are no pulses.
    """
    if len(text) > _LONGEST or _CODE.fullmatch(text):
        return None
    if contacts := index.parse_pair(text, recorded=True):
        return Marker(site_label(contacts), contacts)
    rest, settings = _take_settings(_KEYS.sub("", text.translate(_PLAIN)))
    rest = _COUNTER.sub("", rest)
    name = _without_filler(rest, index).strip(_PADDING)
    contacts = index.parse_pair(name, recorded=True)
    if not contacts and len(listed := index.parse_list(name)) > 1:
        contacts = listed
    said = bool(settings) or bool(re.search("stim|spes|ccep|relay", text, re.I))
    if not contacts and said and not name.isdecimal() and index.candidates(name):
        contacts = index.parse_site(name)
    if not contacts and (pair := index.parse_pair(name)):
        # Without a channel to vouch for it, a pair must be written as one.
        unknown = [x for x in pair if not index.candidates(x)]
        shafts = {(shaft_and_number(x) or (x,))[0] for x in pair}
        plausible = said or len(unknown) < 2 or len(shafts) == 1 or not index
        if unknown and (inside := index.find_pair(name)):
            # The rest is a word of its own, and no part of a contact's name.
            return Marker(name, inside, **settings) if said else None
        if plausible and not any(" " in x for x in unknown):
            contacts = pair
    return Marker(site_label(contacts), contacts, **settings) if contacts else None


def compile_pattern(pattern: str | re.Pattern[str]) -> re.Pattern[str]:
    """Check a user's regular expression for markers."""
    try:
        compiled = re.compile(pattern)
    except (re.error, TypeError) as error:
        raise ValueError(
            f"Invalid pattern={pattern!r} ({error}). Give a regular expression."
        ) from error
    if unknown := set(compiled.groupindex) - _GROUPS:
        raise ValueError(
            f"The pattern has a group {min(unknown)!r}. Name its groups from "
            f"{', '.join(sorted(_GROUPS))}."
        )
    return compiled


def match_marker(
    text: str, index: ContactIndex, pattern: re.Pattern[str]
) -> Marker | None:
    """Read free text with a user's pattern."""
    match = pattern.search(text)
    if not match:
        return None
    groups = {key: value.strip() for key, value in match.groupdict().items() if value}
    names = [groups.pop(key) for key in ("contact_1", "contact_2") if key in groups]
    site = groups.pop("site", "")
    if not pattern.groupindex and pattern.groups == 2:
        names = [name for name in match.groups() if name]
    elif not pattern.groupindex and pattern.groups == 1:
        site = match[1] or ""
    if len(names) == 2 and names[1].isdecimal() and not index.candidates(names[1]):
        marker = read_site("-".join(names), index)
    elif names:
        contacts = tuple(index.resolve(name) or name for name in names)
        marker = Marker(site_label(contacts), contacts)
    else:
        marker = read_site(site or text, index)
    return marker._replace(**groups)  # type: ignore[arg-type]


def split_names(text: str, index: ContactIndex) -> list[str]:
    """Split a list of names, be it ``A1, A2`` or ``['A1', 'A2']``."""
    if index.candidates(text):
        return [text]
    names = [x.strip() for x in re.split("[,;]", text.strip("[](){} "))]
    names = [re.sub(r"""^(["'])(.*)\1$""", r"\2", name) for name in names]
    return [name for name in names if name]


def involved_channels(text: str, index: ContactIndex) -> list[str] | None:
    """List the contacts that an artefact or seizure names; ``None`` stands for all.

    Prose, such as "diffuse", stands for all too: it does not say which are clean.
    """
    names = []
    for item in split_names(text, index):
        for word in [item] if index.candidates(item) else item.split():
            if index.candidates(word):
                names.append(word)
                continue
            ends = [shaft_and_number(x) for x in index.parse_pair(word[:_LONGEST])]
            if len(ends) == 2 and ends[0] and ends[1] and ends[0][0] == ends[1][0]:
                low, high = sorted((ends[0][1], ends[1][1]))
                numbers = range(low, min(high, low + 1024) + 1)
                names.extend(f"{ends[0][0]}{number}" for number in numbers)
            elif ends:
                names.extend(index.parse_pair(word))
            elif re.fullmatch(r"[^\W\d]\S*[\d+]", word):
                names.append(word)
            else:
                return None
    return names or None
