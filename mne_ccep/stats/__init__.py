"""Multiple testing, circular statistics, resampling and mixed models."""

from ..utils.exports import attach_stub

__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)
