import hashlib
import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import mne
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import mne_ccep
from mne_ccep.io.mne_private import travels_light
from mne_ccep.pipeline import run
from mne_ccep.pipeline.cli import main
from mne_ccep.pipeline.config import read_config
from mne_ccep.simulation import write_bids
from validation import responses as checks


def table_of(out):
    return pd.read_csv(next(out.rglob("*_responses.tsv")), sep="\t")


def checksums(root):
    return {
        x: hashlib.md5(x.read_bytes()).digest() for x in root.rglob("*") if x.is_file()
    }


def command(*arguments):
    return main([str(argument) for argument in arguments])


def test_real_recording_needs_no_configuration(data_dir, tmp_path, capsys):
    before = checksums(data_dir / "real_recording")
    assert command("run", data_dir / "real_recording", tmp_path) == 0
    assert checksums(data_dir / "real_recording") == before
    assert "a sampling rate of 4800 Hz" in capsys.readouterr().err
    table = table_of(tmp_path).set_index(["stim_site", "channel"])
    assert len(table.index.levels[0]) == 10
    row = table.loc["ROC1-ROC2", "ROC5"]
    assert row["significant"]
    assert 100e-6 < abs(row["amplitude"]) < 2000e-6
    sidecar = json.loads(next(tmp_path.rglob("*_responses.json")).read_text())
    assert sidecar["amplitude"]["Units"] == "V"
    assert all(sidecar[column]["Description"] for column in table)
    report = (tmp_path / "sub-01_report.html").read_text()
    assert report.index("rate of 4800 Hz") < report.index('class="ccep-explorer"')


def test_default_run_recovers_the_planted_network(tmp_path):
    table = checks.default_run(tmp_path, n_shafts=8, n_sites=10, rng=5)
    found, true = table["significant"], table["responds"]
    assert found[true].mean() >= 0.98
    assert np.mean(~true[found]) <= 0.05
    n1 = table[table["shape"] == "n1n2"]
    assert n1["detected"].all()
    assert (n1["latency"] - n1["latency_true"]).abs().max() < 0.002


#: The largest error of stored traces, as a share of the connection's peak.
STORED_TO = {"canonical": 2**-10, "profile": 2**-10, "preview_mean": 2**-8}
STORED_TO |= {"preview": 2**-5, "preview_before": 2**-5}


@pytest.mark.parametrize("reference", ["adjusted_car", "bipolar"])
def test_files_equal_the_python_interface(simulated, tmp_path, reference):
    raw, pulses, _ = simulated
    pulses = pulses.drop([0, 1, 2])  # sites then differ in size
    header = write_bids(raw, pulses, tmp_path / "bids")
    config = {"preprocessing": {"reference": reference}, "broadband": {}}
    assert run(tmp_path / "bids", tmp_path, config=config)[1].status == "done"
    before = mne_ccep.read_epochs_bids(header).load_data()
    epochs = before.copy().ccep.clean(reference)
    for key, result in {
        "crp": epochs.ccep.crp().with_uncleaned(before),
        "detection": epochs.ccep.detect(preview=False),
        "broadband": epochs.ccep.broadband(),
    }.items():
        saved = mne_ccep.read_result(next(tmp_path.rglob(f"*{key}_result.nc")))
        traces = [name for name in STORED_TO if name in saved.dataset]
        xr.testing.assert_allclose(
            saved.to_xarray().drop_vars(traces),
            result.to_xarray().drop_vars(traces),
            atol=0,
        )
        for name in traces:
            peaks = abs(result[name]).max(result[name].dims[2:])
            assert not (abs(saved[name] - result[name]) > STORED_TO[name] * peaks).any()
            assert saved[name].isnull().equals(result[name].isnull())
        assert saved.parameters == result.parameters
    saved = mne.read_evokeds(next(tmp_path.rglob("*_ave.fif")))
    for evoked, wanted in zip(saved, epochs.ccep.average().values(), strict=True):
        assert (evoked.comment, evoked.nave) == (wanted.comment, wanted.nave)
        wanted.data[np.isin(wanted.ch_names, wanted.info["bads"])] = np.nan
        assert_allclose(evoked.data, wanted.data, rtol=1e-7, atol=2.5e-8)
        assert_allclose(evoked.times, wanted.times)


def test_demo(tmp_path):
    assert command("demo", tmp_path, "--quiet") == 0
    truth = pd.read_csv(tmp_path / "bids" / "code" / "truth.tsv", sep="\t")
    assert np.mean(table_of(tmp_path)["significant"] == truth["responds"]) > 0.98
    text = (tmp_path / "derivatives" / "sub-01_report.html").read_text()
    assert "traveling wave" in text.lower()
    assert "Campbell JM" in text and "Crocker B" in text and "Novitskaya" not in text
    assert "Read the warnings" not in text
    assert command("demo", tmp_path, "--quiet") == 0


def test_pulses_once_a_second_shorten_the_epochs(tmp_path, capsys):
    raw, pulses, truth = mne_ccep.simulate_recording(
        n_sites=2, sfreq=256.0, interval=1.0, jitter=0.0, rng=0
    )
    write_bids(raw, pulses, tmp_path / "bids")
    assert command("run", tmp_path / "bids", tmp_path / "out", "--no-report") == 0
    assert "cut to -0.95 to 0.95 s" in capsys.readouterr().err
    assert np.mean(table_of(tmp_path)["significant"] == truth["responds"]) > 0.98


