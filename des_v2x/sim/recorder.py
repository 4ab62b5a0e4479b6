"""Turning what happened into rows of the run's tables, and into its summary."""

import math
from typing import NamedTuple

import numpy as np

from des_v2x.arrays import Floats, Ints
from des_v2x.scenario import NS_PER_S
from des_v2x.sim import sight
from des_v2x.sim.scene import NONE, Scene, on_ring, to_ns
from des_v2x.sim.service import Service
from des_v2x.trace.summary import METRICS, Summary
from des_v2x.trace.tables import BUILDING, Cause, Event, Outcome
from des_v2x.trace.writer import Sink
from des_v2x.traffic.layout import Layout

_FIELDS = 7


class EventLog:
    """The events since the last slot boundary, in the order in which the processes logged them."""

    def __init__(self) -> None:
        self.numbers: list[int] = []
        self.sinr_db: list[float] = []

    def add(
        self,
        time_ns: int,
        vehicle: int,
        event: int,
        station: int = NONE,
        sinr_db: float = math.nan,
        blocker: int = NONE,
        cause: int = NONE,
        from_station: int = NONE,
    ) -> None:
        self.numbers += (time_ns, vehicle, event, station, blocker, cause, from_station)
        self.sinr_db.append(sinr_db)

    def take(self, boundary_ns: int) -> tuple[Ints, Floats]:
        """Empty the log, but for vehicles that enter right at this boundary: they belong to the next slot."""
        numbers = np.fromiter(self.numbers, np.int64, len(self.numbers)).reshape(-1, _FIELDS)
        sinr_db = np.array(self.sinr_db)
        later = (numbers[:, 0] == boundary_ns) & (numbers[:, 2] == Event.ENTER)
        self.numbers, self.sinr_db = numbers[later].ravel().tolist(), sinr_db[later].tolist()
        return (numbers[~later].T, sinr_db[~later]) if self.sinr_db else (numbers.T, sinr_db)


class Delivery(NamedTuple):
    """By row of the scene."""

    rate_bps: Floats
    throughput_bps: Floats
    load: Ints


def words_of(layout: Layout) -> dict[str, list[str]]:
    """What the numbers in each text column stand for."""
    return {
        "vehicle": layout.fleet.ids,
        "blocker": [*layout.fleet.ids, BUILDING],
        "station": layout.sites.ids,
        "from_station": layout.sites.ids,
        "event": Event.words(),
        "cause": Cause.words(),
        "outcome": Outcome.words(),
        "kind": ["car", "truck"],
    }


