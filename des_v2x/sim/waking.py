"""How the slot clock and the other processes meet in SimPy's queue."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority


class Boundary(simpy.Event):
    """A timeout that comes after all ordinary events of its instant, so that a slot starts with them done."""

    def __init__(self, env: simpy.Environment, at_ns: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1), at_ns - env.now)


class Bell(simpy.Event):
    """What many processes wait for, again and again. It never fires itself, and `ring` wakes only some of them."""

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        # The listeners are known already. A list of waiters for each would cost a tenth of a run's time.
        self.callbacks = deque(maxlen=0)  # type: ignore[assignment]
        self._listeners: list[Callable[[simpy.Event], None]] = []

    def add(self, process: simpy.Process) -> None:
        """Processes are numbered in the order in which they are added."""
        self._listeners.append(process._resume)

    def ring(self, which: Iterable[int], message: Any) -> simpy.Event:
        """Wake these processes, which must be waiting for the bell, in order. It takes one entry in SimPy's queue."""
        call, listeners = self.env.event(), self._listeners
        call.callbacks = [listeners[index] for index in which]
        return call.succeed(message)
