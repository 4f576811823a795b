"""Cortico-cortical evoked potentials for MNE-Python.

Importing this package gives every :class:`mne.Epochs` a ``.ccep`` accessor.
"""

import lazy_loader

from ._version import __version__  # noqa: F401
from .accessor import register_accessor as _register_accessor
from .aliases import module_aliases as _module_aliases

__getattr__, __dir__, __all__ = _module_aliases(
    __name__, *lazy_loader.attach_stub(__name__, __file__)
)

_register_accessor()
