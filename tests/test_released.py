"""Programs written against a release keep working.

Each ``tests/data/released_api*.json`` was written by its release, the one without a
number by 0.1.0, with ``python tests/test_released.py FILE``.
"""

import importlib
import inspect
import json
import sys
from pathlib import Path

import pytest

import mne_ccep

RELEASED = sorted((Path(__file__).parent / "data").glob("released_api*.json"))
#: Defaults that gave wrong results. The former value still gives the former numbers.
CORRECTED = {
    "broadband": {"induced"},  # an artefact's tail was called gamma
    "theta_phase_bins": {"min_peak"},  # human hippocampus was refused
    # These lost responses or invented them; see validation/conditions.py.
    "crp": {"tmin", "test"},
    "clean": {"reference", "repair", "reject"},
    "repair_artifact": {"tmin", "tmax"},
    "set_reference": {"method"},
    "traveling_wave": {"responses"},
}


def arguments(function):
    """List the name, kind and default of each argument."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an exception class
        return []
    # A result's ``version`` defaults to that of the package, whichever that is.
    own = repr(mne_ccep.__version__), repr("0.1.0")
    return [[x.name, x.kind.name, repr(x.default).replace(*own)] for x in parameters]


def public_api():
    found = {}
    members = [getattr(mne_ccep, name) for name in mne_ccep.__all__]
    for module in (mne_ccep, *filter(inspect.ismodule, members)):
        for name in module.__all__:
            if callable(member := getattr(module, name)):
                found[f"{module.__name__}:{name}"] = arguments(member)
                for own in dir(member) if inspect.isclass(member) else ():
                    value = getattr(member, own)
                    if own[0] != "_" and inspect.isfunction(value):
                        found[f"{module.__name__}:{name}.{own}"] = arguments(value)
    return found


@pytest.mark.parametrize("release", RELEASED, ids=lambda x: x.stem)
def test_every_released_name_is_where_it_was_with_its_arguments(release):
    for place, released in json.loads(release.read_text()).items():
        module, _, path = place.partition(":")
        member = importlib.import_module(module)
        for name in path.split("."):
            member = getattr(member, name)
        now = arguments(member)
        by_position = [x[:2] for x in released if x[1] == "POSITIONAL_OR_KEYWORD"]
        assert [x[:2] for x in now[: len(by_position)]] == by_position, place
        changed = {x[0] for x in released if x not in now}
        corrected = CORRECTED.get(path.removeprefix("CCEPAccessor."), set())
        if path.endswith(".select"):  # it had no default
            corrected = {"contacts"}
        assert changed <= corrected, place
        assert {x[0] for x in released} <= {x[0] for x in now}, place
        added = [x for x in now if x not in released and "VAR" not in x[1]]
        assert not any("_empty" in x[2] for x in added), place


if __name__ == "__main__":
    lines = (f"{json.dumps(x)}: {json.dumps(y)}" for x, y in public_api().items())
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n")
