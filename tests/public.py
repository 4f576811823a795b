"""The public API, as the ``__init__.pyi`` files declare it."""

import inspect

import mne_ccep


def public_objects():
    """Give each function and class under its shortest name."""
    members = {name: getattr(mne_ccep, name) for name in mne_ccep.__all__}
    found = {}
    for module in (mne_ccep, *filter(inspect.ismodule, members.values())):
        for name in module.__all__:
            member = getattr(module, name)
            if callable(member):
                found.setdefault(member, f"{module.__name__}.{name}")
    return {name: member for member, name in found.items()}
