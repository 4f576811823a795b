"""The API as a whole: its documentation, its conventions and its imports."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import examples
import numpy as np
import pandas as pd
import pytest
from numpydoc.validate import validate
from public import public_objects

import mne_ccep
from mne_ccep import anatomy, pipeline, simulation, stats, viz

ROOT = Path(__file__).parents[1]
PACKAGE = Path(mne_ccep.__file__).parent
# Optional sections, and two rules that MNE's style of docstring breaks.
OPTIONAL = {"ES01", "EX01", "SA01", "GL01", "RT02"}
HOOKS = {"rows", "corrected", "concatenate", "headline", "with_matched"}


def documented():
    """List the public functions and classes, and the methods that those define."""
    for name, member in public_objects().items():
        yield name, member
        if inspect.isclass(member):
            for own, value in vars(member).items():
                # The interface for subclasses is described once, on the base class.
                hook = own in HOOKS and member is not mne_ccep.Result
                plain = inspect.isfunction(value) or type(value) is property
                if own[0] != "_" and plain and not hook:
                    yield f"{name}.{own}", value


def test_docstrings_pass_numpydoc():
    errors = [
        f"{name}: {code} {message}"
        for name, _ in documented()
        for code, message in validate(name)["errors"]
        if code not in OPTIONAL
    ]
    assert errors == []


def test_every_function_has_an_example():
    lacking = [
        name
        for name, member in public_objects().items()
        if inspect.isfunction(member)
        and ">>> " not in inspect.getdoc(member).partition("\nExamples\n")[2]
    ]
    assert lacking == []


def test_the_manual_lists_every_public_name():
    page = (ROOT / "doc" / "api.rst").read_text()
    listed = re.findall(r"^   ([\w.]+)$", page, re.MULTILINE)
    assert sorted(f"mne_ccep.{name}" for name in listed) == sorted(public_objects())
    first = re.findall(r"^:\w+:`([\w.]+)`", page, re.MULTILINE)
    assert 12 <= len(first) <= 18 and set(first) <= set(listed)


def test_common_arguments_have_one_name_default_and_order():
    defaults = dict(picks=None, n_jobs=None, axes=None, show=True, verbose=None)
    order = ["picks", "rng", "n_jobs", "axes", "show", "overwrite", "verbose"]
    synonyms = {"seed", "random_state", "ax", "site", "ch_name", "n_perm", "filename"}
    for name, member in documented():
        if not inspect.isfunction(member):
            continue
        parameters = inspect.signature(member).parameters
        common = [x for x in parameters if x in order]
        assert common == sorted(common, key=order.index), name
        assert not synonyms & set(parameters), name
        for own in common:
            assert parameters[own].kind is inspect.Parameter.KEYWORD_ONLY, name
            assert own not in defaults or parameters[own].default is defaults[own], name


@pytest.mark.parametrize(
    ("before", "code", "allowed"),
    [
        ("from mne import Epochs", "import mne_ccep; Epochs.ccep", {"mne_ccep"}),
        ("import lazy_loader", "import mne_ccep.pipeline.cli", {"mne_ccep"}),
    ],
)
def test_importing_loads_no_further_library(before, code, allowed):
    script = (
        f"import sys; {before}; old = set(sys.modules); {code}; "
        "print(*{x.split('.')[0] for x in set(sys.modules) - old})"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert set(run.stdout.split()) - sys.stdlib_module_names == allowed


def _geodesic(contacts, surface, folder):
    anatomy.site_distances(examples.epochs(), "geodesic", surface=surface)


def _mixed(contacts, surface, folder):
    stats.fit_mixed_model(pd.DataFrame({"y": [1.0], "g": [1]}), "y ~ 1 + (1 | g)")


def _cluster(contacts, surface, folder):
    simulation.write_bids(*examples.recording(4)[:2], folder / "bids")
    pipeline.run(folder / "bids", folder / "out", scheduler="never reached")


def _brain(contacts, surface, folder):
    viz.plot_brain(contacts["x"], contacts, surface)


@pytest.mark.parametrize(
    ("extra", "module", "use"),
    [
        ("geodesic", "potpourri3d", _geodesic),
        ("mixed", "mixedlm", _mixed),
        ("cluster", "distributed", _cluster),
        ("3d", "pyvista", _brain),
    ],
)
def test_a_missing_extra_is_named(monkeypatch, tmp_path, extra, module, use):
    contacts = mne_ccep.contact_table(examples.recording()[0])
    corners = contacts[["x", "y", "z"]].to_numpy()[[0, 3, 4, 7]]
    mesh = corners, np.array([[0, 1, 2], [1, 3, 2]])
    surface = anatomy.Surface({"L": mesh}, "ACPC")
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=f"'{extra}' extra"):
        use(contacts, surface, tmp_path)
    assert f"\n{extra} = [" in (ROOT / "pyproject.toml").read_text()
