"""The labels of stimulation sites."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..io.names import ContactIndex, bare_name, natural_key
from ..io.tables import cell_texts


def site_label(contacts: Iterable[str]) -> str:
    """Label a site by its contacts in natural order, whatever the polarity."""
    return "-".join(sorted(map(bare_name, contacts), key=natural_key))


def label_site(name: str, contacts: Sequence[str]) -> str:
    """Give both polarities one label, but keep a name that says more than the pair."""
    only_pair = len(contacts) == 2 and ContactIndex(contacts).parse_pair(
        name, recorded=True
    )
    return site_label(contacts) if only_pair else name


def current_suffix(current: float) -> str:
    """Word a current as the end of a label; an unknown one has none."""
    return f" {current * 1e3:.6g}mA" if np.isfinite(current) else ""


def label_currents(sites: Iterable[str], currents: Iterable[float]) -> list[str]:
    """Add the current, as in ``A1-A2 6mA``, to each site that has several."""
    pulses = list(zip(sites, map(current_suffix, currents), strict=True))
    counts = Counter(site for site, suffix in set(pulses) if suffix)
    return [site + suffix if counts[site] > 1 else site for site, suffix in pulses]


def contacts_of(pulses: pd.DataFrame) -> tuple[str, ...]:
    """Get every contact that some rows of a pulse table stimulate, in natural order."""
    contacts = {*cell_texts(pulses, "contact_1"), *cell_texts(pulses, "contact_2")} - {
        ""
    }
    return tuple(sorted(contacts, key=natural_key))
