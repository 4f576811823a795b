"""No work is lost: to a broken recording, a failed write, or a killed process."""

import errno
import glob
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass

import dask
import mne
import numpy as np
import psutil
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import mne_ccep
from mne_ccep.pipeline import Outcome, executors, run, tasks
from mne_ccep.pipeline.cli import main
from mne_ccep.simulation import write_bids


@pytest.fixture(scope="module")
def cohort_dir(tmp_path_factory):
    """Four subjects of two sites each, since these tests run them many times."""
    root = tmp_path_factory.mktemp("cohort")
    for seed in range(4):
        raw, pulses, _ = mne_ccep.simulate_recording(
            n_shafts=3, n_sites=2, n_trials=6, sfreq=256.0, rng=seed
        )
        write_bids(raw, pulses, root, subject=f"0{seed + 1}")
    return root


@pytest.fixture(scope="module")
def serial(cohort_dir, tmp_path_factory):
    out = tmp_path_factory.mktemp("serial")
    assert statuses(cohort_dir, out) == ["done"] * 4
    return out


def statuses(*folders, **options):
    return [outcome.status for outcome in run(*folders, report=False, **options)]


def assert_same_outputs(out, serial):
    names = sorted(path.relative_to(serial) for path in serial.rglob("*"))
    assert sorted(path.relative_to(out) for path in out.rglob("*")) == names
    for name in names:
        ours, theirs = out / name, serial / name
        if name.suffix == ".nc":
            pair = (mne_ccep.read_result(path).to_xarray() for path in (ours, theirs))
            xr.testing.assert_identical(*pair)
        elif name.suffix == ".fif":
            pair = ([x.data for x in mne.read_evokeds(path)] for path in (ours, theirs))
            np.testing.assert_array_equal(*pair)
        elif name.suffix:
            assert ours.read_bytes() == theirs.read_bytes()


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def scratch_in(out):
    # Unlike pathlib's, this glob survives a folder that goes while it looks.
    return set(glob.glob("sub-*/*/.partial-*", root_dir=out))


def arguments_of_all_processes():
    return [x.info["cmdline"] or [] for x in psutil.process_iter(["cmdline"])]


def test_only_what_changed_is_repeated(cohort_dir, serial, tmp_path, monkeypatch):
    root = shutil.copytree(cohort_dir, tmp_path / "bids")
    out = shutil.copytree(serial, tmp_path / "out")
    assert statuses(root, out) == ["up to date"] * 4
    events = next(root.glob("sub-02/ieeg/*events.tsv"))
    events.write_text(events.read_text().replace("good", "bad", 1))
    next(out.glob("sub-04/ieeg/*_ave.fif")).unlink()
    assert statuses(root, out) == ["up to date", "done", "up to date", "done"]
    config = {"crp": {"alpha": 0.01}}
    assert statuses(root, out, subjects="01", config=config) == ["done"]
    record = json.loads(next(out.glob("sub-01/ieeg/*provenance.json")).read_text())
    assert record["config"]["crp"]["alpha"] == 0.01
    assert record["version"] == mne_ccep.__version__
    assert "sub-01/ieeg/sub-01_task-ccep_ieeg.eeg" in record["inputs"]
    assert statuses(root, out, subjects="03", overwrite=True) == ["done"]
    monkeypatch.setattr(tasks, "__version__", "99")
    assert statuses(root, out, subjects="03") == ["done"]


def test_reports_resume_and_outputs_of_a_removed_step_go(cohort_dir, serial, tmp_path):
    config = {"broadband": {"fmax": 100}}
    for expected in ("done", "up to date"):
        outcomes = run(cohort_dir, tmp_path, subjects="01", config=config)
        assert [outcome.status for outcome in outcomes] == [expected] * 2
    assert statuses(cohort_dir, tmp_path, subjects="01") == ["done"]
    assert_same_outputs(tmp_path / "sub-01", serial / "sub-01")


def test_a_later_report_reads_the_uncleaned_trials_itself(cohort_dir, serial, tmp_path):
    later = shutil.copytree(serial, tmp_path / "later")
    outcomes = run(cohort_dir, later, subjects="01")
    assert [(x.status, x.warnings) for x in outcomes] == [
        ("up to date", ()),
        ("done", ()),
    ]
    run(cohort_dir, tmp_path / "at once", subjects="01")
    reaches = []
    for path in tmp_path.glob("*/sub-01_report.html"):
        sites = re.findall(r'"reaches":(\[\[.*?\]\])', path.read_text(encoding="utf-8"))
        reaches.append([json.loads(site) for site in sites])
    assert np.shape(reaches)[:3] == (2, 2, 2)  # reports, sites, after and before
    np.testing.assert_allclose(*reaches, rtol=0.07)


