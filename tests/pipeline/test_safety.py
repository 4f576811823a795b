"""Runs that lose nothing and mix nothing up, whatever happens to them."""

import glob
import json
import os
import shutil
import signal
import subprocess
import sys
import time
import unicodedata
import warnings
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import psutil
import pytest

import mne_ccep
from mne_ccep.pipeline import opening, run
from mne_ccep.pipeline.derivatives import describe_files, own_folders, same_content
from mne_ccep.simulation import write_bids
from mne_ccep.utils import logs, warn

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and limits")
COMMAND = [sys.executable, "-m", "mne_ccep", "run", "--quiet", "--no-report"]


def simulate(seed):
    options = dict(n_shafts=2, n_sites=3, n_trials=5, sfreq=512.0, rng=seed)
    return mne_ccep.simulate_recording(**options)[:2]


@pytest.fixture(scope="module")
def exports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    for seed in range(2):
        raw, pulses = simulate(seed)
        raw.export(folder / f"{seed}.edf", verbose="error")
        mne_ccep.io.write_events(pulses, folder / f"{seed}_events.tsv")
    return folder


def copy_as(exports, seed, path):
    shutil.copy(exports / f"{seed}.edf", path)
    shutil.copy(
        exports / f"{seed}_events.tsv", path.with_name(f"{path.stem}_events.tsv")
    )
    return path


def tables(out):
    return {x.name: x.read_bytes() for x in out.rglob("*_responses.tsv")}


def test_a_second_command_waits_and_takes_the_next_number(exports, tmp_path):
    with (
        ThreadPoolExecutor(1) as pool,
        pytest.warns(RuntimeWarning, match="Waiting for another command") as caught,
    ):
        run(exports / "0.edf", tmp_path / "first", report=False)
        with own_folders(tmp_path / "out", ["sub-01"]):
            later = pool.submit(run, exports / "1.edf", tmp_path / "out", report=False)
            while not caught and not later.done():
                time.sleep(0.01)
            shutil.copytree(tmp_path / "first/sub-01", tmp_path / "out/sub-01")
        assert later.result()[0].status == "done"
    assert len(set(tables(tmp_path / "out").values())) == 2
    assert not list((tmp_path / "out").glob("*.lock"))


def test_another_recording_under_the_same_name_is_refused(exports, tmp_path):
    path, out = copy_as(exports, 0, tmp_path / "export.edf"), tmp_path / "out"
    run(path, out, report=False)
    first = tables(out)
    with path.open("r+b") as file:  # the same signal, with its header anonymized
        file.seek(8)
        file.write(b"anonymous".ljust(80))
    assert run(path, out, report=False)[0].status == "done"
    (refused,) = run(copy_as(exports, 1, path), out, report=False)
    assert refused.status == "failed" and "--participant-label" in refused.message
    assert tables(out) == first
    assert run(path, out, report=False, overwrite=True)[0].status == "done"
    assert tables(out).keys() == first.keys() and tables(out) != first


@pytest.mark.parametrize("damage", ["", "[]", '{"fingerprint": 1}'])
def test_a_damaged_record_costs_no_outputs(exports, tmp_path, damage):
    run(exports / "0.edf", tmp_path, report=False)
    first = tables(tmp_path)
    next(tmp_path.rglob("*_provenance.json")).write_text(damage)
    with pytest.raises(ValueError, match=r"run-1_provenance\.json is damaged"):
        run(exports / "1.edf", tmp_path, report=False)
    assert tables(tmp_path) == first


@pytest.mark.parametrize("join", [False, True])
def test_outputs_without_a_record_are_replaced_only_by_their_own(
    exports, tmp_path, join
):
    source = exports if join else exports / "0.edf"
    run(source, tmp_path, report=False, join=join)
    first = tables(tmp_path)
    next(tmp_path.rglob("*_provenance.json")).unlink()  # as a kill may leave them
    (refused,) = run(exports / "1.edf", tmp_path, report=False)
    assert refused.status == "failed" and "provenance.json" in refused.message
    assert tables(tmp_path) == first
    assert run(source, tmp_path, report=False, join=join)[0].status == "done"
    assert tables(tmp_path) == first


def test_another_data_set_with_the_same_names_is_refused(tmp_path):
    def status(name, **options):
        (outcome,) = run(tmp_path / name, tmp_path / "out", report=False, **options)
        assert outcome.status != "failed" or "folder of its own" in outcome.message
        return outcome.status

    for seed in range(2):
        write_bids(*simulate(seed), tmp_path / str(seed))
    assert status("0") == "done"
    first = tables(tmp_path)
    assert status("1") == "failed" and tables(tmp_path) == first
    (tmp_path / "0").rename(tmp_path / "moved")
    assert status("moved", config={"crp": {"alpha": 0.01}}) == "done"
    shutil.copytree(tmp_path / "1", tmp_path / "moved", dirs_exist_ok=True)
    assert status("moved") == "done" and tables(tmp_path) != first


