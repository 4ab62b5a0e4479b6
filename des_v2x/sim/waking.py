"""How the slot clock and the other processes meet in SimPy's queue."""

from collections.abc import Iterable, Sequence
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority


class Boundary(simpy.Event):
    """A timeout that comes after all ordinary events of its instant, so that a slot starts with them done."""

    def __init__(self, env: simpy.Environment, at_ns: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(NORMAL + 1), at_ns - env.now)


def ring(env: simpy.Environment, bells: Sequence[simpy.Event], which: Iterable[int], message: Any) -> simpy.Event:
    """Wake the processes that wait for some of the bells, in order, and hand each the message.

    A bell is an event that never fires. Its waiter is moved to one event for them all, which costs a single
    entry in SimPy's queue instead of one for each process, and leaves the bell ready to be waited for again.
    """
    call = env.event()
    call.callbacks = [bells[index].callbacks.pop() for index in which]
    return call.succeed(message)
