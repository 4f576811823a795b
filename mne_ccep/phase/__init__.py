"""The phase of an ongoing rhythm at the pulse, and what it does to the response."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
