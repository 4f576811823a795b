"""Random streams that do not depend on the order in which work is done."""

import hashlib
from numbers import Integral
from typing import TypeAlias

import numpy as np

RNG: TypeAlias = int | np.random.Generator | np.random.RandomState | None


def resolve_seed(rng: RNG) -> int:
    """Turn an ``rng`` argument into one integer, which a result can record."""
    if isinstance(rng, Integral) and int(rng) >= 0:
        return int(rng)
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31 - 1))
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**31 - 1))
    raise ValueError(
        f"Invalid rng={rng!r}. Use a non-negative integer, a NumPy Generator or None."
    )


def keyed_rng(seed: int, key: str) -> np.random.Generator:
    """Make the generator of one named piece of work, such as a site."""
    digest = hashlib.sha256(key.encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:8], "big")])
