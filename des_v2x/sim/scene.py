"""Where everything is during one slot."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from des_v2x.arrays import Floats, Ints, Keys, expand, run_starts
from des_v2x.scenario import NS_PER_S
from des_v2x.streams import combine, keys_of
from des_v2x.traffic.layout import Layout, Legs, wrap

NONE = -1
"""In place of the index of a station, vehicle or cause."""


def to_ns(time_s: Floats) -> Ints:
    return np.rint(time_s * NS_PER_S).astype(np.int64)


class World:
    """A layout, with the keys by which its stations and vehicles look up their random draws."""

    def __init__(self, layout: Layout, slot_ns: int) -> None:
        self.layout = layout
        self.slot_ns = slot_ns
        self.station_keys = keys_of(f"station/{name}" for name in layout.sites.ids)
        self.vehicle_keys = keys_of(f"vehicle/{name}" for name in layout.fleet.ids)


class Scene:
    """The cars that are on the road at a slot's start, a row each, and all motion in the slot.

    Legs are cut to the slot, and their times count from its start.
    """

    def __init__(self, world: World, slot: int) -> None:
        self.world = world
        self.slot = slot
        self.start_ns = slot * world.slot_ns
        self.start_s = self.start_ns / NS_PER_S
        self.length_s = world.slot_ns / NS_PER_S
        self.whole_legs = world.layout.legs_between(self.start_s, (self.start_ns + world.slot_ns) / NS_PER_S)
        self.legs = self._cut(self.whole_legs)
        is_truck = world.layout.fleet.is_truck[self.legs.vehicle]
        self.truck_legs = self.legs[is_truck]
        self.car_legs = _first_visits(self.legs[~is_truck])
        self._bounds = np.append(np.flatnonzero(run_starts(self.car_legs.vehicle)), len(self.car_legs))
        self.cars = self.car_legs[self._bounds[:-1]]
        self.rows = np.arange(len(self.cars))
        self.stay_ns = to_ns(self.car_legs.end_s[self._bounds[1:] - 1])
        """How much of the slot each car spends on the road."""
        self.car_keys = world.vehicle_keys[self.cars.vehicle]
        self.slot_keys = combine(self.car_keys, slot)

    def links(self, row: Ints, station: Ints) -> "Links":
        """The links from cars to stations; the two arrays broadcast against each other."""
        layout = self.world.layout
        dx_m = wrap(layout.sites.x_m[station] - self.cars.x_m[row], layout.ring_m)
        return Links(self, row, station, dx_m, layout.sites.y_m[station] - self.cars.y_m[row])

    def motion(self, links: "Links") -> tuple[Ints, Legs]:
        """The legs of each link's car as seen from the station, and the link that each belongs to."""
        link, index = expand(self._bounds[links.row], self._bounds[links.row + 1])
        legs, row = self.car_legs[index], links.row[link]
        x_m = legs.x_m - self.cars.x_m[row] - links.dx_m[link]
        y_m = legs.y_m - self.cars.y_m[row] - links.dy_m[link]
        return link, Legs(legs.vehicle, legs.start_s, legs.end_s, x_m, y_m, legs.vx_mps, legs.vy_mps, legs.heading_rad)

    @cached_property
    def travel_m(self) -> Floats:
        """How far each car drives in the slot."""
        legs = self.car_legs
        driven_m = np.concatenate([[0], np.cumsum(np.hypot(legs.vx_mps, legs.vy_mps) * (legs.end_s - legs.start_s))])
        return np.diff(driven_m[self._bounds])

    def _cut(self, legs: Legs) -> Legs:
        start_s = np.maximum(legs.start_s, self.start_s)
        x_m, y_m = legs.position_at(start_s)
        ring_m = self.world.layout.ring_m
        return Legs(
            legs.vehicle,
            start_s - self.start_s,
            np.minimum(legs.end_s - self.start_s, self.length_s),
            x_m if ring_m is None else on_ring(x_m, ring_m),
            y_m,
            legs.vx_mps,
            legs.vy_mps,
            legs.heading_rad,
        )


def on_ring(x_m: Floats, ring_m: float) -> Floats:
    """x in [0, ring), even where rounding would give the ring's length itself."""
    x_m = x_m - ring_m * np.floor(x_m / ring_m)
    return np.where((x_m >= 0) & (x_m < ring_m), x_m, 0.0)


def _first_visits(legs: Legs) -> Legs:
    """The legs that follow without a break from one that is under way at the slot's start."""
    if not legs.start_s.any():
        return legs
    begins = run_starts(legs.vehicle)
    begins[1:] |= legs.start_s[1:] > legs.end_s[:-1]
    return legs[(legs.start_s[begins] == 0)[np.cumsum(begins) - 1]]


@dataclass
class Links:
    """Links at the slot's start; (dx, dy) leads from the car to the station."""

    scene: Scene
    row: Ints
    station: Ints
    dx_m: Floats
    dy_m: Floats

    def __post_init__(self) -> None:
        self.ground_m: Floats = np.sqrt(self.dx_m * self.dx_m + self.dy_m * self.dy_m)

    def __len__(self) -> int:
        return len(self.dx_m)

    def __getitem__(self, which: Ints) -> "Links":
        """Some links of a one-dimensional set."""
        return Links(self.scene, self.row[which], self.station[which], self.dx_m[which], self.dy_m[which])

    def flattened(self) -> "Links":
        row, station = (np.broadcast_to(part, self.dx_m.shape).ravel() for part in (self.row, self.station))
        return Links(self.scene, row, station, self.dx_m.ravel(), self.dy_m.ravel())

    @property
    def lasting_keys(self) -> Keys:
        """For draws that a link keeps from slot to slot."""
        return self.scene.car_keys[self.row] + self.scene.world.station_keys[self.station]

    @cached_property
    def slot_keys(self) -> Keys:
        """For draws that hold for this slot."""
        return self.scene.slot_keys[self.row] + self.scene.world.station_keys[self.station]
