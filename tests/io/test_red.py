"""The compiled decoder of MEF3 gives pymef's samples, or leaves the block to pymef."""

import sys
import tempfile
from functools import partial
from pathlib import Path

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pymef.mef_session import MefSession
from small_files import SFREQ, write_mef

import mne_ccep
from mne_ccep.io.vendors import mef, mef_blocks, red

pytest.importorskip("numba")

SIGNALS = {
    "noise": lambda rng, n: rng.normal(0, 10 ** rng.uniform(-1, 6), n),
    "walk": lambda rng, n: rng.normal(0, 10 ** rng.uniform(0, 2), n).cumsum(),
    "flat": lambda rng, n: np.full(n, rng.integers(-9, 9)),
    "edges": lambda rng, n: rng.choice([-129, -128, -127, -1, 127, 128], n).cumsum(),
    "extreme": lambda rng, n: rng.choice([-(2**29), 0, 2**29], n),
}


def reader_of(path, compiled=True):
    """Give the function that reads the first channel."""
    blocks = mef.describe_mef(path).streams[0].read
    blocks.compiled = compiled

    def read(start, stop):
        blocks([0], start, stop, out := np.empty((1, stop - start)))
        return out[0]

    return read


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """A file with a pause, which counts as large."""
    monkeypatch.setattr(mef, "_LARGE", 0)
    data = np.random.default_rng(0).normal(0, 40, (2, 6000)).round()
    write_mef(path := tmp_path / "a.mefd", ["A1", "A2"], data, "uV", gap=(3100, 5))
    return path, data


@settings(deadline=None)
@given(
    seed=st.integers(0, 2**32),
    kind=st.sampled_from(list(SIGNALS)),
    n_times=st.integers(2, 5 * SFREQ),
)
def test_samples_are_those_that_were_written(seed, kind, n_times):
    rng = np.random.default_rng(seed)
    trace = SIGNALS[kind](rng, n_times).round()
    with tempfile.TemporaryDirectory() as folder:
        write_mef(path := Path(folder, "a.mefd"), ["A1"], trace[None], "uV")
        assert_array_equal(reader_of(path)(0, n_times), trace)
        start, stop = np.sort(rng.choice(n_times + 1, 2, replace=False))
        assert_array_equal(reader_of(path)(start, stop), trace[start:stop])


def test_missing_samples_are_nan_as_in_pymef(tmp_path):
    trace = np.arange(3.0 * SFREQ)
    trace[[0, 50, 51, SFREQ - 1, SFREQ + 9]] = -(2**31)
    write_mef(path := tmp_path / "a.mefd", ["A1"], trace[None], "uV")
    session, found = MefSession(str(path), ""), reader_of(path)(0, len(trace))
    assert_array_equal(np.isnan(found), trace < 0)
    assert_array_equal(found, session.read_ts_channels_sample("A1", [0, len(trace)]))


@pytest.mark.parametrize("compiled", [True, False])
def test_trials_share_blocks(stored, monkeypatch, compiled):
    path, data = stored
    read, rng = reader_of(path, compiled), np.random.default_rng(0)
    for start in [*rng.integers(5990, size=100), *range(0, 6000, 199), 5999]:
        stop = min(start + rng.choice([1, 50, 200, 700]), 6000)
        assert_array_equal(read(start, stop), data[0, start:stop])
    calls, decode = [], mef.Blocks._decode
    monkeypatch.setattr(mef.Blocks, "_decode", lambda *x: calls.append(1) or decode(*x))
    for start in range(0, 2900, 50):  # 58 trials in 15 blocks
        read(start, start + 100)
    assert len(calls) <= 2 * 15


@pytest.mark.parametrize("at_once", [700, 2**22])
@pytest.mark.parametrize("compiled", [True, False])
def test_channels_read_together_keep_their_own_samples(
    tmp_path, monkeypatch, compiled, at_once
):
    monkeypatch.setattr(mef_blocks, "_AT_ONCE", at_once)
    rng, n_times = np.random.default_rng(0), 9 * SFREQ + 7
    data = np.array([x(rng, n_times) for x in [*SIGNALS.values()] * 3], float).round()
    names = [f"A{n}" for n in range(len(data))]
    write_mef(path := tmp_path / "a.mefd", names, data, "uV", gap=(4 * SFREQ + 3, 2))
    (stream,) = mef.describe_mef(path).streams
    stream.read.compiled = compiled
    with monkeypatch.context() as patch:
        if compiled:  # which then needs no help
            patch.delattr("pymef.mef_file.pymef3_file.read_mef_ts_data")
        picks = np.arange(len(data))
        for _ in range(40):
            if rng.random() < 0.4:
                picks = rng.permutation(len(data))[: rng.integers(1, len(data) + 1)]
            start, stop = np.sort(rng.choice(n_times + 1, 2, replace=False))
            out = np.full((len(picks), stop - start + 2), 0.5)
            stream.read(picks, start, stop, out[:, 1:-1])
            assert_array_equal(out[:, 1:-1], data[picks, start:stop])
            assert (out[:, [0, -1]] == 0.5).all()

    (file,) = path.glob("A6.timd/*0.segd/*.tdat")
    block = np.fromfile(file.with_suffix(".tidx"), mef_blocks.INDEX, offset=1024)[2]
    content = bytearray(file.read_bytes())
    content[block["offset"] + 310] ^= 1
    file.write_bytes(content)
    data[6, 2 * SFREQ : 3 * SFREQ] = np.nan
    with pytest.warns(RuntimeWarning, match="channel A6 has damaged blocks"):
        stream.read(np.arange(len(data)), 0, n_times, out := np.empty(data.shape))
    assert_array_equal(out, data)


