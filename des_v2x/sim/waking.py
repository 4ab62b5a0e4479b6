"""How the slot clock and the other processes meet in SimPy's queue."""

from collections.abc import Iterable
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority


class Boundary(simpy.Event):
    """A timeout that comes after all ordinary events of its instant, so that a slot starts with them done."""

    def __init__(self, env: simpy.Environment, at_ns: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1), at_ns - env.now)


class Bells:
    """An event for each process to wait for, again and again. A bell itself never fires."""

    def __init__(self, env: simpy.Environment, count: int) -> None:
        self._env = env
        self.each = [env.event() for _ in range(count)]
        self._waiters = [bell.callbacks for bell in self.each]

    def ring(self, which: Iterable[int], message: Any) -> simpy.Event:
        """Wake some of the processes, in order, and hand each the message.

        The waiters are moved to one event for them all, which costs a single entry in SimPy's queue.
        """
        call, waiters = self._env.event(), self._waiters
        call.callbacks = [waiters[index].pop() for index in which]
        return call.succeed(message)
