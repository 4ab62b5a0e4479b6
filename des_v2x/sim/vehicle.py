"""What cars and trucks have in common: they enter the road and leave it."""

from collections.abc import Generator, Sequence
from typing import Any

import simpy

from des_v2x.sim.log import ENTER, EXIT, EventLog
from des_v2x.sim.waking import Bell

Steps = Generator[simpy.Event, Any, None]
VisitsNs = Sequence[tuple[int, int]]
"""The times of each entry and exit."""


class Vehicle:
    """Its position is a function of time, given by its legs, so a vehicle that only drives is never woken."""

    def __init__(
        self, env: simpy.Environment, bell: Bell, log: EventLog, index: int, id: str, visits_ns: VisitsNs
    ) -> None:
        self.id = id
        self.on_road = False
        self._env, self._bell, self._log, self._index = env, bell, log, index
        bell.add(env.process(self._live(visits_ns)))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id!r}>"

    def _live(self, visits_ns: VisitsNs) -> Steps:
        for enter_ns, exit_ns in visits_ns:
            yield from self._enter(enter_ns)
            yield from self._exit(exit_ns)

    def _enter(self, at_ns: int) -> Steps:
        if at_ns > self._env.now:
            yield self._env.timeout(at_ns - self._env.now)
        self.on_road = True
        self._log.add((at_ns, self._index, ENTER))

    def _exit(self, at_ns: int) -> Steps:
        yield self._env.timeout(at_ns - self._env.now)
        self.on_road = False
        self._log.add((at_ns, self._index, EXIT))


class Truck(Vehicle):
    """It holds no link. The cars whose links it crosses name it in their `block` and `unblock` events."""
