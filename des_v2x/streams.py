"""Named sources of randomness. Each depends on the seed and its own name alone."""

from collections.abc import Iterable
from hashlib import blake2b

import numpy as np

from des_v2x.arrays import Floats, Ints, Keys

_BITS = 32
SMALLEST_DRAW = 0.5 / 2**_BITS


def keys_of(names: Iterable[str]) -> Keys:
    """A well-mixed 64-bit number for each name, the same on every machine."""
    digests = b"".join(blake2b(name.encode(errors="replace"), digest_size=8).digest() for name in names)
    return np.frombuffer(digests, dtype="<u8").astype(np.uint64)


def stream(seed: int, name: str) -> np.random.Generator:
    """A sequence of draws, for what is drawn once."""
    return np.random.default_rng([seed, int(keys_of([name])[0])])


def mix(keys: Keys) -> Keys:
    """Scramble `keys` in place with the finaliser of SplitMix64 (Steele, Lea and Flood, 2014)."""
    keys ^= keys >> np.uint64(30)
    keys *= np.uint64(0xBF58476D1CE4E5B9)
    keys ^= keys >> np.uint64(27)
    keys *= np.uint64(0x94D049BB133111EB)
    keys ^= keys >> np.uint64(31)
    return keys


def combine(keys: Keys, counter: Ints | int) -> Keys:
    """New keys, unrelated for each value of the counter."""
    return mix(keys + np.atleast_1d(counter).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15))


class KeyedStream:
    """Draws looked up by key, in any order: asking twice gives one answer, and asking for more changes nothing."""

    def __init__(self, seed: int, name: str) -> None:
        self._salt = keys_of([f"{seed}/{name}"])[0]

    def uniform(self, keys: Keys) -> Floats:
        """One draw from the open interval (0, 1) for each key."""
        bits = mix(keys ^ self._salt)
        bits >>= np.uint64(64 - _BITS)
        draws = bits.view(np.int64).astype(np.float64)
        draws *= 2 * SMALLEST_DRAW
        draws += SMALLEST_DRAW
        return draws
