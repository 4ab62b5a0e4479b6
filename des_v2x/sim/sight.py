"""Line of sight: drawn anew in each slot as in the paper, or cast by trucks and buildings."""

from typing import NamedTuple, Protocol

import numpy as np

from des_v2x.arrays import Floats, Ints
from des_v2x.radio.buildings import Buildings
from des_v2x.radio.pathloss import ChannelModel
from des_v2x.scenario import Scenario
from des_v2x.sim.blockers import Spans, truck_search
from des_v2x.sim.scene import NONE, Links, World, to_ns
from des_v2x.streams import SMALLEST_DRAW, KeyedStream

# What hides a link is a truck's index, or one of these.
CLEAR = NONE
BUILDING = -2
DRAWN = -3


class Changes(NamedTuple):
    """The instants within a slot at which links lose or regain sight, sorted by link and time."""

    link: Ints
    at_ns: Ints
    hidden_by: Ints
    """From then on."""
    blocker: Ints
    """What came between, or moved away."""


NO_CHANGES = Changes(*np.empty((4, 0), np.int64))


class Sight(Protocol):
    has_known_odds: bool
    """Whether `odds` is the true chance of line of sight, not just a bound on it."""

    def hidden_by(self, links: Links) -> Ints:
        """What hides each link at the slot's start."""

    def changes(self, links: Links, hidden_by: Ints) -> Changes:
        """How that changes within the slot."""

    def odds(self, ground_m: Floats) -> Floats:
        """The chance of line of sight at each distance; 0 only where it never occurs."""

    def draw(self, links: Links) -> Floats:
        """The uniform draw that was held against the model's probability."""


class DrawnSight:
    """Section II-B of the paper: independent for each link and slot."""

    has_known_odds = True

    def __init__(self, seed: int, model: ChannelModel) -> None:
        self._draws = KeyedStream(seed, "line of sight")
        self._model = model

    def hidden_by(self, links: Links) -> Ints:
        return np.where(self.draw(links) < self._model.los_probability(links.ground_m), CLEAR, DRAWN)

    def changes(self, links: Links, hidden_by: Ints) -> Changes:
        return NO_CHANGES

    def odds(self, ground_m: Floats) -> Floats:
        odds = self._model.los_probability(ground_m)
        return np.where(odds > SMALLEST_DRAW, odds, 0.0)

    def draw(self, links: Links) -> Floats:
        return self._draws.uniform(links.slot_keys)


class ObstacleSight:
    """Trucks block where they really are; so do buildings, in a model that has them."""

    def __init__(self, scenario: Scenario, world: World, model: ChannelModel) -> None:
        self._model = model
        self._trucks = truck_search(scenario, world.layout)
        self._buildings = None
        if (square_m := scenario.channel.constants.building_length_m) is not None:
            axis_rad = world.layout.axis_rad
            self._buildings = Buildings(scenario.seed, model.los_probability, square_m, world.station_keys, axis_rad)
        self.has_known_odds = self._trucks is None

    def hidden_by(self, links: Links) -> Ints:
        if self._buildings is None:
            return np.full(links.dx_m.shape, CLEAR) if self._trucks is None else self._trucks.at_start(links)
        hidden = self._buildings.hide(links.station, -links.dx_m, -links.dy_m, links.ground_m)
        hidden_by = np.where(hidden, BUILDING, CLEAR)
        if self._trucks is not None:
            seen = np.flatnonzero(~hidden)
            hidden_by.flat[seen] = self._trucks.at_start(links.flattened()[seen])
        return hidden_by

    def changes(self, links: Links, hidden_by: Ints) -> Changes:
        spans = []
        may_be_seen = np.arange(len(links))
        if self._buildings is not None:
            link, car = links.scene.motion(links)
            which, from_s, until_s = self._buildings.hidden_spans(
                links.station[link], car.x_m, car.y_m, car.vx_mps, car.vy_mps, car.end_s - car.start_s
            )
            start_s = car.start_s[which]
            spans.append(Spans(link[which], start_s + from_s, start_s + until_s, np.full(len(which), BUILDING)))
            hidden_s = np.bincount(link[which], until_s - from_s, minlength=len(links))
            may_be_seen = np.flatnonzero(to_ns(hidden_s) < links.scene.stay_ns[links.row])
        if self._trucks is not None and len(may_be_seen):
            by_trucks = self._trucks.spans(links[may_be_seen])
            spans.append(by_trucks._replace(link=may_be_seen[by_trucks.link]))
        return _changes_from(Spans.joined(spans), hidden_by, links.scene.stay_ns[links.row], links.scene.world.slot_ns)

    def odds(self, ground_m: Floats) -> Floats:
        if self._buildings is None:
            return np.ones_like(ground_m)
        return np.where(ground_m <= self._buildings.farthest_sight_m, self._model.los_probability(ground_m), 0.0)

    def draw(self, links: Links) -> Floats:
        assert self._buildings is not None
        return self._buildings.draw(links.station, -links.dx_m, -links.dy_m)


def _changes_from(spans: Spans, hidden_by: Ints, stay_ns: Ints, slot_ns: int) -> Changes:
    """The starts and ends of the union of each link's spans."""
    # A link that starts hidden gets an empty span at 0, so that one whose blocker is just leaving is unblocked.
    hidden = np.flatnonzero(hidden_by != CLEAR)
    from_ns, until_ns = to_ns(spans.from_s), to_ns(spans.until_s)
    lasting = until_ns > from_ns
    link = np.concatenate([hidden, spans.link[lasting]])
    if not len(link):
        return NO_CHANGES
    blocker = np.concatenate([hidden_by[hidden], spans.blocker[lasting]])
    # Each link gets its own stretch of one time line, so that a single running maximum serves them all.
    base = link * (slot_ns + 2)
    starts = base + np.concatenate([np.zeros_like(hidden), from_ns[lasting]])
    ends = base + np.concatenate([np.zeros_like(hidden), until_ns[lasting]])
    order = np.argsort(starts, kind="stable")
    link, blocker, base, starts, ends = link[order], blocker[order], base[order], starts[order], ends[order]
    reach = np.maximum.accumulate(ends)
    # Spans that meet may be rounded a nanosecond apart.
    opens = np.flatnonzero(np.concatenate([[True], starts[1:] > reach[:-1] + 1]))
    closes = np.searchsorted(reach, reach[np.append(opens[1:], len(link)) - 1])
    index = np.column_stack([opens, closes]).ravel()
    is_block = np.arange(len(index)) % 2 == 0
    link, blocker = link[index], blocker[index]
    at_ns = np.where(is_block, starts[index], ends[index]) - base[index]
    is_news = np.where(is_block, (at_ns > 0) | (hidden_by[link] == CLEAR), at_ns < stay_ns[link] - 1)
    return Changes(link[is_news], at_ns[is_news], np.where(is_block, blocker, CLEAR)[is_news], blocker[is_news])


def sight_of(scenario: Scenario, world: World, model: ChannelModel) -> Sight:
    if scenario.assumptions.independent_blockage:
        return DrawnSight(scenario.seed, model)
    return ObstacleSight(scenario, world, model)
