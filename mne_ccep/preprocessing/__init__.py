"""The artefact and its decay, line noise, baseline, outlier trials and references."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
