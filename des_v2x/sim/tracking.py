"""Aiming the beams at a slot's start, and the time for which they hold."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from des_v2x.arrays import Floats, Ints, run_starts
from des_v2x.radio.beams import bearing_rad, time_to_leave_s, turn_rad
from des_v2x.scenario import Scenario
from des_v2x.sim.scene import Links, to_ns
from des_v2x.traffic.layout import Legs


class Beams(NamedTuple):
    """For each serving link."""

    station_rad: Floats
    car_rad: Floats
    hold_ns: Ints
    """At most the car's stay in the slot."""


class Tracker:
    """Beams keep their compass direction for the slot, also on a car that turns."""

    def __init__(self, scenario: Scenario) -> None:
        self._widths_rad = np.radians([scenario.stations.beamwidth_deg, scenario.cars.beamwidth_deg])
        self._holding_rad = math.radians(scenario.holding_beamwidth_deg)
        self._lookahead_s = scenario.tracking.slot_s if scenario.tracking.aim == "predictive" else 0.0
        self._motion: Callable[[Links], tuple[Ints, Legs]] = (
            _as_if_approaching if scenario.assumptions.always_approaching else _true_motion
        )

    def aim(self, links: Links) -> Beams:
        link, legs = self._motion(links)
        first = np.flatnonzero(run_starts(link))
        now = legs[first]
        bearing = bearing_rad(now.x_m, now.y_m, now.vx_mps, now.vy_mps)
        lead_rad = turn_rad(now.x_m, now.y_m, now.vx_mps * self._lookahead_s, now.vy_mps * self._lookahead_s) / 2
        station_rad, car_rad, holding_rad = (
            bearing + np.clip(lead_rad, -width / 2, width / 2) for width in (*self._widths_rad, self._holding_rad)
        )
        after_s = time_to_leave_s(legs.x_m, legs.y_m, legs.vx_mps, legs.vy_mps, holding_rad[link], self._holding_rad)
        lost_s = np.where(legs.start_s + after_s <= legs.end_s, legs.start_s + after_s, links.scene.length_s)
        hold_ns = to_ns(np.minimum.reduceat(lost_s, first))
        return Beams(station_rad, car_rad + np.pi, np.minimum(hold_ns, links.scene.stay_ns[links.row]))


def _true_motion(links: Links) -> tuple[Ints, Legs]:
    return links.scene.motion(links)


def _as_if_approaching(links: Links) -> tuple[Ints, Legs]:
    """The paper's case: a car that drives away from its station is timed as if it drove the other way."""
    link, legs = links.scene.motion(links)
    cars = links.scene.cars
    sign = np.where(cars.vx_mps[links.row] * links.dx_m + cars.vy_mps[links.row] * links.dy_m < 0, -1.0, 1.0)[link]
    dx_m, dy_m = links.dx_m[link], links.dy_m[link]
    return link, replace(
        legs,
        x_m=sign * (legs.x_m + dx_m) - dx_m,
        y_m=sign * (legs.y_m + dy_m) - dy_m,
        vx_mps=sign * legs.vx_mps,
        vy_mps=sign * legs.vy_mps,
    )
