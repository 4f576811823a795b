"""Contact and site names, resolved against the channels of a recording."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache

from ..utils import list_some

_PREFIX = re.compile(
    r"^(?:EEG|POL|SEEG|ECOG|IEEG)(?:\s+|[-_](?=[^\W\d_].*\d))", re.IGNORECASE
)
_SUFFIX = re.compile(r"(?:\s*-\s*|(?<=\d)[\s_:/.])Ref\d*$", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*?)(\d+)", re.DOTALL)
_CONTACT = re.compile(r"\d*[^\W\d][\w'’′.\-]*?\s?\d+")
_SEPARATOR = re.compile(r"\s+(?:and|to)\s+|[-–—−_/,;+:]|\s", re.IGNORECASE)
_GROUND = re.compile("gnd|ground|ref|case|", re.IGNORECASE)
_AUXILIARY = {
    "ecg": "e[ck]g",
    "emg": "emg",
    "eog": "eog",
    "stim": r"trig|status$|sti(?:14|101)$",
    "misc": (
        r"\$|mkr|spo2|sao2|osat|pleth|pulse|(?:patient)?event|mark|sync|ttl|ainp|"
        r"analog|digital|photic|audio|microphone|etco2|"
        r"(?:pr|hr|e|co2|beat|resp|thor|abdo?)[+-]?$|"
        r"(?:dc|aux|stim|dig|din|adc|evt|trg|input)[-_]?(?:in|out)?\d*[+-]?$"
    ),
}
_ENDING = re.compile(r"(.*\d)\s*[-_:/.]\s*([^-_:/.]+)")
# MNE tells channels of one name apart as F1-0 and F1-1.
_COPY = re.compile(r"(.+)-\d")


def natural_key(name: str) -> tuple[list[tuple[str, int]], str]:
    """Make a sort key under which ``A2`` comes before ``A10``."""
    parts = re.findall(r"(\D*)(\d*)", name.casefold())
    return [(text, int(digits or -1)) for text, digits in parts], name


def bare_name(name: str) -> str:
    """Strip what acquisition systems put around a contact's name."""
    return _SUFFIX.sub("", _PREFIX.sub("", name.partition("\0")[0].strip()))


def normalize_name(name: str) -> str:
    """Reduce a name to what is left when case, padding and decoration are ignored."""
    name = re.sub(r"[’′`´]", "'", re.sub(r"\s+", "", bare_name(name)))
    name = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"(?<!\d)0+(?=\d)", "", name)


def auxiliary_type(name: str) -> str | None:
    """Give the MNE type of a channel whose name shows that it is not in the brain."""
    name = re.sub(r"(?<=\w)-(?:[a-z]+\d*)$", "", normalize_name(name))
    return next((k for k, v in _AUXILIARY.items() if re.match(v, name)), None)


@lru_cache(maxsize=4096)
def shaft_and_number(name: str) -> tuple[str, int] | None:
    """Split a contact's name, such as ``LA9``, into its shaft and its number."""
    match = _NUMBERED.fullmatch(bare_name(name))
    return (match[1].strip(), int(match[2])) if match and match[1].strip() else None


def _splits(text: str) -> list[tuple[str, str]]:
    """List every way to read a text as two names; ``K7-8`` also gives K7, K8."""
    pairs = []
    for separator in _SEPARATOR.finditer(text):
        left, right = text[: separator.start()].strip(), text[separator.end() :].strip()
        if left and right:
            pairs.append((left, right))
            numbered = _NUMBERED.fullmatch(left)
            if numbered and numbered[1] and right.isdecimal():
                pairs.append((left, numbered[1] + right))
    return list(dict.fromkeys(pairs))


def _looks_like_contact(name: str) -> bool:
    return _CONTACT.fullmatch(bare_name(name)) is not None


def bipolar_contacts(channel: str) -> tuple[str, ...]:
    """Get the two contacts of a bipolar channel's name, or nothing if it is not one."""
    text = bare_name(channel)
    for hyphen in re.finditer("-", text):
        left, right = text[: hyphen.start()].strip(), text[hyphen.end() :].strip()
        if not _looks_like_contact(left):
            continue
        if _looks_like_contact(right):
            return left, right
    left, _, right = text.rpartition("-")
    numbered = _NUMBERED.fullmatch(left) if _looks_like_contact(left) else None
    if numbered and right.isdecimal() and abs(int(right) - int(numbered[2])) == 1:
        return left, numbered[1] + right
    return ()


def _without_copy_numbers(names: Sequence[str]) -> list[str]:
    firsts = {name[:-2] for name in names if name.endswith("-0")}
    repeated = {x for x in firsts if f"{x}-1" in names or x[-1:].isdigit()}
    return [
        found[1] if (found := _COPY.fullmatch(name)) and found[1] in repeated else name
        for name in names
    ]