class Recorder:
    """Without a sink, it keeps the summary alone."""

    def __init__(self, layout: Layout, log: EventLog, sink: Sink | None) -> None:
        self._layout, self._log, self._sink = layout, log, sink
        self._sums = np.zeros(len(METRICS))
        self._events = np.zeros(len(Event), np.int64)
        self._slots = self._end_ns = self._car_slots = self._outages = 0
        self._driven_m = self._unconnected_s = 0.0
        if sink is not None:
            sites, fleet = layout.sites, layout.fleet
            x_m = sites.x_m if layout.ring_m is None else on_ring(sites.x_m, layout.ring_m)
            station, vehicle = np.arange(len(sites.ids)), np.arange(len(fleet.ids))
            sink.add("stations", {"station": station, "x_m": x_m, "y_m": sites.y_m, "height_m": sites.height_m})
            sizes = {"length_m": fleet.length_m, "width_m": fleet.width_m, "height_m": fleet.height_m}
            sink.add("vehicles", {"vehicle": vehicle, "kind": fleet.is_truck.astype(np.int64), **sizes})

    def record_slot(self, scene: Scene, service: Service, delivery: Delivery, new_outages: int) -> None:
        slot_ns, cars = scene.world.slot_ns, scene.cars
        whole = scene.stay_ns == slot_ns
        los = service.hidden_by == sight.CLEAR
        holds, stays = service.aligned_ns == slot_ns, service.ending == Outcome.CONNECTED
        values = (los, service.covered, holds, stays, delivery.rate_bps, delivery.throughput_bps)
        self._sums += np.sum(values, axis=1, where=whole)
        self._car_slots += int(np.count_nonzero(whole))
        self._outages += new_outages
        self._unconnected_s += int((scene.stay_ns - service.connected_ns).sum()) / NS_PER_S
        self._driven_m += float(scene.travel_m.sum())
        self._slots, self._end_ns = scene.slot + 1, scene.start_ns + slot_ns
        if self._sink is None:
            return
        self._sink.add(
            "slots",
            {
                "slot": np.full(len(cars), scene.slot),
                "time_s": np.full(len(cars), scene.start_s),
                "vehicle": cars.vehicle,
                "x_m": cars.x_m,
                "y_m": cars.y_m,
                "speed_mps": np.hypot(cars.vx_mps, cars.vy_mps),
                "station": service.station,
                "distance_m": service.distance_m,
                "los": los,
                "sinr_db": service.sinr_db,
                "covered": service.covered,
                "aligned_s": service.aligned_ns / NS_PER_S,
                "connected_s": service.connected_ns / NS_PER_S,
                "rate_bps": delivery.rate_bps,
                "throughput_bps": delivery.throughput_bps,
                "outcome": np.where(whole, service.ending, Outcome.LEFT.value),
                "load": delivery.load,
                "aim_deg": np.degrees(service.aim_rad),
            },
        )
        is_new = scene.whole_legs.start_s >= scene.start_s
        if is_new.any():
            legs = dict(vars(scene.whole_legs[is_new]))
            self._sink.add("legs", {"heading_deg": np.degrees(legs.pop("heading_rad")), **legs})

    def record_events(self, scene: Scene) -> None:
        """At the end of the scene's slot."""
        slot_ns = scene.world.slot_ns
        numbers, sinr_db = self._log.take(scene.start_ns + slot_ns)
        time_ns, vehicle, event, station, blocker, cause, from_station = numbers
        self._events += np.bincount(event, minlength=len(Event))
        if self._sink is None or not len(event):
            return
        legs, offset_ns = scene.legs, time_ns - scene.start_ns
        leg = np.searchsorted(
            legs.vehicle * (slot_ns + 1) + to_ns(legs.start_s), vehicle * (slot_ns + 1) + offset_ns, "right"
        )
        x_m, y_m = legs[leg - 1].position_at(offset_ns / NS_PER_S)
        self._sink.add(
            "events",
            {
                "time_s": time_ns / NS_PER_S,
                "vehicle": vehicle,
                "event": event,
                "station": station,
                "from_station": from_station,
                "blocker": np.where(blocker == sight.BUILDING, len(self._layout.fleet.ids), blocker),
                "cause": cause,
                "x_m": x_m if self._layout.ring_m is None else on_ring(x_m, self._layout.ring_m),
                "y_m": y_m,
                "sinr_db": sinr_db,
            },
        )

    def summary(self) -> Summary:
        layout, count = self._layout, self._car_slots
        trucks = int(np.count_nonzero(layout.fleet.is_truck))
        return Summary(
            metrics={name: _ratio(total, count) for name, total in zip(METRICS, self._sums, strict=True)},
            events=dict(zip(Event.words(), self._events.tolist(), strict=True)),
            car_slots=count,
            slots=self._slots,
            duration_s=self._end_ns / NS_PER_S,
            cars=len(layout.fleet.ids) - trucks,
            trucks=trucks,
            stations=len(layout.sites.ids),
            handovers_per_km=_ratio(self._events[Event.HANDOVER], self._driven_m / 1000),
            mean_outage_s=_ratio(self._unconnected_s, self._outages),
            notes=list(layout.notes),
        )


def _ratio(amount: float, per: float) -> float | None:
    return float(amount / per) if per else None
