"""One run of ECoG from OpenNeuro ds004080, in BIDS."""

from .fetching import Dataset

__all__ = ["data_path"]

data_path = Dataset(
    "ds004080",
    "one ECoG run of OpenNeuro ds004080 1.2.4, in BIDS",
    "CC0",
    "van Blooijs et al. (2023), Nat. Neurosci., doi:10.1038/s41593-023-01272-0",
).make_data_path()