def _split_ending(name: str) -> tuple[str, str]:
    """Split a contact from what follows it, as in ``LA1-G2`` or ``LA1_G2``."""
    found = _ENDING.fullmatch(name)
    if found and _looks_like_contact(found[1]) and not found[2].isdecimal():
        return found[1], found[2]
    return name, ""


def shared_reference(ch_names: Sequence[str]) -> set[str]:
    """Find the endings, such as ``G2`` in ``LA1-G2``, that name a common reference.

    In a bipolar montage no more than two channels end in one contact.
    """
    names = [bare_name(x) for x in set(_without_copy_numbers(ch_names))]
    ends = [(*_split_ending(x), x) for x in names]
    counts = Counter(ending for _, ending, _ in ends if ending)
    # Other marks also join the parts of one name, as in "Grid1_A1" and "Grid2_A1".
    hyphened = {end for start, end, name in ends if "-" in name[len(start) :]}
    return {
        ending
        for ending, count in counts.items()
        if count > 2 and (ending in hyphened or count > len(names) / 2)
    }


def contact_names(ch_names: Sequence[str]) -> list[str]:
    """Name each channel without decoration, common reference or number of its copy."""
    references = shared_reference(ch_names)
    names = []
    for name in map(bare_name, _without_copy_numbers(ch_names)):
        left, _, right = name.rpartition("-")
        if not (left and right.strip() in references):
            left, right = _split_ending(name)
        names.append(left.strip() if right.strip() in references else name)
    return names


def without_reference(ch_names: Sequence[str]) -> list[str]:
    """Name channels by their contacts, if all that name a reference name the same."""
    if len(shared_reference(ch_names)) != 1:
        return list(ch_names)
    plain = contact_names(ch_names)
    counts = Counter(plain)
    return [x if counts[x] == 1 else y for x, y in zip(plain, ch_names, strict=True)]


def _contacts_inside(channel: str, plain: str) -> tuple[str, ...]:
    """List the contacts that a channel holds under other names than its own."""
    if contacts := bipolar_contacts(plain):
        return contacts
    if plain != bare_name(channel):
        return (plain,)
    # A copy whose twin has been dropped.
    found = _COPY.fullmatch(plain)
    return (bare_name(found[1]),) if found and _looks_like_contact(found[1]) else ()


def _as_seen(name: str) -> str:
    """Reduce a shaft's name so that 0 equals O, a prime p, and punctuation nothing."""
    parts = shaft_and_number(name)
    if parts is None:
        return normalize_name(name)
    shaft = re.sub(r"(?<=\D)[-_.]", "", normalize_name(parts[0].replace("0", "o")))
    return f"{shaft}{parts[1]}".replace("'", "p")


