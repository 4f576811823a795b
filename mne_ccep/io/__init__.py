"""Files to Raw and tables: formats, BIDS, encodings, units, electrodes.

Users also find here the public names of ``pulses`` and ``trials``.
"""

from ..utils.exports import attach_stub

__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)
