"""A car's life with its link: Section III-C of the paper, as a process."""

import simpy

from des_v2x.sim.log import BLOCK, CATCH_UP, CONNECT, HANDOVER, IDLE, MISALIGN, UNBLOCK, EventLog
from des_v2x.sim.scene import NONE
from des_v2x.sim.service import BEAM_LOST, CAUGHT_UP, CUT_OFF
from des_v2x.sim.vehicle import Steps, Vehicle, VisitsNs
from des_v2x.sim.waking import Alarm, Bell
from des_v2x.trace.tables import Event


class Car(Vehicle):
    def __init__(
        self, env: simpy.Environment, bell: Bell, log: EventLog, index: int, id: str, visits_ns: VisitsNs, slot_ns: int
    ) -> None:
        super().__init__(env, bell, log, index, id, visits_ns)
        self._slot_ns = slot_ns
        self._state = NONE

    @property
    def state(self) -> str | None:
        """Its last "connect", "misalign", "idle" or "catch_up"; None off the road and before its first slot."""
        return Event.words()[self._state] if self.on_road and self._state != NONE else None

    def _live(self, visits_ns: VisitsNs) -> Steps:
        log, wait, me, bell = self._log.add, Alarm(self._env).after, self._index, self._bell
        for enter_ns, exit_ns in visits_ns:
            self._state = NONE
            yield from self._enter(enter_ns)
            next_boundary_ns = -(-enter_ns // self._slot_ns) * self._slot_ns
            while next_boundary_ns < exit_ns:
                # The bell rings at the start of a slot in which something happens to this car, or it leaves.
                now, next_boundary_ns, reports, turns = yield bell
                covered, hands_over, ending, after_ns = next(reports)

                if covered:
                    if hands_over:
                        log((now, me, HANDOVER))
                    if self._state != CONNECT:
                        self._state = CONNECT
                        log((now, me, CONNECT))
                    if me in turns:
                        for delay_ns, is_hidden in turns[me]:
                            yield wait(delay_ns)
                            now, after_ns = now + delay_ns, after_ns - delay_ns
                            log((now, me, BLOCK if is_hidden else UNBLOCK))
                    if ending == BEAM_LOST:
                        yield wait(after_ns)
                        self._state = MISALIGN
                        log((now + after_ns, me, MISALIGN))
                    elif ending == CUT_OFF:
                        self._state = IDLE
                        log((now, me, IDLE))

                else:
                    if self._state != IDLE:
                        self._state = IDLE
                        log((now, me, IDLE))
                    if ending == CAUGHT_UP:
                        yield wait(after_ns)
                        self._state = CATCH_UP
                        log((now + after_ns, me, CATCH_UP))

            yield from self._exit(exit_ns)
