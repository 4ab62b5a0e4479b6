"""A car's life with its link: Section III-C of the paper, as a process."""

from collections.abc import Sequence

import simpy

from des_v2x.sim.recorder import EventLog
from des_v2x.sim.scene import NONE
from des_v2x.sim.vehicle import Steps, Vehicle
from des_v2x.trace.tables import Cause, Event, Outcome

CONNECT, MISALIGN, IDLE, CATCH_UP, HANDOVER, BLOCK, UNBLOCK = (event.value for event in list(Event)[:7])
_BEAM_LOST, _CUT_OFF, _CAUGHT_UP = Outcome.MISALIGNED.value, Outcome.BLOCKED.value, Outcome.CATCH_UP.value

Turn = tuple[int, int, int, float]
"""A change of sight on the serving link: its time, BLOCK or UNBLOCK, the blocker, and the SINR from then on."""
Report = tuple[int, float, bool, int, int, Sequence[Turn], int, int, int]
"""What a slot holds for a car, in the order in which `Car._drive` unpacks it. A bare tuple, for speed."""


class Car(Vehicle):
    def __init__(
        self,
        env: simpy.Environment,
        log: EventLog,
        index: int,
        id: str,
        visits_ns: Sequence[tuple[int, int]],
        bell: simpy.Event,
        slot_ns: int,
    ) -> None:
        super().__init__(env, log, index, id, visits_ns)
        self._bell, self._slot_ns = bell, slot_ns
        self._state = NONE

    @property
    def state(self) -> str | None:
        """Its last "connect", "misalign", "idle" or "catch_up"; None off the road and before its first slot."""
        return Event.words()[self._state] if self.on_road and self._state != NONE else None

    def _drive(self, exit_ns: int) -> Steps:
        env, log, me = self._env, self._log.add, self._index
        last_boundary_ns = (exit_ns - 1) // self._slot_ns * self._slot_ns
        self._state = last_station = NONE
        is_over = last_boundary_ns < env.now
        while not is_over:
            # The bell rings only at the start of a slot in which something happens to this car.
            now, reports = yield self._bell
            station, sinr_db, covered, cause, culprit, turns, ending, end_ns, reached = reports[me]
            is_over = now == last_boundary_ns

            if covered:
                if station != last_station and last_station != NONE:
                    log(now, me, HANDOVER, station, sinr_db, culprit, cause, last_station)
                last_station = station
                if self._state != CONNECT:
                    self._state = CONNECT
                    log(now, me, CONNECT, station, sinr_db)
                for at_ns, event, culprit, sinr_db in turns:
                    yield env.timeout(at_ns - env.now)
                    log(at_ns, me, event, station, sinr_db, culprit)
                if ending == _CUT_OFF:
                    self._state = IDLE
                    log(end_ns, me, IDLE, station, sinr_db, culprit, Cause.BLOCKAGE)
                elif ending == _BEAM_LOST:
                    yield env.timeout(end_ns - env.now)
                    self._state = MISALIGN
                    log(end_ns, me, MISALIGN, station, sinr_db)

            else:
                if self._state != IDLE:
                    self._state = IDLE
                    log(now, me, IDLE, station, sinr_db, NONE, Cause.LOW_SINR)
                if ending == _CAUGHT_UP:
                    yield env.timeout(end_ns - now)
                    self._state = CATCH_UP
                    log(end_ns, me, CATCH_UP, reached, blocker=culprit)
