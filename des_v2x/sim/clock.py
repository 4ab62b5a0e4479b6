"""The slot clock. At each boundary the links are measured, the stations aim, and the cars learn their lot."""

from collections.abc import Callable, Sequence

import numpy as np
import simpy

from des_v2x.arrays import Bools, Ints, run_starts
from des_v2x.scenario import NS_PER_S, Scenario
from des_v2x.sim.association import Association
from des_v2x.sim.car import BLOCK, UNBLOCK, Report, Turn
from des_v2x.sim.recorder import Delivery, Recorder
from des_v2x.sim.scene import NONE, Scene, World, to_ns
from des_v2x.sim.service import Service, Solver
from des_v2x.sim.sight import CLEAR, DRAWN
from des_v2x.sim.station import Switchboard
from des_v2x.sim.survey import Radio, Survey
from des_v2x.sim.vehicle import Steps
from des_v2x.sim.waking import Boundary, ring
from des_v2x.streams import KeyedStream, combine
from des_v2x.trace.tables import Outcome


class SlotClock:
    """Arrays that outlive a slot are by vehicle. They tell which cars have news, so that no others are woken."""

    def __init__(
        self, env: simpy.Environment, scenario: Scenario, world: World, radio: Radio, association: Association
    ) -> None:
        self._env, self._world, self._radio, self._association = env, world, radio, association
        layout = world.layout
        self._slot_count = scenario.slot_count
        self._solver = Solver(scenario)
        self._turn_draws = KeyedStream(scenario.seed, "car in turn")
        self._tracking_ns = round(scenario.tracking_cost_s * NS_PER_S)
        self._interruption_ns = round(scenario.handover.interruption_s * NS_PER_S)
        self._most_sharers = 1 if scenario.assumptions.unshared_bandwidth else len(layout.fleet.ids)
        self.board = Switchboard(np.ones(len(layout.sites.ids), dtype=bool))
        self.station_bells = [env.event() for _ in layout.sites.ids]
        self.vehicle_bells = [env.event() for _ in layout.fleet.ids]
        self._ending, self._last_station, self._hidden_by, self._resumes_ns = np.full((4, len(layout.fleet.ids)), NONE)
        by_exit = np.argsort(layout.visits.exit_s)
        self._exit_ns, self._exiting = to_ns(layout.visits.exit_s[by_exit]), layout.visits.vehicle[by_exit]

    def tick(self, recorder: Recorder, goes_on: Callable[[int], bool]) -> Steps:
        """`goes_on` is asked after each slot, with the number of slots done."""
        yield Boundary(self._env, 0)
        for slot in range(self._slot_count):
            scene = Scene(self._world, slot)
            survey = Survey(self._radio, scene, self.board.is_on.copy())
            chosen = self._association.choose(survey)
            yield self._wake_stations(scene, chosen)
            service = self._solver.solve(survey, chosen, np.array(self.board.sends_to, dtype=np.int64))
            end_ns = scene.start_ns + self._world.slot_ns
            leaving = self._exiting[slice(*np.searchsorted(self._exit_ns, [scene.start_ns, end_ns], "right"))]
            recorder.record_slot(scene, service, self._deliver(scene, service), self._new_outages(scene, service))
            self._wake_cars(scene, service, leaving)
            self._remember(scene, service, leaving)
            yield Boundary(self._env, end_ns)
            recorder.record_events(scene)
            if not goes_on(slot + 1):
                return

    def _wake_stations(self, scene: Scene, chosen: Ints) -> simpy.Event:
        rows = np.argsort(chosen, kind="stable")[np.count_nonzero(chosen == NONE) :]
        first = np.flatnonzero(run_starts(chosen[rows]))
        station, count = chosen[rows[first]], np.diff(first, append=len(rows))
        draw = self._turn_draws.uniform(combine(self._world.station_keys[station], scene.slot))
        requests = dict(
            zip(station.tolist(), zip(first.tolist(), count.tolist(), draw.tolist(), strict=True), strict=True)
        )
        self.board.sends_to = [NONE] * len(self.station_bells)
        return ring(self._env, self.station_bells, requests, (rows.tolist(), requests))

    def _hands_over(self, scene: Scene, service: Service) -> Bools:
        last = self._last_station[scene.cars.vehicle]
        hands_over: Bools = service.covered & (last != NONE) & (last != service.station)
        return hands_over

    def _deliver(self, scene: Scene, service: Service) -> Delivery:
        vehicle = scene.cars.vehicle
        resumes_ns = scene.start_ns + self._tracking_ns + self._interruption_ns
        self._resumes_ns[vehicle[self._hands_over(scene, service)]] = resumes_ns
        silent_ns = np.maximum(self._resumes_ns[vehicle] - scene.start_ns, self._tracking_ns)
        load = np.bincount(service.station[service.covered], minlength=len(self.station_bells) + 1)[service.station]
        rate_bps = self._solver.rate_bps(service.sinr_db)
        bits = self._solver.bits(service, rate_bps, silent_ns) / np.clip(load, 1, self._most_sharers)
        return Delivery(rate_bps, bits / scene.length_s, load)

    def _new_outages(self, scene: Scene, service: Service) -> int:
        before = self._ending[scene.cars.vehicle]
        starts_out = ~service.covered & ((before == Outcome.CONNECTED) | (before == NONE))
        return int(np.count_nonzero(starts_out | (service.covered & (service.ending != Outcome.CONNECTED))))

    def _wake_cars(self, scene: Scene, service: Service, leaving: Ints) -> None:
        vehicle, catch_ups, hands_over = scene.cars.vehicle, service.catch_ups, self._hands_over(scene, service)
        before = self._ending[vehicle]
        stays_linked = service.covered & (before == Outcome.CONNECTED) & ~hands_over
        has_news = np.where(
            service.covered,
            ~stays_linked | (service.ending != Outcome.CONNECTED),
            (service.ending != Outcome.IDLE) | ((before != Outcome.IDLE) & (before != Outcome.BLOCKED)),
        )
        turns = self._turns_by_row(scene, service, stays_linked)
        has_news[list(turns)] = True
        if len(leaving):
            has_news |= np.isin(vehicle, leaving)
        end_ns, culprit, reached = (
            service.connected_ns.copy(),
            self._association.blocker[vehicle],
            service.station.copy(),
        )
        end_ns[catch_ups.row], reached[catch_ups.row], culprit[catch_ups.row] = catch_ups[1:]
        rows = np.flatnonzero(has_news)
        start = (service.station, service.sinr_db, service.covered, self._association.cause[vehicle], culprit)
        end = (service.ending, scene.start_ns + end_ns, reached)
        each_turns: list[Sequence[Turn]] = [turns.get(row, ()) for row in rows.tolist()]
        columns = (*(part[rows].tolist() for part in start), each_turns, *(part[rows].tolist() for part in end))
        reports: dict[int, Report] = dict(zip(vehicle[rows].tolist(), zip(*columns, strict=True), strict=True))
        ring(self._env, self.vehicle_bells, reports, (scene.start_ns, reports))

    def _turns_by_row(self, scene: Scene, service: Service, stays_linked: Bools) -> dict[int, list[Turn]]:
        turns: dict[int, list[Turn]] = {}
        # A blocker that arrives or leaves exactly at the boundary belongs to neither slot's changes.
        was, now = self._hidden_by[scene.cars.vehicle], service.hidden_by
        for row in np.flatnonzero(stays_linked & ((was == CLEAR) != (now == CLEAR)) & (np.minimum(was, now) != DRAWN)):
            event, blocker = (BLOCK, now[row]) if was[row] == CLEAR else (UNBLOCK, was[row])
            turns[int(row)] = [(scene.start_ns, event, int(blocker), float(service.sinr_db[row]))]
        for row, at_ns, hidden_by, blocker, sinr_db in zip(*(part.tolist() for part in service.turns), strict=True):
            event = UNBLOCK if hidden_by == CLEAR else BLOCK
            turns.setdefault(int(row), []).append((scene.start_ns + at_ns, event, blocker, sinr_db))
        return turns

    def _remember(self, scene: Scene, service: Service, leaving: Ints) -> None:
        vehicle, turns = scene.cars.vehicle, service.turns
        self._ending[vehicle] = service.ending
        self._last_station[vehicle[service.covered]] = service.station[service.covered]
        self._hidden_by[vehicle] = service.hidden_by
        last = np.roll(run_starts(turns.row), -1)
        self._hidden_by[vehicle[turns.row[last]]] = turns.hidden_by[last]
        self._ending[leaving] = self._last_station[leaving] = self._resumes_ns[leaving] = NONE
        self._association.forget(leaving)
