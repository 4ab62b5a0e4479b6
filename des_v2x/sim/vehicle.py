"""What cars and trucks have in common: they enter the road and leave it."""

from collections.abc import Generator, Sequence
from typing import Any

import simpy

from des_v2x.sim.recorder import EventLog
from des_v2x.trace.tables import Event

Steps = Generator[simpy.Event, Any, None]


class Vehicle:
    """Its position is a function of time, given by its legs, so a vehicle that only drives is never woken."""

    def __init__(
        self, env: simpy.Environment, log: EventLog, index: int, id: str, visits_ns: Sequence[tuple[int, int]]
    ) -> None:
        self.id = id
        self.on_road = False
        self._env, self._log, self._index = env, log, index
        env.process(self._live(visits_ns))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id!r}>"

    def _live(self, visits_ns: Sequence[tuple[int, int]]) -> Steps:
        for enter_ns, exit_ns in visits_ns:
            if enter_ns > self._env.now:
                yield self._env.timeout(enter_ns - self._env.now)
            self.on_road = True
            self._log.add(enter_ns, self._index, Event.ENTER)
            yield from self._drive(exit_ns)
            yield self._env.timeout(exit_ns - self._env.now)
            self.on_road = False
            self._log.add(exit_ns, self._index, Event.EXIT)

    def _drive(self, exit_ns: int) -> Steps:
        """What the vehicle does on the road, up to the last thing before its exit."""
        yield from ()


class Truck(Vehicle):
    """It holds no link. The cars whose links it crosses name it in their `block` and `unblock` events."""