def test_a_moved_file_is_not_counted_twice_in_silence(exports, tmp_path):
    run(exports, tmp_path / "out", report=False)
    moved = copy_as(exports, 1, tmp_path / "moved.edf")
    with pytest.warns(RuntimeWarning, match=r"of sub-01_task-ccep_run-2 are.*twice"):
        run(moved, tmp_path / "out", report=False)
    with pytest.warns(RuntimeWarning, match=r"run-1, sub-01_task-ccep_run-2 are"):
        run(exports, tmp_path / "out", report=False, join=True)


def test_a_report_keeps_the_runs_of_earlier_commands(exports, tmp_path):
    run(exports / "0.edf", tmp_path, report=False)
    assert [x.status for x in run(exports / "1.edf", tmp_path)] == ["done"] * 2
    text = (tmp_path / "sub-01_report.html").read_text("utf-8")
    assert text.index("task-ccep_run-1") < text.index("task-ccep_run-2")


def test_a_signal_replaced_behind_its_header_is_analysed_again(tmp_path):
    header = write_bids(*simulate(0), tmp_path / "bids")
    signal_file = header.with_suffix(".eeg").rename(header.with_name("signal.bin"))
    text = header.read_text("utf-8").replace(f"{header.stem}.eeg", signal_file.name)
    header.write_text(text, "utf-8")
    run(tmp_path / "bids", tmp_path / "out", report=False)
    first = tables(tmp_path)
    (2 * np.fromfile(signal_file, "f4")).tofile(signal_file)
    assert run(tmp_path / "bids", tmp_path / "out", report=False)[0].status == "done"
    assert tables(tmp_path) != first


def test_a_large_input_is_known_by_its_bytes_and_not_dated(tmp_path):
    path, notes = tmp_path / "signal.eeg", []
    for byte, when in [(b"a", 1234567890), (b"b", 1234567890), (b"b", 1234567891)]:
        path.write_bytes(byte * 5_000_000)
        os.utime(path, (when, when))
        notes.append({"file 1": describe_files([path])[path]})
    assert len({x["file 1"] for x in notes}) == 3 and "12345678" not in json.dumps(
        notes
    )
    assert same_content(*notes[1:]) and not same_content(*notes[:2])
    assert same_content(
        {"file 1": "size:5000000,mtime_ns:1"}, notes[0]
    )  # as 0.2.0 wrote


@pytest.mark.parametrize(
    "stem", ["Quenby  Zoe", "Quenby\xa0Zoe", unicodedata.normalize("NFD", "Quenby-Zoë")]
)
def test_the_name_of_a_file_reaches_no_output(exports, tmp_path, stem):
    (folder := tmp_path / f"of  {stem}").mkdir()
    path = copy_as(exports, 0, folder / f"{stem}.edf")
    (folder / f"{stem}_channels.tsv").write_text("name\ttype\nLA1\tSEEG\nZZ1\tSEEG\n")
    with pytest.warns(RuntimeWarning, match="ZZ1|channels.tsv"):
        assert run(path, tmp_path / "out", report=False)[0].status == "done"
    files = [x for x in (tmp_path / "out").rglob("*") if x.is_file()]
    assert files and not any(b"Quenby" in x.read_bytes() for x in files)


@pytest.mark.parametrize("source", ["annotations", "events"])
def test_a_name_that_no_header_gives_reaches_no_output(tmp_path, source):
    raw, pulses = simulate(0)
    notes = "BAD_Mrs-Quenby", "seizure(Quenby)", "BAD_movement of Quenby", "Quenby woke"
    onsets = pulses["onset"].to_numpy()[[0, 5, 10, 11]] - 0.2
    mne_ccep.io.write_events(pulses, events := tmp_path / "a_events.tsv")
    if source == "annotations":
        raw.annotations.append(onsets, 0.5, notes)
    else:
        rows = pd.DataFrame({"onset": onsets, "duration": 0.5, "trial_type": notes})
        both = pd.concat([pd.read_csv(events, sep="\t"), rows])
        both.to_csv(events, sep="\t", index=False, na_rep="n/a")
    raw.export(tmp_path / "a.edf", verbose="error")
    (table := tmp_path / "at.csv").write_text("name,x,y,z,Comments\nLA1,9,9,9,Quenby\n")
    outcomes = run(tmp_path / "a.edf", out := tmp_path / "out", electrodes=table)
    assert [x.status for x in outcomes] == ["done"] * 2
    assert not [x for x in out.rglob("*.*") if b"Quenby" in x.read_bytes()]
    summary = json.loads(next(out.rglob("*_provenance.json")).read_text())["summary"]
    assert summary["dropped"].items() >= {"BAD_X": 1, "BAD_movement": 1}.items()
    assert source == "annotations" or summary["dropped"]["seizure_X"] == 1


