"""What outputs repeat of a note."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_ccep.io.assembly import NO_SIGNAL, PAUSE
from mne_ccep.pulses.events import BLOCK
from mne_ccep.pulses.timeline import TRAIN, kind_of


@pytest.mark.parametrize(
    "kind",
    [
        *(TRAIN, BLOCK, PAUSE, NO_SIGNAL, "BAD_invalid", "BAD boundary", "trigger 7"),
        *("duplicate", "unknown onset", "no type or site", "relay switching"),
        *("artefact of the relay", "artefact", "Seizure", "BAD_spikes", "bad"),
    ],
)
def test_usual_kinds_stay_as_they_are(kind):
    assert kind_of(kind) == kind


@given(
    start=st.sampled_from(["", "BAD", "bad_spike", "Seizure", "artifact", "boundary"]),
    between=st.text(" _-/:,;(\xa0\n'", max_size=2),
    name=st.text("QqWwëØ漢19-", min_size=1),
)
def test_nothing_of_a_name_is_left_and_a_bad_span_stays_bad(start, between, name):
    kind = kind_of(start + between + name)
    assert not set(kind) & set(name) and kind.startswith(start)
    assert kind_of(kind) == kind
