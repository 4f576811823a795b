"""Every format gives the same recording, and no damaged file a wrong one."""

import pickle
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from vendor_files import RATE, WRITERS, make_scene

from mne_ccep import io, read_epochs_bids

ROUNDS = 1  # raise it for a longer search
NAMES = {
    "ascii": [("A1", "A2", "A3", "B1"), ("X1", "X2", "Z10", "INA2")],
    "cp1252": [("Hé1", "Hé2", "Öb’3", "b10")],
    "utf-8": [("Hé1", "Hé2", "Гп1", "海1"), ("α1", "α2", "A′3", "B1")],
}
#: The formats whose clock can drift against their samples.
STAMPED = ("edf", "bdf", "persyst", "blackrock", "neuralynx", "nwb")
TEXTS = (".lay", ".vmrk")
STEP = 0.06e-6  # half of Nihon Kohden's, and a little


@st.composite
def scenes(draw):
    encoding = draw(st.sampled_from(list(NAMES)))
    seconds = st.sampled_from([0.0031, 0.5, 7.0009, 300.25])
    return make_scene(
        draw(st.integers(0, 99)),
        draw(st.sampled_from(NAMES[encoding])),
        encoding="cp1252" if encoding == "cp1252" else "utf-8",
        pauses=draw(st.dictionaries(st.sampled_from([3, 6, 9]), seconds)),
        origin=draw(st.sampled_from([0, 1000.1234, 86395])),
        drift=draw(st.sampled_from([0, 0, 6e-4, -6e-4])),
        digits=draw(st.sampled_from([6, 3])),
        junk=draw(st.sampled_from([b"", b"\x10\0\xfe2"])),
        late=draw(st.sampled_from([0, 8])),
        **{
            x: draw(st.booleans())
            for x in ("blank_dates", "renamed", "several_files", "variant")
        },
    )


@pytest.mark.parametrize("form", WRITERS)
@settings(max_examples=8 * ROUNDS, phases=[Phase.generate])
@given(scene=scenes())
def test_every_format_gives_the_same_recording(form, scene):
    if form not in STAMPED:
        scene = replace(scene, drift=0)
    if form == "fif":  # MNE writes no other names
        scene = make_scene(pauses=scene.pauses)
    with tempfile.TemporaryDirectory() as folder:
        epochs = read_epochs_bids(WRITERS[form](Path(folder), scene), realign=0)
        assert not epochs.preload
        data = pickle.loads(pickle.dumps(epochs)).get_data()
    assert epochs.ch_names == scene.names
    assert len(set(epochs.get_channel_types())) == 1
    # Over a few seconds between pauses, a fast clock may not show; then the stated
    # rate stands. test_clock.py has long recordings.
    if not (scene.pauses and scene.drift < 0 and epochs.info["sfreq"] == RATE):
        assert epochs.info["sfreq"] == pytest.approx(RATE / (1 + scene.drift), 3e-4)
    assert epochs.metadata["contact_1"].tolist() == scene.names[:2] * 2
    assert set(epochs.metadata["current"]) == {0.002}
    # Rounded stamps cannot tell so short a pause from drift, so a trial may slip.
    slips = scene.drift and scene.digits == 3 and 0.0031 in scene.pauses.values()
    for trial, (at, _) in zip(data, scene.notes, strict=True):
        for found, row in zip(trial, scene.data * 1e-6, strict=True):
            shifted = [row[at + x - RATE :][: 2 * RATE + 1] for x in (-1, 0, 1)]
            right = np.abs(found - shifted) < STEP
            assert right.any(axis=0).all() if slips else right.all(axis=1).any()


def read(path):
    """Give the signal and the notes, or nothing if it is refused; and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            raw = io.read_raw(path)
            assert raw.n_times < 10**7
            found = raw, raw.get_data()
        except (ValueError, OSError) as error:
            assert str(error).endswith("."), error  # ours, with a remedy
            found = None
    return found, [str(x.message) for x in caught if x.category is RuntimeWarning]


def files_of(path):
    folder = path if path.is_dir() else path.parent
    return sorted(x for x in folder.rglob("*") if x.is_file())


@pytest.fixture(params=[(x, y) for x in WRITERS for y in (False, True)], ids=str)
def written(request, tmp_path):
    form, variant = request.param
    scene = make_scene(names=("A1", "A2", "B1"), pauses={6: 2.5}, variant=variant)
    path = WRITERS[form](tmp_path, scene)
    whole, said = read(path)
    assert not said
    return form, path, whole


def notes_of(raw):
    notes = raw.annotations
    pairs = zip(notes.onset.round(3), notes.description, strict=True)
    return {x for x in pairs if not x[1].startswith("BAD")}


def assert_sound(found, whole, spoilt=0):
    """Check that all but some samples are missing, or are right and in their place."""
    (raw, data), (original, truth) = found, whole
    assert raw.info["sfreq"] == RATE
    if len(data) < len(truth):
        truth = truth[[original.ch_names.index(x) for x in raw.ch_names]]
    truth = truth[:, : raw.n_times]
    assert (np.isfinite(data) & (data != truth)).sum() <= spoilt


def test_a_cut_file_gives_what_is_sound_with_a_warning(written):
    form, path, whole = written
    rng = np.random.default_rng(0)
    for file in files_of(path):
        content = file.read_bytes()
        for size in rng.integers(
            len(content), size=(2 if form == "mef" else 5) * ROUNDS
        ):
            file.write_bytes(content[:size])
            found, said = read(path)
            # Whole lines of text, or frames after the last note, leave no trace.
            if not found or (file.suffix in TEXTS and content[size - 1] in b"\r\n"):
                continue
            assert_sound(found, whole)
            notes = notes_of(found[0]) == notes_of(whole[0])
            same = np.array_equal(found[1], whole[1])
            frames = file.suffix in (".eeg", ".dat", ".TRC")
            unseen = frames and max(notes_of(whole[0]))[0] < found[0].times[-1] + 0.1
            assert said or (notes and (same or unseen)), (file.name, size)
        file.unlink()
        if found := read(path)[0]:
            assert_sound(found, whole)
        file.write_bytes(content)


def test_damage_stays_where_it_is(written):
    form, path, whole = written
    rng = np.random.default_rng(0)
    for file in files_of(path):
        content = file.read_bytes()
        for at in rng.integers(len(content), size=(2 if form == "mef" else 5) * ROUNDS):
            size = min(rng.choice([1, 8, 200]), len(content) - at)
            junk = rng.bytes(size) if rng.random() < 0.7 else bytes(size)
            file.write_bytes(content[:at] + junk + content[at + size :])
            found, said = read(path)
            if found and form == "mef":
                assert_sound(found, whole)
                assert said or np.array_equal(found[1], whole[1]), (file.name, at)
            # Without checksums, a changed sample or header may look like a true one.
            elif found and at > {"nwb": len(content), "neuralynx": 2**14}.get(
                form, 6500
            ):
                assert_sound(found, whole, size // 2 + 2)
        file.write_bytes(content)
