"""Released names that the manual no longer teaches. They work, without a warning."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

T = TypeVar("T", bound=Callable[..., Any])

_DEVIATION = {"max_distance": "max_deviation"}
_COMPARE = {"compare_by": "compare_conditions"}
_CLEAN = {
    "repair": "artifact",
    "repair_method": "artifact_method",
    "line_noise": "line_freq",
    **_DEVIATION,
}
#: For each owner, its former names and today's.
ALIASES: dict[str, dict[str, str]] = {
    # Arguments of functions
    "clean": _CLEAN,
    "drop_bad_trials": _DEVIATION,
    "compare_conditions": {"a": "epochs", "b": "other", "column": "other"},
    "traveling_wave": {"verdicts": "review"},
    "make_network": {"verdicts": "responses"},
    "simulate_waves": {"distances": "distance"},
    # Members of classes and of modules
    "Result": {"select": "to_data_frame"},
    "Cohort": {"select": "sel"},
    "SignatureResult": {"permutation_p": "p_permutation"},  # and its column
    "CCEPAccessor": _COMPARE,
    "mne_ccep": _COMPARE,
    "mne_ccep.responses": _COMPARE,
    # Settings of the configuration
    "[preprocessing]": _CLEAN,
    "[traveling_wave]": {"distances": "distance", "features": "feature"},
}


def present_names(owner: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Put values under today's names."""
    aliases, found = ALIASES.get(owner, {}), {}
    for name, value in given.items():
        if (present := aliases.get(name, name)) in found:
            twins = [x for x in given if aliases.get(x, x) == present]
            raise ValueError(
                f"{twins[0]} and {name} are one option of {owner}. Give only {present}."
            )
        found[present] = value
    return found


def with_aliases(owner: T) -> T:
    """Give a class its members' former names, or a function its arguments'."""
    if isinstance(owner, type):
        for former, present in ALIASES[owner.__name__].items():
            setattr(owner, former, vars(owner)[present])
        return owner

    @functools.wraps(owner)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        return owner(*args, **present_names(owner.__name__, kwargs))

    return wrapper  # type: ignore[return-value]


def module_aliases(
    module: str, find: Callable[[str], Any], listing: Any, exported: list[str]
) -> tuple[Callable[[str], Any], Any, list[str]]:
    """Add former names to a lazy module's ``__getattr__`` and ``__all__``."""
    aliases = ALIASES[module]
    return lambda name: find(aliases.get(name, name)), listing, [*exported, *aliases]
