"""The one command, on files that are not in BIDS."""

import json
import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from small_files import edf_signals, write_edf

import mne_ccep
from mne_ccep.pipeline import run
from mne_ccep.pipeline.cli import main
from mne_ccep.pipeline.config import read_config
from mne_ccep.pipeline.jobs import plan_jobs
from mne_ccep.pipeline.opening import give_account, open_job

SITE = "electrical_stimulation_site"
STEM = "sub-01/ieeg/sub-01_task-ccep_run-{}_{}"
SECRETS = ("Quillfeather", "Ysolde", "8675309", "1961")
PATIENT = "MRN8675309 F 02-MAY-1961 Quillfeather_Ysolde"


@pytest.fixture(scope="module")
def ward():
    options = {"n_shafts": 3, "n_sites": 2, "n_trials": 6, "sfreq": 512.0}
    return mne_ccep.simulate_recording(**options, shapes=["n1n2"], rng=0)


def command(*arguments):
    return main(["run", *map(str, arguments), "--no-report"])


def read(out, ending, number=1):
    return pd.read_csv(out / STEM.format(number, ending), sep="\t")


def assert_map(out, truth, number=1):
    table = read(out, "responses.tsv", number).merge(truth, on=["stim_site", "channel"])
    assert len(table) == len(truth)
    assert table["significant"].tolist() == table["responds"].tolist()


def square(raw, onsets):
    trace = np.zeros(raw.n_times)
    for onset in onsets:
        trace[round(onset * 512) :][:10] = -3000
    return trace


@pytest.mark.parametrize(
    ("marks", "times", "sites"),
    [
        ("nothing", "the signal", "the artefact"),
        ("each pulse", "the notes", "the notes"),
        ("each series", "the signal", "the notes"),
        ("trigger", "the trigger channel DC02", "the artefact"),
        ("times", "the table", "the artefact"),
    ],
)
def test_each_source_gives_the_map(ward, tmp_path, capsys, marks, times, sites):
    raw, pulses, truth = ward
    notes = list(zip(pulses["onset"], pulses["stim_site"], strict=True))
    notes = {
        "each pulse": notes,
        "each series": [(x - 1.5, f"Closed relay to {y}") for x, y in notes[::6]],
    }.get(marks, [])
    clock = ("DC01", square(raw, np.arange(1, 33, 0.5)), 512)
    trigger = ("DC02", square(raw, pulses["onset"]) * (marks == "trigger"), 512)
    path = write_edf(tmp_path / "a.edf", [*edf_signals(raw), clock, trigger], notes)
    pulses[["onset"]].to_csv(table := tmp_path / "times.csv", index=False)
    options = ["--pulses", table] if marks == "times" else []
    out = tmp_path / "out"
    assert command(path, out, *options) == 0
    said = capsys.readouterr()
    assert f"times from {times} and sites from {sites}. Confidence is high" in said.out
    assert "warning" not in said.err
    assert_map(out, truth)
    written = read(out, "events.tsv")
    assert_allclose(written["onset"], pulses["onset"], atol=0.002)
    assert written[SITE].tolist() == pulses["stim_site"].tolist()


def test_the_pulse_table_is_corrected_and_passed_back(ward, tmp_path, capsys):
    path, out = write_edf(tmp_path / "a.edf", edf_signals(ward[0])), tmp_path / "out"
    assert command(path, out) == 0
    table = out / STEM.format(1, "events.tsv")
    edited = table.read_text().replace("LB1-LB2", "LB2-LB3").replace("good", "bad", 1)
    table.write_text(edited)
    assert command(path, out) == 1
    assert "has been edited. Use it with --pulses" in capsys.readouterr().err
    (electrodes := tmp_path / "xyz.csv").write_text(
        "name;x (cm);y (cm);z (cm)\nla1;1,5;2;3"
    )
    options = ["--electrodes", electrodes, "--bad-channels", "lc7,LC8"]
    assert command(path, out, "--pulses", table, *options) == 0
    assert table.read_text() == edited
    found = read(out, "responses.tsv")
    assert found.groupby("stim_site")["n_trials"].max().to_dict() == {
        "LA1-LA2": 5,
        "LB2-LB3": 6,
    }
    assert not {"LC7", "LC8"} & set(found["channel"])
    assert read(out, "contacts.tsv").set_index("name").loc["LA1", "x"] == 0.015
    assert command(path, out, "--pulses", table, "--bad-channels", "Q1") == 1
    assert "'Q1' are not in a.edf" in capsys.readouterr().err


def test_a_folder_of_runs(ward, tmp_path):
    raw, pulses, truth = ward
    middle = pulses["onset"][5] + 1.2
    parts = {
        "pt.2.edf": (middle, None),
        "pt.3.edf": (0, 2.5),
        "pt.1.edf": (0, middle + 1),
    }
    (folder := tmp_path / "ward").mkdir()
    out = tmp_path / "out"
    for name, span in parts.items():
        write_edf(folder / name, edf_signals(raw.copy().crop(*span)))
        if name == "pt.2.edf":  # it keeps its number when others are added
            run(folder, out, report=False)
    outcomes = run(folder, out, report=False)
    assert [x.status for x in outcomes] == ["done", "up to date", "no pulses"]
    assert set(read(out, "responses.tsv", 1)["stim_site"]) == {"LB1-LB2"}
    assert set(read(out, "responses.tsv", 2)["stim_site"]) == {"LA1-LA2"}
    with pytest.warns(RuntimeWarning, match="pt.3.edf has no single pulses"):
        run(folder, joined := tmp_path / "joined", join=True, report=False)
    assert_map(joined, truth)
    assert set(read(joined, "desc-part2_events.tsv")[SITE]) == {"LB1-LB2"}


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("LA1-LA2", "low: .* LA1-LA2 are at other contacts"),
        ("LB5-LB6", "low: .* LB5-LB6 are at other contacts"),
        ("the next pair", "notes mark 6 pulses, but the signal shows 12"),
    ],
)
def test_notes_that_the_signal_contradicts(ward, tmp_path, second, message):
    notes = zip(ward[1]["onset"], ["LA1-LA2"] * 6 + [second] * 6, strict=True)
    path = write_edf(tmp_path / "a.edf", edf_signals(ward[0]), list(notes))
    (job,) = plan_jobs(path, tmp_path / "out", None, read_config(None).input)
    with pytest.warns(RuntimeWarning, match=message):
        give_account(*open_job(job, read_config(None)), job.bare)


