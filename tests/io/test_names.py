"""Site names, resolved against channels."""

import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from mne_ccep import io, read_pulses
from mne_ccep.io.names import ContactIndex, bipolar_contacts
from mne_ccep.pulses.sites import site_label


def read(site, channels):
    return read_pulses(pd.DataFrame({"onset": [1], "site": [site]}), channels).iloc[0]


@pytest.mark.parametrize(
    ("site", "first", "second"),
    [
        ("RB-M1-RB-M2", "RB-M1", "RB-M2"),
        ("RB-M1-2", "RB-M1", "RB-M2"),
        ("B'03-B'04", "B'3", "B'4"),
        ("B’3–B’4", "B'03", "B'04"),
        ("sOC4-sOc5", "sOC4", "sOC5"),
        ("LA 1 - LA 2", "LA1", "LA2"),
        ("LA1-LA2", "LA 1", "LA 2"),
        ("K'7-8", "K'7", "K'8"),
        ("LA1-LA2", "EEG LA1-Ref", "POL LA2"),
        ("EEG LA1-Ref-EEG LA2-Ref", "LA1", "LA2"),
        ("RH12-LA3", "RH12", "LA3"),
        ("LA1-LA10", "LA1", "LA10"),
        ("17-18", "17", "18"),
        ("LA1->LA2", "LA1", "LA2"),
        ("LA1+ LA2-", "LA1", "LA2"),
        ("['LA1', 'LA2']", "LA1", "LA2"),
    ],
)
def test_spellings(site, first, second):
    pulse = read(site, ["B3", "B4", "RB1", "M2", "LA11", second, first])
    assert (pulse["contact_1"], pulse["contact_2"]) == (first, second)


def test_one_and_three_contacts():
    index = ContactIndex(["LA1", "LA2", "LA3"])
    assert index.parse_site("LA1-GND") == ("LA1",)
    assert index.parse_site("LA1-LA2-LA3") == ("LA1", "LA2", "LA3")


def test_spellings_share_a_label_without_channels_too():
    table = pd.DataFrame({"onset": [1, 2], "site": ["sOC4-sOc5", "sOC05-sOC4"]})
    assert read_pulses(table)["stim_site"].nunique() == 1
    pulses = read_pulses(read_pulses(table), ["sOC4", "sOC5"])
    assert pulses["stim_site"].tolist() == ["sOC4-sOC5"] * 2


def test_ambiguous_names_list_the_candidates():
    with pytest.raises(ValueError, match=r"'la1' is ambiguous.*'LA1', 'La01'"):
        read("la1-LA2", ["LA1", "La01", "LA2"])
    assert read("La01-LA2", ["LA1", "La01", "LA2"])["contact_1"] == "La01"
    with pytest.raises(ValueError, match="'A' with 'B-C' or 'A-B' with 'C'"):
        read("A-B-C", ["A", "A-B", "B-C", "C"])


@pytest.mark.parametrize("name", ["1", "stim", "Stimulus/S  1", "left hippocampus"])
def test_sites_without_contacts(name):
    assert ContactIndex(["1", "2", "S1", "A1"]).parse_site(name) == ()


@pytest.mark.parametrize(
    ("channel", "contacts"),
    [
        ("LA9-LA10", ("LA9", "LA10")),
        ("EEG LA9-10", ("LA9", "LA10")),
        ("RB-M1-RB-M2", ("RB-M1", "RB-M2")),
        ("RB-M1", ()),
        ("EEG LA1-Ref", ()),
    ],
)
def test_bipolar_channels(channel, contacts):
    assert bipolar_contacts(channel) == contacts


any_name = st.one_of(
    st.text(st.characters(exclude_categories=["C", "Z"]), min_size=1, max_size=8),
    st.text("Aa01-'_ ", min_size=1, max_size=5).map(str.strip).filter(bool),
)
contact = st.from_regex(r"[A-Z][A-Za-z]{0,2}(-[A-Z])?'?[1-9][0-9]?", fullmatch=True)


@given(st.lists(any_name, min_size=2, max_size=6, unique=True))
def test_any_pair_round_trips_or_is_refused(names):
    first, second = names[:2]
    try:
        assert ContactIndex(names).parse_site(f"{first}-{second}") == (first, second)
    except ValueError as error:
        assert "ambiguous" in str(error)
        assert repr(first) in str(error)
    assert site_label([first, second]) == site_label([second, first])


@given(st.lists(contact, min_size=2, max_size=6, unique_by=str.lower), st.data())
def test_usual_names_always_round_trip(names, data):
    decorate = data.draw(st.sampled_from(["{}", "EEG {}-Ref", "POL {}"])).format
    case = data.draw(st.sampled_from([str, str.lower, str.upper]))
    channels = [decorate(name) for name in names]
    pulse = read(case("-".join(names[:2])), channels)
    assert [pulse["contact_1"], pulse["contact_2"]] == channels[:2]
    again = read(pulse["stim_site"], channels)
    assert again["stim_site"] == pulse["stim_site"]
    assert {again["contact_1"], again["contact_2"]} == set(channels[:2])


@given(st.lists(any_name, min_size=2, max_size=2, unique=True))
def test_any_pair_survives_an_events_file(tmp_path_factory, names):
    assume(not {name.lower() for name in names} & {"na", "n/a", "nan", "none", "null"})
    table = pd.DataFrame({"onset": [1], "contact_1": names[0], "contact_2": names[1]})
    path = tmp_path_factory.getbasetemp() / "names.tsv"
    io.write_events(read_pulses(table, names), path, overwrite=True)
    assert read_pulses(path, names).loc[0, "contact_1":"contact_2"].tolist() == names
