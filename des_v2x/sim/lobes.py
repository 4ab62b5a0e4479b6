"""The antenna gain between a car and a station that does not serve it."""

from typing import NamedTuple, Protocol

import numpy as np

from des_v2x.arrays import Floats
from des_v2x.radio.beams import in_main_lobe
from des_v2x.scenario import Scenario
from des_v2x.scenario.tables import Antenna
from des_v2x.sim.scene import Links
from des_v2x.streams import KeyedStream


class Pointing(NamedTuple):
    """Where antennas point in a slot, as unit vectors. A station that is silent has `sends` 0."""

    station_x: Floats
    station_y: Floats
    sends: Floats
    car_x: Floats
    car_y: Floats


class Lobes(Protocol):
    mean: float
    mean_square: float
    has_known_mean: bool
    """Whether the two above are the true moments of `gain`, not just bounds on them."""

    def gain(self, links: Links, pointing: Pointing) -> Floats:
        """The product of both ends' gains."""


def _main_and_side(antenna: Antenna) -> tuple[float, float]:
    return 10 ** (antenna.main_gain_db / 10), 10 ** (antenna.side_gain_db / 10)


class RandomLobes:
    """Eq. 2: main lobe on main lobe with probability θb/π, otherwise side lobe on side lobe."""

    has_known_mean = True

    def __init__(self, scenario: Scenario) -> None:
        self._draws = KeyedStream(scenario.seed, "lobes")
        self._odds = odds = scenario.main_lobe_probability
        self._main, self._side = np.multiply(_main_and_side(scenario.stations), _main_and_side(scenario.cars))
        self.mean = odds * self._main + (1 - odds) * self._side
        self.mean_square = odds * self._main**2 + (1 - odds) * self._side**2

    def gain(self, links: Links, pointing: Pointing) -> Floats:
        return np.where(self._draws.uniform(links.slot_keys) < self._odds, self._main, self._side)


class AimedLobes:
    """Each station transmits toward one of its own cars, and each car listens toward its own station."""

    has_known_mean = False

    def __init__(self, scenario: Scenario) -> None:
        self._station_deg, self._car_deg = scenario.stations.beamwidth_deg, scenario.cars.beamwidth_deg
        self._station_gains, self._car_gains = _main_and_side(scenario.stations), _main_and_side(scenario.cars)
        self.mean = self._station_gains[0] * self._car_gains[0]
        self.mean_square = self.mean**2

    def gain(self, links: Links, pointing: Pointing) -> Floats:
        station, row = links.station, links.row
        away_m = pointing.station_x[station] * links.dx_m + pointing.station_y[station] * links.dy_m
        toward_m = pointing.car_x[row] * links.dx_m + pointing.car_y[row] * links.dy_m
        sent = np.where(in_main_lobe(-away_m, links.ground_m, self._station_deg), *self._station_gains)
        heard = np.where(in_main_lobe(toward_m, links.ground_m, self._car_deg), *self._car_gains)
        return sent * heard * pointing.sends[station]


def lobes_of(scenario: Scenario) -> Lobes:
    return RandomLobes(scenario) if scenario.assumptions.random_interference else AimedLobes(scenario)
