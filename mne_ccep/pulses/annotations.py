"""Pulses and bad spans as the annotations of a Raw, and back.

Export keeps only the text of an annotation. So the text also ends in ``[bad: reason]``
for a pulse that must not be used, and in ``[on A1; A2]`` for a span on some channels.
"""

import re
from collections.abc import Mapping
from typing import Any

import mne
import pandas as pd

from ..io.foreign import true_annotations
from ..io.names import ContactIndex
from .sites import label_currents
from .timeline import CUT, Span, Timeline

_BAD_PULSE = re.compile(r"(.*?) \[bad: (.*)\]", re.DOTALL)
_ON_CHANNELS = re.compile(r"(.*) \[on (.*)\]", re.DOTALL)
_EXPORTED_SPAN = re.compile("^Comment/(?=bad)", re.IGNORECASE)  # by BrainVision


def annotate_pulses(raw: mne.io.BaseRaw, pulses: pd.DataFrame) -> None:
    """Add the rows of a pulse table to a Raw as annotations."""
    labels = label_currents(pulses["stim_site"], pulses["current"])
    rows = pulses.loc[:, "stim_site":"reason"].to_dict("records")
    raw.annotations.append(
        pulses["onset"].to_numpy() + raw.first_time,
        pulses["pulse_width"].fillna(0).to_numpy(),
        [
            label if row["status"] == "good" else f"{label} [bad: {row['reason']}]"
            for label, row in zip(labels, rows, strict=True)
        ],
        extras=[{key: x for key, x in row.items() if pd.notna(x)} for row in rows],
    )


def annotate_spans(raw: mne.io.BaseRaw, timeline: Timeline) -> None:
    """Add artefacts, seizures and trains to a Raw as ``BAD_`` annotations."""
    index = ContactIndex(raw.ch_names)
    for span in timeline.spans + timeline.trains:
        names = [raw.ch_names[i] for i in index.channels_with(span.channels or ())]
        if names or span.channels is None:
            text = re.sub("^(?!bad)", "BAD_", span.reason, flags=re.IGNORECASE)
            text += f" [on {'; '.join(names)}]" if names else ""
            start = span.start + raw.first_time
            raw.annotations.append(start, span.stop - span.start, text, [names])


def keep_bad_annotations(raw: mne.io.BaseRaw) -> None:
    """Remove a signal file's own markers, which its events table replaces."""
    texts = [_read_text(note)[0] for note in raw.annotations]
    kept = [x[:3].lower() == "bad" or CUT.search(x) for x in texts]
    raw.annotations.delete([i for i, keep in enumerate(kept) if not keep])


def _read_text(note: Mapping[str, Any]) -> tuple[str, list[str], dict[str, str]]:
    """Split an annotation into its own text, its channels and its pulse's status."""
    text = _EXPORTED_SPAN.sub("", str(note["description"]))
    names = list(note.get("ch_names", ()))
    if found := _BAD_PULSE.fullmatch(text):
        return found[1], names, {"status": "bad", "reason": found[2]}
    if text[:3].lower() == "bad" and (found := _ON_CHANNELS.fullmatch(text)):
        return found[1], names or found[2].split("; "), {}
    return text, names, {}


def annotation_table(raw: mne.io.BaseRaw) -> pd.DataFrame:
    """Lay out annotations as an events table."""
    notes = true_annotations(raw)
    read = [_read_text(note) for note in notes]
    rows = [x[2] | dict(extras) for x, extras in zip(read, notes.extras, strict=True)]
    return pd.DataFrame(rows, index=range(len(notes))).assign(
        onset=notes.onset - raw.first_time,
        duration=notes.duration,
        trial_type=[text for text, _, _ in read],
        channel=[",".join(names) for _, names, _ in read],
    )


def annotated_spans(raw: mne.io.BaseRaw) -> list[Span]:
    """List the ``BAD`` annotations and the cuts, in seconds from the first sample."""
    spans = []
    for note in true_annotations(raw):
        text, names, _ = _read_text(note)
        start = float(note["onset"] - raw.first_time)
        if text.lower().startswith("bad"):
            spans.append(Span(start, start + note["duration"], text, names or None))
        elif CUT.search(text) and start > 0:
            # The duration of a cut is that of what was removed.
            spans.append(Span(start, start, text))
    return spans
