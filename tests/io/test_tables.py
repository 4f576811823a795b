"""Tables as spreadsheets and people save them."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_ccep import io, read_pulses
from mne_ccep.io import tables, text

EVENTS = """\
onset\tduration\ttrial_type\telectrical_stimulation_site\tcurrent\tnumbers\tstatus
3.25\t0.001\telectrical_stimulation\tÉ1-É2\t1.5 mA\t1-2\tgood
9.125\t0.001\telectrical_stimulation\tÉ2-É1\t1.5 mA\t2-1\tbad
1015.5\t0.001\telectrical_stimulation\tB1-B2\t500 µA\t3-4\tgood
"""
ELECTRODES = (
    "name\tx\ty\tz\nÉ1\t-10.5\t2.25\t3\nA2\t-14.125\t2.5\t3\nA3\tn/a\tn/a\tn/a\n"
)
CHANNELS = """\
name\ttype\tunits\tstatus
A2\tSEEG\tµV\tbad
A1\tECOG\tµV\tgood
"""


def header(change):
    return lambda x: change(x.split("\n", 1)[0]) + "\n" + x.split("\n", 1)[1]


def quoted(content):
    rows = (line.replace("\t", '","') for line in content.splitlines())
    return "".join(f'"{row}"\n' for row in rows)


FORMS = {
    "bom": lambda x: x.encode("utf-8-sig"),
    "latin-1": lambda x: x.encode("latin-1"),
    "utf-16": lambda x: x.encode("utf-16"),
    "utf-16 without bom": lambda x: x.encode("utf-16-be"),
    "two encodings": lambda x: x.encode().replace("É".encode(), b"\xc9", 1),
    "separate accents": lambda x: x.replace("É", "E\u0301"),
    "crlf": lambda x: x.replace("\n", "\r\n"),
    "cr": lambda x: x.replace("\n", "\r"),
    "commas": lambda x: x.replace("\t", ","),
    "semicolons": lambda x: "sep=;\n" + x.replace("\t", ";"),
    "decimal commas": lambda x: x.replace("\t", ";").replace(".", ","),
    "decimal commas and tabs": lambda x: x.replace(".", ","),
    "quoted decimal commas": lambda x: quoted(x.replace(".", ",")),
    "thousands": lambda x: x.replace("1015.5", "1,015.5"),
    "title": lambda x: "Patient name and onset of stimulation\t\t\n\n" + x,
    "empty rows": lambda x: x.replace("\n", "\n\t\t\t\n\n"),
    "remarks": lambda x: f"```\n{x}# checked\n```\n",
    "padding": lambda x: x.replace("\t", " \t\u00a0").replace("\n", "\0\0\n"),
    "trailing separators": lambda x: x.replace("\n", "\t\t\n"),
    "upper case": header(str.upper),
    "words": header(lambda x: x.replace("_", " ").title()),
    "dates": lambda x: x.replace("\t1-2", "\t02-Jan"),
    "keyword case": lambda x: x.replace("good", "Good").replace("SEEG", "sEEG"),
}


def save(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_forms_give_the_clean_result(dataset, tmp_path, form):
    pulses = read_pulses(save(tmp_path / "events.csv", form(EVENTS)))
    assert pulses.loc[:, :"status"].values.tolist() == [
        [3.25, "É1-É2", "É1", "É2", 0.0015, 0.001, "good"],
        [9.125, "É1-É2", "É2", "É1", 0.0015, 0.001, "bad"],
        [1015.5, "B1-B2", "B1", "B2", 0.0005, 0.001, "good"],
    ]
    electrodes = io.read_electrodes(save(tmp_path / "xyz.csv", form(ELECTRODES)))
    assert electrodes.index.tolist() == ["É1", "A2", "A3"]
    np.testing.assert_allclose(
        electrodes[["x", "y", "z"]] * 1000,
        [[-10.5, 2.25, 3], [-14.125, 2.5, 3], [np.nan] * 3],
    )
    path = dataset.write(".edf", names=["A1", "A2"], unit="")
    next(dataset.folder.glob("*events.tsv")).unlink()
    save(next(dataset.folder.glob("*channels.tsv")), form(CHANNELS))
    raw = io.read_raw(path)
    assert (raw.get_channel_types(), raw.info["bads"]) == (["seeg", "ecog"], ["A2"])
    np.testing.assert_allclose(raw.get_data(), dataset.data[1::-1] * 1e-6, atol=1e-12)


@pytest.mark.parametrize(
    "content",
    [
        "Onset (ms),Site,Current [uA]\n1500,A1-A2,20\n",
        "onset,site,current\n[ms],-,µA\n1500,A1-A2,20\n",
        "onset site current\n1500ms A1-A2 20uA\n",
    ],
)
def test_stated_units(tmp_path, content):
    pulses = read_pulses(save(tmp_path / "events.csv", content))
    assert pulses[["onset", "current"]].values.tolist() == [[1.5, 0.00002]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no column 'onset': it is empty"),
        ("1.5\tA1-A2\n", "no column 'onset': it starts with '1.5"),
        (b"PK\x03\x04\x14\x00", "not a text file.*workbook"),
        ("onset\tsite\n1,500\tA1-A2\n", "line 2: onset is '1,500', whose comma may"),
        ("onset,site\n1,5,A1-A2\n", "line 2, has more cells"),
        (
            "onset,site\n1,A1-A2\n#REF!,A1-A2\n",
            "line 3: onset is '#REF!', not a number",
        ),
        ("onset,site\n00:01:30,A1-A2\n", "'00:01:30', not a number"),
        ("onset,site\n1e999,A1-A2\n", "not a number"),
        ("onset,site,Onset\n1,A1-A2,2\n", "two columns 'onset'"),
    ],
)
def test_errors_name_the_cause(tmp_path, content, message):
    with pytest.raises(ValueError, match=f"events.csv.*{message}"):
        read_pulses(save(tmp_path / "events.csv", content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("onset,site,note\n1,A1-A2,судорога\n".encode("cp1251"), "code page.*line 2"),
        ("onset,site,note\n1,A1-A2,スパイク\n".encode("cp932"), "code page.*line 2"),
        ("onset,site,note\n1,A1-A2\n", "line 2 has fewer cells"),
    ],
)
def test_doubtful_files_warn(tmp_path, content, message):
    with pytest.warns(RuntimeWarning, match=message):
        assert len(read_pulses(save(tmp_path / "events.csv", content))) == 1


def test_a_stray_quote_swallows_no_row(tmp_path):
    content = 'onset\tsite\tnote\n1\tA1-A2\t"big\n2\tA1-A2\tx\n3\tA1-A2\tsmall"\n'
    assert len(read_pulses(save(tmp_path / "events.tsv", content))) == 3


def test_limits(tmp_path):
    path = tmp_path / "events.tsv"
    for content, message in (
        ("onset\n" + "1\n" * (tables.MAX_ROWS + 1), "rows, above the limit of 200,000"),
        ("onset" + "\tx" * tables.MAX_COLUMNS, "columns, above the limit of 500"),
        ("onset" + "\tx" * 99 + "\n" * 60_000, "cells, above the limit of 5,000,000"),
    ):
        with pytest.raises(ValueError, match=message):
            read_pulses(save(path, content))
    with path.open("wb") as file:
        file.truncate(text.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="above the limit of 50 MB"):
        read_pulses(path)
    with pytest.raises(ValueError, match="above the limit of 200,000"):
        read_pulses(pd.DataFrame({"onset": range(tables.MAX_ROWS + 1)}))


def test_a_data_frame_is_left_alone_and_keeps_its_columns():
    table = pd.DataFrame(
        {"onset": [2.0, 1.0], "site": "A1-A2", "asleep": [True, False]}, index=[7, 7]
    )
    before = table.copy()
    assert read_pulses(table)["asleep"].tolist() == [False, True]
    pd.testing.assert_frame_equal(table, before)
    assert not table.attrs


@given(
    st.sampled_from([(EVENTS, read_pulses), (ELECTRODES, io.read_electrodes)]),
    st.lists(st.tuples(st.integers(0, 300), st.text('\t\n\r",;.-#1e \0', max_size=3))),
)
def test_damage_gives_a_table_or_a_one_line_error(tmp_path_factory, case, edits):
    content, read = case
    for place, insert in edits:
        content = content[:place] + insert + content[place + 1 :]
    path = save(tmp_path_factory.getbasetemp() / "damaged.tsv", content)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        try:
            assert isinstance(read(path), pd.DataFrame)
        except ValueError as error:
            assert "damaged.tsv" in str(error)
            assert "\n" not in str(error)