@pytest.mark.parametrize(
    "quoted", ["Quenby Zoe.eeg", "Quenby .EDF", "'Quenby'", '"Quenby"', "a/Quenby"]
)
def test_no_reader_puts_a_name_in_an_output(simulated, tmp_path, monkeypatch, quoted):
    def open_run(*args, real=opening.open_run):
        warn(f"sub-01_task-ccep_ieeg.vhdr names {quoted}, which is not there.")
        warn("The file's sidecar, sub-01_task-ccep_ieeg.json, is off by 0.5 Hz.")
        return real(*args)

    monkeypatch.setattr(opening, "open_run", open_run)
    write_bids(simulated[0], simulated[1][:6], tmp_path / "bids")
    config = {"traveling_wave": {"distances": ["custom"], "matrix": "Quenby.tsv"}}
    distances = mne_ccep.anatomy.site_distances(mne_ccep.contact_table(simulated[0]))
    distances.to_pandas().to_csv(tmp_path / "bids" / "Quenby.tsv", sep="\t")
    with pytest.warns(RuntimeWarning, match="Quenby|sidecar") as caught:
        run(tmp_path / "bids", tmp_path / "out", config=config, report=False)
    assert len(caught) == 2
    files = [x for x in (tmp_path / "out").rglob("*") if x.is_file()]
    assert not any(b"Quenby" in x.read_bytes() for x in files)
    record = json.loads(next(tmp_path.rglob("*_provenance.json")).read_text())
    sidecar, count = record["warnings"]
    assert "off by 0.5 Hz" in sidecar and "gave 1 warning." in count


def test_no_scratch_path_is_longer_than_the_outputs(exports, tmp_path, monkeypatch):
    moves, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda *x: moves.append(x) or replace(*x))
    run(exports / "0.edf", tmp_path)
    scratch, final = (
        max(len(str(x)) for x in paths) for paths in zip(*moves, strict=True)
    )
    assert scratch <= final


@posix
def test_a_full_disk_is_named_whichever_library_meets_it(exports, tmp_path):
    import resource

    for size in (8_000, 60_000):
        said = subprocess.run(
            [*COMMAND, exports / "0.edf", tmp_path],
            capture_output=True,
            text=True,
            preexec_fn=lambda x=size: resource.setrlimit(resource.RLIMIT_FSIZE, (x, x)),
        )
        assert said.returncode == 1 and f"Could not write to {tmp_path}" in said.stderr
        assert not list(tmp_path.glob("sub-01/ieeg/*"))


@posix
@pytest.mark.parametrize(
    ("source", "ending"), [("0.edf", "SIGINT"), (".", "SIGINT"), (".", "SIGKILL")]
)
def test_an_ended_command_leaves_no_worker(exports, tmp_path, source, ending):
    with subprocess.Popen(
        [*COMMAND, exports / source, tmp_path, "--n-jobs", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as job:
        # Path.glob raises if a folder goes while it looks; glob.glob does not.
        while not (
            glob.glob("sub-*/*/.partial-*", root_dir=tmp_path)
            and (workers := psutil.Process(job.pid).children())
        ):
            assert job.poll() is None
            time.sleep(0.002)
        for _ in range(2):
            (os.killpg if ending == "SIGINT" else os.kill)(
                job.pid, getattr(signal, ending)
            )
        said = job.communicate(timeout=60)[1]  # which waits for the workers too
    assert not any(
        x.is_running() and x.status() != "zombie"
        for x in psutil.wait_procs(workers, 1)[1]
    )
    if ending == "SIGINT":
        assert job.returncode == 130 and "Traceback" not in said
        assert not [*tmp_path.rglob(".partial-*"), *tmp_path.glob("*.lock")]
    assert {x.status for x in run(exports / source, tmp_path, report=False)} <= {
        "done",
        "up to date",
    }


def test_a_workers_warning_keeps_its_class(simulated):
    def outdated(epochs):
        warnings.simplefilter("always")
        warnings.warn("Outdated", FutureWarning, stacklevel=1)

    with pytest.warns(FutureWarning, match="Outdated"):
        mne_ccep.make_epochs(*simulated[:2]).ccep.map_sites(outdated, n_jobs=2)


def test_without_a_terminal_progress_is_a_few_lines(monkeypatch, capsys):
    clock = iter(range(0, 10_000, 1))
    monkeypatch.setattr(logs, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with mne.use_log_level("info"):
        assert list(logs.progress(range(100), "Sites", 100)) == list(range(100))
    said = capsys.readouterr()
    assert said.out.splitlines() == [f"Sites: {n} of 100" for n in (11, 23, 47, 95)]
    assert not said.err
