"""The data sets, from a server on loopback: no published address is ever tried."""

import csv
import hashlib
import json
import shutil
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pybv
import pytest
from numpy.testing import assert_allclose
from pymatreader import read_mat
from small_files import write_mef

from mne_ccep.datasets import averages, ds004080, ds004696, fetching, single_trials
from mne_ccep.pipeline.cli import main

MODULES = {
    x.__name__.split(".")[-1]: x for x in (averages, ds004080, ds004696, single_trials)
}
PUBLISHED = {name: fetching.published(name) for name in MODULES}
CONTENT = {"README": b"words", "sub-01/a.eeg": bytes(300_000), "sub-01/b.eeg": b"b" * 9}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path[1:]
        self.server.asked.append(path)
        body, fault = self.server.content[path], self.server.faults.get(path)
        self.send_response(404 if fault == "gone" else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write({"cut": body[:-4], "other": b"?" * len(body)}.get(fault, body))

    def log_message(self, *args):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """Stand in for every publisher, with ``content`` as the files of any data set."""
    own = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    own.content, own.faults, own.asked, own.port = CONTENT, {}, [], own.server_port

    def published(name):
        return [
            fetching.File(
                path,
                len(body),
                f"sha256:{hashlib.sha256(body).hexdigest()}",
                f"http://127.0.0.1:{own.port}/{path}",
            )
            for path, body in own.content.items()
        ]

    monkeypatch.setattr(fetching, "published", published)
    monkeypatch.setenv("MNE_CCEP_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    threading.Thread(target=own.serve_forever, args=(0.01,)).start()
    yield own
    own.shutdown()
    own.server_close()


def files_in(folder):
    files = filter(lambda x: x.is_file(), folder.rglob("*"))
    return {x.relative_to(folder).as_posix(): x.read_bytes() for x in files}


def test_the_table_has_the_publishers_facts(data_dir):
    with (data_dir / "downloads.tsv").open(newline="") as file:
        rows = list(csv.reader(file, delimiter="\t"))[1:]
    ours = [(name, *file) for name, files in PUBLISHED.items() for file in files]
    assert sorted(ours) == sorted((x[0], x[2], int(x[3]), *x[4:]) for x in rows)
    for name in ("single_trials", "averages"):
        assert all(file.is_in(data_dir / name) for file in PUBLISHED[name])


@pytest.mark.parametrize(
    ("name", "facts"),
    [
        ("single_trials", "11.9 MB; GPL-3. Cite Miller"),
        ("averages", "3.1 MB; GPL-3. Cite Dickey"),
        ("ds004080", "560.4 MB; CC0. Cite van Blooijs"),
        ("ds004696", "1,257.1 MB; CC0. Cite Ojeda Valencia"),
    ],
)
def test_each_is_described_and_fetched_once(server, tmp_path, capsys, name, facts):
    data_path = MODULES[name].data_path
    assert facts in data_path.__doc__
    folder = data_path(verbose=True)
    assert folder == tmp_path / "data" / name
    assert files_in(folder) == CONTENT
    said = capsys.readouterr()
    assert "0.3 MB" in said.out and facts.split("; ")[1] in said.out
    assert "100%" in said.err
    assert data_path() == data_path(tmp_path / "data", download=False) == folder
    assert server.asked == list(CONTENT)


def test_the_default_folder_is_mnes(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("MNE_CCEP_DATA", "")
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    assert averages.data_path() == tmp_path / "MNE-ccep-data" / "averages"
    assert capsys.readouterr() == ("", "")


def test_nothing_is_fetched_or_made_unasked(server, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"download=True to fetch 0\.3 MB"):
        ds004080.data_path(download=False)
    with pytest.raises(ValueError, match="Pt3"):
        averages.read_epochs("Pt4")
    assert not server.asked and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fault", "cause"), [("cut", "broke"), ("other", "hash"), ("gone", "404")]
)
def test_a_broken_download_shows_nothing_and_resumes(server, tmp_path, fault, cause):
    server.faults = {"sub-01/b.eeg": fault}
    with pytest.raises(ConnectionError, match=f"download b.eeg: .*{cause}"):
        ds004080.data_path()
    assert not (tmp_path / "data" / "ds004080").exists()
    server.faults, server.asked = {}, []
    assert files_in(ds004080.data_path()) == CONTENT
    assert server.asked == ["sub-01/b.eeg"]
    assert not list((tmp_path / "data").glob(".*/"))


def test_without_a_network_the_errors_lead_to_a_whole_data_set(server, tmp_path):
    folder = tmp_path / "data" / "ds004080"
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        server.port = deaf.getsockname()[1]
        for path, body in CONTENT.items():
            with pytest.raises(ConnectionError, match="no connection") as caught:
                ds004080.data_path()
            assert f"{server.port}/{path} yourself" in str(caught.value)
            assert f"put it at {folder / path}" in str(caught.value)
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(body)
        assert ds004080.data_path() == folder


def test_a_changed_file_is_fetched_again_and_not_lost(server):
    folder = ds004080.data_path()
    (folder / "README").write_bytes(b"WORDS")
    (folder / "sub-01" / "b.eeg").unlink()
    server.asked = []
    with pytest.warns(RuntimeWarning, match="README differed"):
        assert files_in(ds004080.data_path()) == CONTENT
    assert server.asked == ["README", "sub-01/b.eeg"]
    (aside,) = folder.parent.glob("*-changed-*")
    assert files_in(aside) == {"README": b"WORDS"}


def test_calls_at_one_time_share_a_download(server):
    with ThreadPoolExecutor(3) as pool:
        (folder,) = set(pool.map(ds004080.data_path, [None] * 3))
    assert files_in(folder) == CONTENT
    assert server.asked == list(CONTENT)


def test_single_trials_give_the_authors_results(server, data_dir):
    server.content = files_in(data_dir / "single_trials")
    expected = json.loads(server.content["expected_crp.json"])
    for figure in ("Fig1", "Fig5_3", "Fig6_c", "Fig9"):
        server.asked = []
        epochs = single_trials.read_epochs(figure)
        (file,) = server.asked
        assert file.startswith(figure[:4])
        found = epochs.ccep.crp(0.015, 1.0, baseline=None).connection("stim", figure)
        assert_allclose(found["duration"], expected[file]["duration"])
        assert_allclose(
            1e6 * found["peak_mean_projection"], expected[file]["peak_mean_projection"]
        )


@pytest.mark.parametrize(
    ("patient", "shape", "site", "current", "runs"),
    [
        ("Pt3", (10, 30), "7Ld3-7Ld4", 6e-3, [18, 19]),  # the last is mislabelled
        ("Pt3", (10, 30), "23Ld3-23Ld4", 6e-3, [32, 33, 34]),  # two state no current
        ("Pt5", (38, 15), "4Rd10-4Rd11 4mA", 4e-3, [5]),
    ],
)
def test_averages(server, data_dir, patient, shape, site, current, runs):
    server.content = files_in(data_dir / "averages")
    epochs = averages.read_epochs(patient)
    stored = read_mat(data_dir / "averages" / f"{patient}_ccep.mat")["ccep"]["mean"]
    own = epochs[epochs.metadata["stim_site"] == site]
    expected = 1e-6 * np.mean([stored[run] for run in runs], axis=0)
    assert_allclose(own.get_data(), [expected], atol=1e-15)
    assert own.metadata["current"].item() == current
    assert epochs.times[[0, -1]].tolist() == [-0.5, 0.5]
    # The artefact is at time zero.
    assert abs(np.abs(epochs.get_data()).mean((0, 1)).argmax() - 128) <= 1
    assert epochs.ccep.detect()["significant"].shape == shape


def stand_in(root, name, seconds, sfreq):
    """Write a signal around the first good pulses, with a response on one channel."""
    (events,) = root.rglob("*_events.tsv")
    stem = events.name.removesuffix("events.tsv")
    names = pd.read_csv(events.with_name(f"{stem}channels.tsv"), sep="\t")["name"]
    pulses = pd.read_csv(events, sep="\t").query("trial_type.str.startswith('elec')")
    pulses = pulses[pulses.get("status", pulses["onset"]) != "bad"]
    start = max(0, int(pulses["onset"].iloc[0]) - 3)
    times = start + np.arange(seconds * sfreq) / sfreq
    data = 20 * np.random.default_rng(0).standard_normal((len(names), len(times)))
    for onset in pulses["onset"]:
        data[0] -= 300 * np.exp(-0.5 * ((times - onset - 0.04) / 0.015) ** 2)
    if name == "ds004080":
        pybv.write_brainvision(
            data=1e-6 * data,
            sfreq=sfreq,
            ch_names=list(names),
            fname_base=f"{stem}ieeg",
            folder_out=events.parent,
        )
    else:  # whose first good pulse comes after minutes, which a pause stands for
        write_mef(
            events.with_name(f"{stem}ieeg.mefd"), names, data, "uV", (sfreq, start)
        )


@pytest.mark.parametrize(
    ("name", "sidecars", "seconds", "sfreq", "connection"),
    [
        ("ds004080", "download_sidecars", 31, 256, ["HF13-HF14", "F01"]),
        ("ds004696", "sidecars", 45, 200, ["LD12-LD13", "LA1"]),
    ],
)
def test_demo_on_real_sidecars(
    server, data_dir, tmp_path, name, sidecars, seconds, sfreq, connection
):
    root = tmp_path / "published"
    for file in PUBLISHED[name]:
        if file.is_in(data_dir / sidecars / name):
            (root / file.path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(data_dir / sidecars / name / file.path, root / file.path)
    stand_in(root, name, seconds, sfreq)
    server.content = files_in(root)
    assert {x.path for x in PUBLISHED[name] if "/" in x.path} <= set(server.content)
    assert main(["demo", str(tmp_path / "out"), "--data", name, "--no-report"]) == 0
    (file,) = (tmp_path / "out" / name).rglob("*_responses.tsv")
    table = pd.read_csv(file, sep="\t").query("accepted")
    assert table[["stim_site", "channel"]].values.tolist() == [connection]
    assert files_in(tmp_path / "data" / name) == server.content


def test_demo_says_in_one_line_why_it_has_no_data(server, tmp_path, capsys):
    server.faults = {"README": "gone"}
    assert main(["demo", str(tmp_path / "out"), "--data", "ds004696", "--quiet"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f"put it at {tmp_path / 'data' / 'ds004696' / 'README'}" in line
