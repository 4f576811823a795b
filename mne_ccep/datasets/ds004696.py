"""One subject's sEEG from OpenNeuro ds004696, in BIDS."""

from .fetching import Dataset

__all__ = ["data_path"]

data_path = Dataset(
    "ds004696",
    "one sEEG subject of OpenNeuro ds004696 1.0.1, in BIDS",
    "CC0",
    "Ojeda Valencia et al. (2023), J. Neurosci., doi:10.1523/JNEUROSCI.2201-22.2023",
).make_data_path()
