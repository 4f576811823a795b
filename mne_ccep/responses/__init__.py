"""Which channels respond to which site, and with what shape."""

import lazy_loader

from ..aliases import module_aliases as _module_aliases

__getattr__, __dir__, __all__ = _module_aliases(
    __name__, *lazy_loader.attach_stub(__name__, __file__)
)