def test_recording_without_events(simulated, tmp_path, capsys):
    raw, _, truth = simulated
    write_bids(raw, None, tmp_path / "bids")
    arguments = ["run", tmp_path / "bids", tmp_path / "out", "--no-report", "--quiet"]
    assert command(*arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "--find-pulses" in line
    assert command(*arguments, "--find-pulses") == 0
    assert np.mean(table_of(tmp_path)["significant"] == truth["responds"]) > 0.98


def test_rest_is_passed_over_but_a_run_that_lost_its_events_is_not(simulated, tmp_path):
    raw, pulses, _ = simulated
    root = tmp_path / "bids"
    write_bids(raw, pulses, root)
    write_bids(raw, None, root, task="rest")
    write_bids(raw, None, root, subject="02")
    outcomes = run(root, tmp_path / "out", report=False)
    assert [outcome.status for outcome in outcomes] == ["done", "no pulses", "failed"]


def test_flagged_channels_are_shown_and_can_be_left_out(simulated, tmp_path):
    raw, pulses, _ = simulated
    raw = raw.copy().apply_function(lambda x: 40 * x, picks="LD7")
    write_bids(raw, pulses, tmp_path / "bids")
    config = {"input": {"exclude_flagged": True}}
    with pytest.warns(RuntimeWarning, match=r"left out: LD7 \(noisy\)"):
        run(tmp_path / "bids", tmp_path / "out", config=config, report=False)
    assert "LD7" not in set(table_of(tmp_path)["channel"])


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("[crp]\ntmx = 1", "unknown option 'tmx'. Did you mean 'tmax'?"),
        ("[crps]", "unknown option 'crps'"),
        ("[crp]\ntmax = 5", "0.015 to 5 s lies outside the epoch"),
        ("[crp]\ntmax = '1'", "Invalid tmax='1'. Use a number, or false"),
        ("[crp]\ntest = 'z'", "Invalid test='z'. Use one of 'background', 'rotation'"),
        ("[preprocessing]\nrepair = [0.1]", "Use a list of 2 values"),
        ("[broadband]", "In [broadband]: The band 70-150 Hz"),
        ("[input]\ntask = 'x'", "no recording of task 'x'"),
        ("crp = 1", "must be a table"),
        ("[crp", "not valid TOML"),
        (None, "There is no configuration"),
    ],
)
def test_bad_configuration_gives_one_line(
    cohort_dir, tmp_path, capsys, config, message
):
    file = tmp_path / "config.toml"
    if config:
        file.write_text(config)
    options = ["--config", file, "--participant-label", "01", "--quiet"]
    assert command("run", cohort_dir, tmp_path / "out", *options) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not list(tmp_path.glob("out/sub-01/ieeg/*"))


def test_bad_paths_and_flags_give_one_line(cohort_dir, tmp_path, capsys):
    broken = shutil.copytree(cohort_dir / "sub-01", tmp_path / "bids" / "sub-01")
    next(broken.rglob("*.eeg")).unlink()
    for source, target, message in [
        (tmp_path / "none", tmp_path / "out", "There is no folder"),
        (tmp_path / "bids", tmp_path / "out", "_ieeg.eeg"),
        (cohort_dir, cohort_dir, "part of the data set"),
        (tmp_path / "bids", cohort_dir, "did not make"),
    ]:
        assert command("run", source, target, "--quiet") == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert message in line
    with pytest.raises(SystemExit, match="2"):
        command("run", cohort_dir, tmp_path, "--fast")
    (line,) = capsys.readouterr().err.splitlines()
    assert "--fast. See 'mne-ccep run --help'" in line


def test_false_switches_a_step_off():
    steps = read_config({"preprocessing": {"repair": False, "reference": "none"}})
    assert steps.preprocessing["artifact"] is steps.preprocessing["reference"] is None


def test_help_loads_nothing_heavy_and_the_accessor_waits_for_mne():
    script = """
import sys
from mne_ccep.pipeline.cli import main
try:
    main(["run", "--help"])
except SystemExit:
    assert "numpy" not in sys.modules
import mne
mne.Epochs
print("accessor:", hasattr(mne.Epochs, "ccep"))
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "--participant-label" in output
    assert "accessor: True" in output


@pytest.mark.parametrize("fork", [True, False])
def test_jobs_share_the_sites_of_one_recording_and_change_nothing(
    simulated, tmp_path, fork
):
    raw, pulses, _ = simulated
    header = write_bids(raw, pulses, tmp_path / "bids")
    assert travels_light(mne_ccep.read_epochs_bids(header))
    assert not travels_light(mne_ccep.make_epochs(raw, pulses))
    run(tmp_path / "bids", tmp_path / "1")
    if fork:  # which needs a process without other threads
        line = [sys.executable, "-m", "mne_ccep", "run", tmp_path / "bids"]
        subprocess.run([*line, tmp_path / "2", "--n-jobs=2"], check=True)
    else:
        with ThreadPoolExecutor(1) as pool:
            folders = tmp_path / "bids", tmp_path / "2"
            pool.submit(run, *folders, n_jobs=2).result()
    pages = ((tmp_path / x / "sub-01_report.html").read_text("utf-8") for x in "12")
    first, second = (x.partition("Created on")[0] for x in pages)
    assert '"packed"' in first
    assert first == second
    one, two = (next((tmp_path / x).rglob("*_responses.tsv")) for x in "12")
    assert one.read_bytes() == two.read_bytes()
    xr.testing.assert_identical(
        *(xr.load_dataset(next(x.parent.glob("*crp_result.nc"))) for x in (one, two))
    )
    averages = (mne.read_evokeds(next(x.parent.glob("*.fif"))) for x in (one, two))
    for first, second in zip(*averages, strict=True):
        np.testing.assert_array_equal(first.data, second.data)
