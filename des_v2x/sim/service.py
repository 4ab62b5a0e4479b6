"""What each car gets in a slot, solved at the slot's start from the chosen stations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from des_v2x.arrays import Bools, Floats, Ints, run_starts
from des_v2x.radio.pathloss import from_db, to_db
from des_v2x.scenario import NS_PER_S, Scenario
from des_v2x.sim.catchup import CatchUps, find_catch_ups
from des_v2x.sim.lobes import Pointing
from des_v2x.sim.scene import NONE, Links
from des_v2x.sim.sight import DRAWN
from des_v2x.sim.survey import Survey
from des_v2x.sim.tracking import Tracker
from des_v2x.trace.tables import Outcome


class Turns(NamedTuple):
    """The changes of sight that connected cars meet, sorted by row and time."""

    row: Ints
    at_ns: Ints
    hidden_by: Ints
    blocker: Ints
    sinr_db: Floats
    """From then on."""


_NO_TURNS = Turns(*np.empty((4, 0), np.int64), np.empty(0))  # type: ignore[call-arg]


@dataclass
class Service:
    """A row for each car of the scene. Times count from the slot's start."""

    station: Ints
    distance_m: Floats
    hidden_by: Ints
    aim_rad: Floats
    sinr_db: Floats
    covered: Bools
    aligned_ns: Ints
    connected_ns: Ints
    ending: Ints
    """The slot's `Outcome`, had the car not left."""
    turns: Turns
    catch_ups: CatchUps


class Solver:
    def __init__(self, scenario: Scenario) -> None:
        self._tracker = Tracker(scenario)
        self._bandwidth_hz = scenario.channel.bandwidth_hz

    def solve(self, survey: Survey, station: Ints, sends_to: Ints) -> Service:
        """`sends_to` is the row of the car that each station transmits toward, or NONE."""
        radio, scene, count = survey.radio, survey.scene, len(station)
        served = np.flatnonzero(station != NONE)
        links = scene.links(served, station[served])
        distance_m, hidden_by, sinr_db = np.full(count, np.inf), np.full(count, DRAWN), np.full(count, -np.inf)
        aim_rad, car_rad, loss_db, aligned_ns = np.zeros(count), np.zeros(count), np.zeros(count), scene.stay_ns.copy()
        if len(served):
            aim_rad[served], car_rad[served], aligned_ns[served] = self._tracker.aim(links)
            distance_m[served] = radio.propagation.distance_m(links.station, links.ground_m)
            hidden_by[served] = radio.sight.hidden_by(links)
            loss_db[served] = radio.propagation.loss_db(links, hidden_by[served])
            sent_rad = aim_rad[sends_to]
            pointing = Pointing(
                np.cos(sent_rad), np.sin(sent_rad), 1.0 * (sends_to != NONE), np.cos(car_rad), np.sin(car_rad)
            )
            heard = survey.interference(station, pointing)[served] + 10 ** (radio.noise_db / 10)
            sinr_db[served] = radio.aligned_db - loss_db[served] + to_db(radio.fading_gain(links) / heard)
        covered = sinr_db > radio.threshold_db

        turns = _turns(survey, links[np.flatnonzero(covered[served])], hidden_by, sinr_db + loss_db, aligned_ns)
        cut = turns.sinr_db <= radio.threshold_db
        connected_ns = aligned_ns * covered
        connected_ns[turns.row[cut]] = turns.at_ns[cut]
        catch_ups = find_catch_ups(survey, np.flatnonzero(~covered))
        ending = np.where(aligned_ns < scene.stay_ns, Outcome.MISALIGNED.value, Outcome.CONNECTED.value)
        ending[~covered] = Outcome.IDLE
        ending[turns.row[cut]] = Outcome.BLOCKED
        ending[catch_ups.row] = Outcome.CATCH_UP
        return Service(
            station,
            distance_m,
            hidden_by,
            aim_rad,
            sinr_db,
            covered,
            aligned_ns,
            connected_ns,
            ending,
            turns,
            catch_ups,
        )

    def rate_bps(self, sinr_db: Floats) -> Floats:
        """Shannon's, as in Lemma 4."""
        return self._bandwidth_hz * np.log2(1 + from_db(sinr_db))

    def bits(self, service: Service, rate_bps: Floats, silent_ns: Ints) -> Floats:
        """What a car with the whole band would receive, if the first `silent_ns` of its slot carry no data."""
        turns, until_ns = service.turns, service.connected_ns
        bits = rate_bps * np.maximum(until_ns - silent_ns, 0)
        if len(turns.row):
            new_bps = self.rate_bps(turns.sinr_db)
            old_bps = np.where(run_starts(turns.row), rate_bps[turns.row], np.roll(new_bps, 1))
            rest_ns = np.maximum(until_ns[turns.row] - np.maximum(turns.at_ns, silent_ns[turns.row]), 0)
            bits += np.bincount(turns.row, (new_bps - old_bps) * rest_ns, minlength=len(bits))
        return np.maximum(bits, 0) / NS_PER_S


def _turns(survey: Survey, links: Links, hidden_by: Ints, lossless_db: Floats, aligned_ns: Ints) -> Turns:
    """The changes of sight while the beam holds, up to the first that takes the link below the threshold."""
    if not len(links):
        return _NO_TURNS
    changes = survey.radio.sight.changes(links, hidden_by[links.row])
    in_time = changes.at_ns < aligned_ns[links.row[changes.link]]
    if not in_time.any():
        return _NO_TURNS
    link, at_ns, hidden_by, blocker = (column[in_time] for column in changes)
    row = links.row[link]
    sinr_db = lossless_db[row] - survey.radio.propagation.loss_db(links[link], hidden_by)
    cut = sinr_db <= survey.radio.threshold_db
    cuts_before = np.cumsum(cut) - cut
    is_met = cuts_before == cuts_before[np.searchsorted(row, row)]
    return Turns(row[is_met], at_ns[is_met], hidden_by[is_met], blocker[is_met], sinr_db[is_met])