def test_a_protocol_is_not_taken_for_the_pulses_in_silence(ward, tmp_path):
    path = write_edf(tmp_path / "a.edf", edf_signals(ward[0]))
    ward[1][::6].to_csv(table := tmp_path / "protocol.csv", index=False)
    config = read_config({"input": {"pulses": str(table)}})
    (job,) = plan_jobs(path, tmp_path / "out", None, config.input)
    with pytest.warns(RuntimeWarning, match="one row for each site"):
        open_job(job, config)


def test_two_patients_are_not_joined(ward, tmp_path):
    for name in "ab":
        write_edf(
            tmp_path / f"{name}.edf", edf_signals(ward[0]), patient=f"MRN{name} X X X"
        )
    (outcome,) = run(tmp_path, tmp_path / "out", join=True, report=False)
    assert "name different patients" in outcome.message
    with pytest.warns(RuntimeWarning, match="different patients, but all .* sub-01"):
        plan_jobs(tmp_path, tmp_path / "out", None, read_config(None).input)


def test_a_trigger_channel_of_any_name_is_no_contact(ward, tmp_path):
    raw, pulses, _ = ward
    trigger = ("C128", square(raw, pulses["onset"]), 512)
    path = write_edf(tmp_path / "a.edf", [*edf_signals(raw), trigger])
    epochs = mne_ccep.read_epochs_bids(path, stim_channel="C128")
    assert epochs.get_channel_types("C128") == ["misc"]
    assert_allclose(epochs.metadata["onset"], pulses["onset"])


@pytest.mark.parametrize("layout", ["bare", "bids"])
def test_outputs_do_not_tell_who_the_patient_is(ward, tmp_path, layout):
    raw, pulses, _ = ward
    notes = list(zip(pulses["onset"] + 0.02, pulses["stim_site"], strict=True))
    notes += [(1, "Ysolde's mother in the room"), (3.5, "seizure, Mrs Quillfeather")]
    notes += [(5.5, "BAD_Quillfeather"), (2, "born 02.05.1961, no. 8675309")]
    source = tmp_path / "Quillfeather"
    path = source / "Ysolde_8675309.edf"
    if layout == "bids":
        path = source / STEM.format(1, "ieeg.edf")
    path.parent.mkdir(parents=True)
    write_edf(path, edf_signals(raw), notes, patient=PATIENT)
    if layout == "bare":
        (source / "Ysolde_damaged.vhdr").write_text("no header")
    table = tmp_path / "Quillfeather.csv"
    table.write_text("name,x,y,z,patient,remark\nLA1,10,20,30,Y. Q. 1961,Ysolde's\n")
    with pytest.warns(RuntimeWarning):
        outcomes = run(source, out := tmp_path / "out", electrodes=table)
    assert outcomes[0].status == outcomes[-1].status == "done"
    assert "were moved onto it" in " ".join(outcomes[0].warnings)
    for file in filter(lambda x: x.is_file(), out.rglob("*")):
        content = str(file.relative_to(out)).encode() + file.read_bytes()
        # Four digits occur among a file's numbers by chance.
        for secret in (*SECRETS[:3], "MAY-1961", "05.1961", "Q. 1961"):
            assert secret.encode() not in content, (file.name, secret)
    info = mne.io.read_info(next(out.rglob("*_ave.fif")))
    assert not info["subject_info"] and info["meas_date"] is None
    record = json.loads(next(out.rglob("*_provenance.json")).read_text())
    assert record["summary"]["dropped"] == {"seizure": 1, "BAD_X": 1}


def test_derivatives_pass_the_bids_validator(ward, tmp_path):
    pytest.importorskip("bids_validator_deno")
    for name in "ab":
        write_edf(tmp_path / f"{name}.edf", edf_signals(ward[0]))
    run(tmp_path, tmp_path / "out", join=True)
    code = "import bids_validator_deno; bids_validator_deno.cli()"
    subprocess.run([sys.executable, "-c", code, tmp_path / "out"], check=True)


def test_a_locked_or_damaged_result(ward, tmp_path):
    result = mne_ccep.make_epochs(*ward[:2]).ccep.detect()
    result.save(path := tmp_path / "a.nc")
    code = (
        "import h5py, sys; f = h5py.File(sys.argv[1], 'a'); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, path], **pipes) as other:
        other.stdout.readline()
        with pytest.raises(OSError, match="locked by another program"):
            mne_ccep.read_result(path)
        other.communicate(b"\n")
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(ValueError, match=r"is damaged.*truncated"):
        mne_ccep.read_result(path)
