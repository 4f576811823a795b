"""The public API, as the ``__init__.pyi`` files declare it."""

import inspect

import mne_ccep


def public_objects():
    """Give each function and class under its shortest name."""
    modules, found = [mne_ccep], {}
    for module in modules:
        for name in module.__all__:
            member = getattr(module, name)
            if inspect.ismodule(member):
                modules.append(member)
            elif callable(member):
                found.setdefault(member, f"{module.__name__}.{name}")
    return {name: member for member, name in found.items()}
