"""How the slot clock and the other processes meet in SimPy's queue."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority

LAST = EventPriority(NORMAL + 1)
"""After all ordinary events of an instant. A slot starts with them done."""


class Alarm(simpy.Event):
    """One process's timeout, which is set anew once it has fired. That is quicker than making a new one."""

    def __init__(self, env: simpy.Environment, priority: EventPriority = NORMAL) -> None:
        super().__init__(env)
        self._ok, self._value, self._priority = True, None, priority

    def after(self, delay_ns: int) -> simpy.Event:
        self.callbacks = []
        self.env.schedule(self, self._priority, delay_ns)
        return self


class Bell(simpy.Event):
    """What many processes wait for, again and again. It never fires itself, and `ring` wakes only some of them."""

    def __init__(self, env: simpy.Environment) -> None:
        super().__init__(env)
        # The listeners are known already. Noting each of them at each wait would slow a large run.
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