def test_any_bytes_under_a_right_checksum_stay_in_bounds(stored, monkeypatch):
    import numba

    monkeypatch.setattr(numba, "njit", partial(bounds_checked, numba.njit))
    decode, rng = red.decoder.__wrapped__(), np.random.default_rng(0)
    (file,) = stored[0].glob("A1.timd/*0.segd/*.tdat")
    words = np.fromfile(file, "<u4", offset=1024)
    whole, sound = words[: words[9] // 4].view(np.uint8), []
    for _ in range(300):
        block, first = whole.copy(), rng.choice([28, 48, 304])
        places = rng.integers(first, len(block), rng.choice([1, 20, 2000]))
        block[places] = rng.integers(rng.choice([1, 2, 256]), size=len(places))
        content = block[4:].tobytes()
        content = red.checksum(content).to_bytes(4, "little") + content
        blocks = np.array([[0, len(block), SFREQ, 0, -rng.integers(SFREQ)]] * 9)
        sound += [decode(content, blocks, np.empty((1, SFREQ))).all()]
    assert any(sound) and not all(sound)


def bounds_checked(njit, *arguments, cache, **options):
    return njit(*arguments, boundscheck=True, **options)


@given(content=st.binary(min_size=4, max_size=700))
def test_the_checksum_is_that_of_one_bit_at_a_time(content):
    assert red.checksum(content) == plain_checksum(content)


def plain_checksum(content):
    checksum = 0xFFFFFFFF
    for byte in content:
        checksum ^= byte
        for _ in range(8):
            checksum = checksum >> 1 ^ (checksum & 1) * 0xEB31D82E
    return checksum


def test_a_raw_equals_mnes(stored):
    path = stored[0].with_name("unbroken.mefd")  # MNE would close a pause
    write_mef(path, ["A1", "A2"], stored[1], "uV")
    ours = mne_ccep.io.read_raw(path, verbose="error")
    theirs = mne.io.read_raw_mef(path, verbose="error")
    for span in ((None, 0, 6000), ([1], 7, 2001), ([1, 0], 4000, 4001)):
        assert_array_equal(ours.get_data(*span), theirs.get_data(*span))


@pytest.mark.parametrize("compiled", [True, False])
def test_a_damaged_byte_costs_its_block_and_no_other(stored, compiled):
    path, data = stored
    (file,) = path.glob("A1.timd/*0.segd/*.tdat")
    block = np.fromfile(file.with_suffix(".tidx"), mef_blocks.INDEX, offset=1024)[1]
    whole, first = file.read_bytes(), int(block["offset"])
    expected = np.where(
        np.arange(4 * SFREQ) // SFREQ == 1, np.nan, data[0, : 4 * SFREQ]
    )
    for place in [*range(48), *range(48, block["size"], 37)]:
        content = bytearray(whole)
        content[first + place] ^= 65
        file.write_bytes(content)
        with pytest.warns(RuntimeWarning, match="channel A1 has damaged blocks"):
            assert_array_equal(reader_of(path, compiled)(0, 4 * SFREQ), expected)


@pytest.mark.parametrize(
    ("word", "value"),
    [(1, 2), (1, 4), (4, 0x3F800000), (5, 0x3F800000), (6, 0x40000000)],
    ids=["password 1", "password 2", "slope", "intercept", "scale"],
)
def test_encrypted_and_lossy_blocks_are_left_to_pymef(stored, word, value):
    def with_checksum(words):
        checksum = plain_checksum(words[1:].tobytes())
        return checksum.to_bytes(4, "little") + words[1:].tobytes()

    (file,) = stored[0].glob("A1.timd/*0.segd/*.tdat")
    words = np.fromfile(file, "<u4", offset=1024)
    words, out = words[: words[9] // 4], np.empty((1, SFREQ))
    blocks = np.array([[0, words.nbytes, SFREQ, 0, 0]])
    assert red.decoder()(with_checksum(words), blocks, out).all()
    words[word] = value
    assert not red.decoder()(with_checksum(words), blocks, out).any()


def test_files_read_without_numba(stored, monkeypatch):
    path, data = stored
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(red, "decoder", red.decoder.__wrapped__)
    assert red.decoder() is None
    found = mef.Session(str(path), "").read_ts_channels_sample(["A1"], [5, 900])
    assert_array_equal(found[0], data[0, 5:900])
