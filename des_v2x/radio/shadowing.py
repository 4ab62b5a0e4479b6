"""Log-normal shadowing that stays in place: a car that returns to a spot finds the same loss there."""

import numpy as np

from des_v2x.arrays import Bools, Floats, Ints, Keys
from des_v2x.scenario.models import Constants
from des_v2x.streams import KeyedStream, stream

_CELLS = 1024
_CELLS_PER_DECORRELATION = 8


class Shadowing:
    """One periodic Gaussian map with correlation exp(−distance / decorrelation), after Gudmundson (1991).

    Each station lays the map on the ground at an angle and an offset of its own, so that stations are unrelated
    and no road meets the map's period. Links out of sight read another part of it, at their own scale.
    """

    def __init__(self, seed: int, constants: Constants, station_keys: Keys, axis_rad: float) -> None:
        assert constants.los_shadowing_db is not None and constants.los_decorrelation_m is not None
        is_shared = constants.nlos_shadowing_db is None
        self.los_sigma_db = constants.los_shadowing_db
        self.nlos_sigma_db = self.los_sigma_db if constants.nlos_shadowing_db is None else constants.nlos_shadowing_db
        self._los_scale = _CELLS_PER_DECORRELATION / constants.los_decorrelation_m
        self._nlos_scale = _CELLS_PER_DECORRELATION / (constants.nlos_decorrelation_m or constants.los_decorrelation_m)
        self._nlos_shift = 0 if is_shared else _CELLS // 2
        self._map = _correlated_map(stream(seed, "shadowing")).ravel()
        self.most_sigmas = float(-self._map.min())
        angle, x, y = (KeyedStream(seed, f"shadowing {name}").uniform(station_keys) for name in ("angle", "x", "y"))
        self._cos, self._sin = np.cos(2 * np.pi * angle + axis_rad), np.sin(2 * np.pi * angle + axis_rad)
        # Whole periods are added so that coordinates are positive, and truncating them rounds down.
        self._x, self._y = (x + 2**22) * _CELLS, (y + 2**22) * _CELLS

    def loss_db(self, station: Ints, dx_m: Floats, dy_m: Floats, los: Bools) -> Floats:
        cos, sin = self._cos[station], self._sin[station]
        scale = np.where(los, self._los_scale, self._nlos_scale)
        x = ((dx_m * cos + dy_m * sin) * scale + self._x[station]).astype(np.int64) + ~los * self._nlos_shift
        y = ((dy_m * cos - dx_m * sin) * scale + self._y[station]).astype(np.int64)
        normal = self._map[(x & (_CELLS - 1)) * _CELLS + (y & (_CELLS - 1))]
        loss_db: Floats = normal * np.where(los, self.los_sigma_db, self.nlos_sigma_db)
        return loss_db


def _correlated_map(random: np.random.Generator) -> np.ndarray[tuple[int, ...], np.dtype[np.float32]]:
    """Only the phases are random, so that every map has the stated σ and correlation, not just their average."""
    lag = np.minimum(np.arange(_CELLS), _CELLS - np.arange(_CELLS)) / _CELLS_PER_DECORRELATION
    spectrum = np.fft.rfft2(np.exp(-np.sqrt(lag[:, None] ** 2 + lag**2))).real
    spectrum[0, 0] = 0
    noise = np.fft.rfft2(random.standard_normal((_CELLS, _CELLS)))
    field = np.fft.irfft2(np.sqrt(np.maximum(spectrum, 0)) * noise / np.abs(noise))
    return (field / field.std()).astype(np.float32)
