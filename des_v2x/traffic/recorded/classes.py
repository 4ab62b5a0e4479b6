"""A vehicle's kind and size: from the trace, or else from `traffic.vehicle_types`, or else from its type's name."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from des_v2x.scenario import Scenario
from des_v2x.scenario.tables import CAR_HEIGHT_M, CAR_LENGTH_M, CAR_WIDTH_M
from des_v2x.traffic.readers.routes import Routes, RouteType, read_routes

SHORTEST_TRUCK_M = 7.0
"""For a vehicle of which nothing is known but its length."""


class Body(NamedTuple):
    """A blank kind or a size of NaN is not known."""

    kind: str = ""
    length_m: float = math.nan
    width_m: float = math.nan
    height_m: float = math.nan

    @classmethod
    def of(cls, kind: str | None, sizes_m: Sequence[float | None]) -> "Body":
        return cls(kind or "", *(size_m or math.nan for size_m in sizes_m))

    def completed_by(self, other: "Body") -> "Body":
        sizes_m = (theirs if math.isnan(own) else own for own, theirs in zip(self[1:], other[1:], strict=True))
        return Body(self.kind or other.kind, *sizes_m)


_PASSENGER, _TRUCK = Body("car", 5.0, 1.8, 1.5), Body("truck", 7.1, 2.4, 2.4)
_BY_WORDS = {
    "pedestrian ped pedtype person walker containertype": Body("person"),
    "trailer semitrailer semi": Body("truck", 16.5, 2.55, 4.0),
    "coach": Body("truck", 14.0, 2.6, 4.0),
    "truck lorry hgv hdv heavy lkw": _TRUCK,
    "bus": Body("truck", 12.0, 2.5, 3.4),
    "tram": Body("truck", 22.0, 2.4, 3.2),
    "delivery van emergency": Body("car", 6.5, 2.16, 2.86),
    "motorcycle motorbike": Body("car", 2.2, 0.9, 1.5),
    "moped": Body("car", 2.1, 0.78, 1.7),
    "bicycle bike biketype": Body("car", 1.6, 0.65, 1.7),
    "car passenger vehtype taxi taxitype pkw auto sedan suv hatchback evehicle private": _PASSENGER,
}
"""SUMO's default sizes for its vehicle classes, by the words that name them. The first that fits a name holds."""


def body_named(name: str) -> Body:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name)).casefold()
    words = set(re.findall(r"[^\W\d_]+", spaced))
    words |= {word.removesuffix("s") for word in words} | {word.removesuffix("es") for word in words}
    words |= {word for word in ("truck", "trailer") if word in spaced}
    return next((body for names, body in _BY_WORDS.items() if words.intersection(names.split())), Body())


class Catalogue:
    """Reads the route files at once, so that a fault in them shows before a long trace has been read."""

    def __init__(self, scenario: Scenario) -> None:
        given, trucks = scenario.traffic.vehicle_types, scenario.trucks
        self._routes = read_routes(given) if isinstance(given, list) else Routes()
        self.entries = {name: _route_body(name, stated) for name, stated in self._routes.types.items()}
        for name, entry in given.items() if isinstance(given, dict) else ():
            self.entries[name] = Body.of(entry.kind, (entry.length_m, entry.width_m, entry.height_m))
        self._by_folded = {_folded(name): name for name in self.entries}
        self._car = Body("car", CAR_LENGTH_M, CAR_WIDTH_M, CAR_HEIGHT_M)
        self._truck = Body("truck", trucks.length_m, trucks.width_m, trucks.height_m)
        self.is_used = False
        self.entry_for = cache(self._entry_for)
        self.body_of_type = cache(self._body_of_type)

    def type_by_id(self, vehicle_id: str) -> str:
        """For a vehicle whose trace names no type. In SUMO, `flow.7` is a vehicle of `flow`."""
        for name in (vehicle_id, vehicle_id.rpartition(".")[0]):
            if name in self._routes.type_names:
                self.is_used = True
                return self._routes.type_names[name]
            if name in self.entries and not self._routes.types:
                return name
        return ""

    def body(self, type_name: str, stated: Body, is_sumo: bool) -> Body:
        """`stated` has the sizes that the trace gives."""
        body = stated.completed_by(self.body_of_type(type_name, is_sumo))
        if body.kind == "truck" or (not body.kind and body.length_m >= SHORTEST_TRUCK_M):
            return body.completed_by(self._truck)
        return body.completed_by(_PASSENGER if is_sumo else self._car)

    def _entry_for(self, type_name: str) -> str | None:
        """TraCI appends `@vehicle` to the name of a type that it changes."""
        for name in (type_name, type_name.partition("@")[0]):
            if entry := (name if name in self.entries else self._by_folded.get(_folded(name))):
                self.is_used = True
                return entry
        return None

    def _body_of_type(self, type_name: str, is_sumo: bool) -> Body:
        entry = self.entries.get(self.entry_for(type_name) or "", Body())
        named = body_named(type_name.partition("@")[0])
        if entry.kind not in ("", named.kind):
            return entry
        return entry.completed_by(Body(named.kind) if named in (_PASSENGER, _TRUCK) and not is_sumo else named)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _route_body(name: str, stated: RouteType) -> Body:
    """Without a vClass SUMO drives a type as a 5 m car, though its name or shape may tell what it stands for."""
    own = Body.of(None, stated.sizes_m)
    if stated.vehicle_class:
        return own.completed_by(body_named(stated.vehicle_class))
    own = own.completed_by(Body(length_m=_PASSENGER.length_m))
    own = own.completed_by(body_named(stated.shape)).completed_by(body_named(name))
    return own.completed_by(Body("truck" if own.length_m >= SHORTEST_TRUCK_M else "car"))