class ContactIndex:
    """The contacts behind a list of channels, for looking up names as people type them.

    Parameters
    ----------
    ch_names : sequence of str
        Channel names, monopolar or bipolar.
    """

    def __init__(self, ch_names: Sequence[str]) -> None:
        self._channels: dict[str, list[int]] = defaultdict(list)
        self._spellings: dict[str, list[str]] = defaultdict(list)
        plain = contact_names(ch_names)
        for index, name in enumerate(ch_names):
            self._channels[name].append(index)
            self._spellings[normalize_name(name)].append(name)
        inside = [
            (index, contact)
            for index, (name, own) in enumerate(zip(ch_names, plain, strict=True))
            for contact in _contacts_inside(name, own)
        ]
        # A reference is in all its channels, unless one of them, or one without a
        # reference, records a contact of that name.
        for reference in filter(_looks_like_contact, shared_reference(ch_names)):
            names = enumerate(_without_copy_numbers(ch_names))
            rows = [index for index, name in names if name.endswith(reference)]
            recorded = {*self._spellings, *(normalize_name(plain[x]) for x in rows)}
            if normalize_name(reference) not in recorded:
                inside += [(index, reference) for index in rows]
        for index, contact in inside:
            # One contact, however the channels that share it spell it.
            spellings = self._spellings[normalize_name(contact)]
            if not spellings:
                spellings.append(contact)
            for spelling in spellings:
                self._channels[spelling].append(index)
        self._lookalikes: dict[str, list[str]] = defaultdict(list)
        for spellings in self._spellings.values():
            for spelling in spellings:
                self._lookalikes[_as_seen(spelling)].append(spelling)

    def __bool__(self) -> bool:
        return bool(self._channels)

    def candidates(self, name: str) -> list[str]:
        """List the contacts that a name may mean; an exact match stands alone."""
        if name in self._channels:
            return [name]
        found = self._spellings.get(normalize_name(name))
        return list(found or self._lookalikes.get(_as_seen(name), []))

    def has_shaft(self, names: Iterable[str]) -> bool:
        """Say whether one of some contacts, or another on its shaft, is recorded."""
        shafts = {x[0] for key in self._spellings if (x := shaft_and_number(key))}
        return any(
            self.candidates(name)
            or (shaft_and_number(normalize_name(name)) or (None,))[0] in shafts
            for name in names
        )

    def resolve(self, name: str) -> str | None:
        """Spell a contact as the recording does; ``None`` if it is not there."""
        found = self.candidates(name)
        if len(found) > 1:
            raise ValueError(
                f"The name {name!r} is ambiguous: it matches the channels "
                f"{list_some(map(repr, found))}. Spell it exactly as one of them."
            )
        return found[0] if found else None

    def channels_with(self, names: Iterable[str]) -> list[int]:
        """Find the channels that are, or contain, one of the named contacts."""
        found: set[int] = set()
        for name in names:
            for spelling in self.candidates(name):
                found.update(self._channels[spelling])
        return sorted(found)

    def parse_list(self, text: str) -> tuple[str, ...]:
        """Read a text that is only recorded contacts, the ground and punctuation."""
        for word in (r"[\w'’′]+", r"[^,;|()\[\]\"]+"):  # names may hold hyphens
            if contacts := self._only_contacts(re.findall(word, text)):
                return contacts
        return ()

    def _only_contacts(self, words: Sequence[str]) -> tuple[str, ...]:
        words = [x.strip().lstrip("'") for x in words]
        names = [x if self.candidates(x) else x.rstrip("'") for x in words]
        names = [x for x in names if self.candidates(x) or not _GROUND.fullmatch(x)]
        if not all(self.candidates(x) and not x.isdecimal() for x in names):
            return ()
        return tuple(dict.fromkeys(str(self.resolve(x)) for x in names))

    def find_pair(self, text: str) -> tuple[str, ...]:
        """Find two recorded contacts among other words, as in ``cond1_LA1-LA2``."""
        marks = list(re.finditer(r"[\s_/:,;.()-]+", text))[:12]
        starts, stops = [0, *(x.end() for x in marks)], [x.start() for x in marks]
        spans = [(x, y) for x in starts for y in (*stops, len(text)) if x < y]
        for start, stop in sorted(spans, key=lambda span: span[0] - span[1]):
            contacts = self._recorded_pair(text[start:stop])
            if contacts and not "".join(contacts).isdecimal():
                return contacts
        return ()

    def parse_site(self, text: str) -> tuple[str, ...]:
        """Find the stimulated contacts, in the order given, in the name of a site.

        Mostly two; one if monopolar, and none (a name such as ``"stim"``).
        """
        text = text.strip()
        parts = re.split(r"[\s/]+", text)
        for attempt in (text, *parts):
            if contacts := self._recorded_pair(attempt):
                return contacts
        whole = self.candidates(text)
        if not whole and (contacts := self.parse_list(text)):
            return contacts
        if not whole and (contacts := self.find_pair(text)):
            return contacts
        if not whole or bipolar_contacts(text):
            for attempt in (text, *parts):
                if contacts := self.parse_pair(attempt):
                    return contacts
        # A bare number is an event code, even where channels are called "1", "2"...
        if whole and not text.isdecimal():
            return (str(self.resolve(text)),)
        return ()

    def parse_pair(self, text: str, *, recorded: bool = False) -> tuple[str, ...]:
        """Read the whole of a text as two contacts, or give nothing.

        Unless ``recorded`` is true, names that only look like contacts will do:
        stimulated contacts are often left out of the recording.
        """
        contacts = self._recorded_pair(text)
        if contacts or recorded:
            return contacts
        pairs = [
            pair
            for pair in _splits(text)
            if all(self.candidates(x) or _looks_like_contact(x) for x in pair)
        ]
        pairs.sort(key=lambda pair: -sum(bool(self.candidates(x)) for x in pair))
        return tuple(self.resolve(name) or name for name in pairs[0]) if pairs else ()

    def _recorded_pair(self, text: str) -> tuple[str, ...]:
        pairs = [pair for pair in _splits(text) if all(map(self.candidates, pair))]
        exact = [pair for pair in pairs if all(x in self._channels for x in pair)]
        found = {tuple(str(self.resolve(x)) for x in pair) for pair in exact or pairs}
        if len(found) > 1:
            options = " or ".join(" with ".join(map(repr, x)) for x in sorted(found))
            raise ValueError(
                f"The site {text!r} is ambiguous: it may be {options}. Give the two "
                "contacts in the columns contact_1 and contact_2."
            )
        return found.pop() if found else ()


@lru_cache(maxsize=16)
def shared_index(ch_names: tuple[str, ...]) -> ContactIndex:
    """Index some names once, for all the calls and sites that have them."""
    return ContactIndex(ch_names)