def test_one_broken_recording_does_not_stop_the_others(cohort_dir, tmp_path, capsys):
    root = shutil.copytree(cohort_dir, tmp_path / "bids")
    next(root.glob("sub-02/ieeg/*.vhdr")).write_text("not a header")
    assert (
        main(["run", str(root), str(tmp_path / "out"), "--no-report", "--quiet"]) == 1
    )
    (line,) = capsys.readouterr().err.splitlines()
    assert "error: sub-02_task-ccep_ieeg.vhdr" in line
    assert len(list(tmp_path.rglob("*_responses.tsv"))) == 3


@pytest.mark.parametrize(
    "writer",
    ["pandas.DataFrame.to_csv", "xarray.Dataset.to_netcdf", "mne.write_evokeds"],
)
def test_failed_write_keeps_the_old_outputs(
    cohort_dir, serial, tmp_path, monkeypatch, writer
):
    def full_disk(*args, **kwargs):
        next(x for x in args if isinstance(x, os.PathLike)).write_bytes(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    out = shutil.copytree(serial, tmp_path / "out")
    with monkeypatch.context() as patch:
        patch.setattr(writer, full_disk)
        (outcome,) = run(cohort_dir, out, subjects="01", overwrite=True, report=False)
    assert outcome.status == "failed"
    assert f"Could not write to {out}" in outcome.message
    assert "No space left" in outcome.message
    assert_same_outputs(out, serial)


@pytest.mark.parametrize("n_jobs", ["1", "5"])  # more than recordings share the sites
def test_run_killed_at_random_moments_resumes(cohort_dir, serial, tmp_path, n_jobs):
    line = [
        sys.executable,
        "-m",
        "mne_ccep",
        "run",
        cohort_dir,
        tmp_path,
        "--no-report",
    ]
    interrupted = 0
    for delay in np.random.default_rng(0).uniform(0, 0.3, 3):
        old = scratch_in(tmp_path)
        with subprocess.Popen([*line, "--quiet", "--n-jobs", n_jobs]) as process:
            wait_for(
                lambda old=old: scratch_in(tmp_path) - old or process.poll() is not None
            )
            time.sleep(delay)
            process.kill()
        interrupted += process.returncode != 0
        for path in tmp_path.glob("sub-*/*/*.nc"):
            assert mne_ccep.read_result(path)["significant"].any()
    assert interrupted
    wait_for(lambda: not any(str(tmp_path) in x for x in arguments_of_all_processes()))
    assert set(statuses(cohort_dir, tmp_path)) <= {"done", "up to date"}
    assert_same_outputs(tmp_path, serial)


def test_local_jobs_give_the_serial_results(cohort_dir, serial, tmp_path):
    assert statuses(cohort_dir, tmp_path, n_jobs=2) == ["done"] * 4
    assert_same_outputs(tmp_path, serial)


@pytest.mark.parametrize("on_dask", [False, True])
def test_a_task_that_kills_its_worker_fails_alone(on_dask):
    @dataclass
    class Task:
        name: str

        def __call__(self):
            if self.name == "fatal":
                time.sleep(0.2)  # for the others to be sent to the same worker
                os._exit(1)
            return Outcome(self.name, "done")

    with ExitStack() as stack:
        client = None
        if on_dask:
            patience = {"distributed.scheduler.allowed-failures": 0}
            stack.enter_context(dask.config.set(patience))
            cluster = LocalCluster(
                n_workers=1,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
            )
            client = Client(stack.enter_context(cluster), set_as_default=False)
            stack.enter_context(client)
        work = [Task("fatal"), Task("fine"), Task("fine too")]
        outcomes = dict(executors.execute(work, 2, client))
    assert [outcomes[x].status for x in range(3)] == ["failed", "done", "done"]


def test_dask_gives_the_serial_results_even_if_a_worker_is_killed(
    cohort_dir, serial, tmp_path
):
    whole, killed = tmp_path / "whole", tmp_path / "killed"
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        workers = client.run(os.getpid)
        address = cluster.scheduler_address
        two = ["01", "02"]  # so that both workers have loaded the package
        assert (
            statuses(cohort_dir, whole, subjects=two, scheduler=address) == ["done"] * 2
        )

        def kill_a_busy_worker():
            wait_for(lambda: len(scratch_in(killed)) == 2)
            os.kill(next(iter(workers.values())), signal.SIGKILL)

        killer = pool.submit(kill_a_busy_worker)
        found = statuses(cohort_dir, killed, scheduler=client)
        killer.result()
        assert set(client.run(os.getpid).values()) != set(workers.values())
    assert set(found) <= {"done", "up to date"}
    assert_same_outputs(whole / "sub-02", serial / "sub-02")
    assert_same_outputs(killed, serial)
