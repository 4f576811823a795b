"""Programs written against a release keep working.

Each ``tests/data/released_api*.json`` was written by its release, the one without a
number by 0.1.0, with ``python tests/test_released.py FILE``.
"""

import importlib
import inspect
import json
import sys
from pathlib import Path

import examples
import pytest
from pandas.testing import assert_frame_equal
from public import public_objects

import mne_ccep
from mne_ccep.aliases import ALIASES
from mne_ccep.pipeline.config import read_config

RELEASED = sorted((Path(__file__).parent / "data").glob("released_api*.json"))
#: Defaults that gave wrong results. The former value still gives the former numbers.
CORRECTED = {
    "broadband": {"induced"},  # an artefact's tail was called gamma
    "theta_phase_bins": {"min_peak"},  # human hippocampus was refused
    # These lost responses or invented them; see validation/conditions.py.
    "crp": {"tmin", "test"},
    "clean": {"reference", "artifact", "reject"},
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
        aliases = ALIASES.get(member.__name__, {}) if callable(member) else {}
        if inspect.isfunction(member):
            released = [[aliases.get(x[0], x[0]), *x[1:]] for x in released]
        by_position = [x[:2] for x in released if x[1] == "POSITIONAL_OR_KEYWORD"]
        assert [x[:2] for x in now[: len(by_position)]] == by_position, place
        if path.endswith("compare_by"):  # it handed its **options on
            released = released[:-1]
        defaults = {x[0]: x[2] for x in now}
        assert {x[0] for x in released} <= set(defaults), place
        changed = {x for x, _, y in released if y != defaults[x] and "_empty" not in y}
        assert changed <= CORRECTED.get(path.removeprefix("CCEPAccessor."), set()), (
            place
        )
        required = {x[0] for x in now if "_empty" in x[2] and "VAR" not in x[1]}
        assert required <= {x[0] for x in released if "_empty" in x[2]}, place


def test_former_arguments_give_the_same_results():
    def cleaned(**options):
        return examples.epochs().copy().ccep.clean(**options).get_data()

    span = (-0.002, 0.01)
    former = cleaned(
        repair=span, repair_method="mirror", line_noise=None, max_distance=2
    )
    present = cleaned(
        artifact=span, artifact_method="mirror", line_freq=None, max_deviation=2
    )
    assert (former == present).all()
    assert (former != cleaned()).any()
    with pytest.raises(ValueError, match="repair and artifact are one option"):
        cleaned(repair=None, artifact=None)

    epochs = examples.epochs()
    table = epochs.ccep.compare_conditions("state").to_data_frame()
    for result in (
        epochs.ccep.compare_by(column="state"),
        mne_ccep.compare_by(epochs, "state", alpha=0.05),
        mne_ccep.compare_conditions(a=epochs, b="state"),
    ):
        assert_frame_equal(result.select(), table)


def test_every_former_argument_is_taken():
    functions = {x.__name__: x for x in public_objects().values()}
    for name, aliases in ALIASES.items():
        for former, present in aliases.items():
            if inspect.isfunction(functions.get(name)):
                with pytest.raises(ValueError, match=f"Give only {present}"):
                    functions[name](**{former: 1, present: 1})


def test_former_settings_and_columns_keep_their_meaning():
    former = read_config(
        {
            "preprocessing": {"repair": False, "line_noise": 50, "max_distance": 3},
            "traveling_wave": {"distances": ["geodesic"], "features": ["high_gamma"]},
        }
    )
    assert former == read_config(
        {
            "preprocessing": {"artifact": False, "line_freq": 50, "max_deviation": 3},
            "traveling_wave": {"distance": ["geodesic"], "feature": ["high_gamma"]},
        }
    )
    old = mne_ccep.read_result(RELEASED[0].parent / "format_2" / "SignatureResult.nc")
    for result in (old, examples.results()["SignatureResult"]):
        table = result.to_data_frame()
        assert table["permutation_p"].equals(table["p_permutation"])
        assert result.permutation_p == result.p_permutation


if __name__ == "__main__":
    lines = (f"{json.dumps(x)}: {json.dumps(y)}" for x, y in public_api().items())
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n")
