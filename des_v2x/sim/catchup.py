"""When an uncovered car comes within range of a station that was out of range at the slot's start."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from des_v2x.arrays import Floats, Ints, expand, run_starts
from des_v2x.scenario import NS_PER_S
from des_v2x.sim.scene import NONE, Links, to_ns
from des_v2x.sim.sight import CLEAR
from des_v2x.sim.survey import Survey

_LINKS_AT_ONCE = 200_000
_BRACKETS = np.linspace(0, 1, 33)


class CatchUps(NamedTuple):
    """At most one for each car."""

    row: Ints
    at_ns: Ints
    station: Ints
    blocker: Ints
    """What moved out of the way, if that was the reason."""


NO_CATCH_UPS = CatchUps(*np.empty((4, 0), np.int64))


def find_catch_ups(survey: Survey, rows: Ints) -> CatchUps:
    radio, scene = survey.radio, survey.scene
    if not len(rows) or not radio.neighbours.count:
        return NO_CATCH_UPS
    limit_db = radio.aligned_db - radio.noise_db - radio.threshold_db
    radius_m = radio.propagation.reach_m(limit_db) + scene.travel_m[rows].max()
    found = [NO_CATCH_UPS]
    step = max(_LINKS_AT_ONCE // radio.neighbours.count, 500)
    for first in range(0, len(rows), step):
        part = rows[first : first + step]
        index, station = radio.neighbours.within(scene.cars.x_m[part], scene.cars.y_m[part], radius_m)
        is_on = survey.is_on[station]
        found.append(_first_in_range(survey, scene.links(part[index[is_on]], station[is_on]), limit_db))
    return CatchUps(*map(np.concatenate, zip(*found, strict=True)))


def _first_in_range(survey: Survey, links: Links, limit_db: float) -> CatchUps:
    propagation, sight, scene = survey.radio.propagation, survey.radio.sight, survey.scene
    links = links[np.flatnonzero(propagation.loss_db(links, sight.hidden_by(links)) >= limit_db)]
    if not len(links):
        return NO_CATCH_UPS
    links = _with_the_long_way_round(links)

    # Cut each link's slot into phases with one state of sight, and those into pieces with one velocity.
    at_start = sight.hidden_by(links)
    changes = sight.changes(links, at_start)
    order = np.argsort(np.concatenate([np.arange(len(links)), changes.link]), kind="stable")
    link, begin_ns, hidden_by, blocker = (
        np.concatenate(parts)[order]
        for parts in zip((np.arange(len(links)), 0 * at_start, at_start, 0 * at_start + NONE), changes, strict=True)
    )
    end_ns = np.where(np.roll(run_starts(link), -1), scene.world.slot_ns, np.roll(begin_ns, -1))
    owner, legs = scene.motion(links)
    phase, leg = expand(np.searchsorted(owner, link), np.searchsorted(owner, link, side="right"))
    legs, links, hidden_by = legs[leg], links[link[phase]], hidden_by[phase]
    from_s = np.maximum(legs.start_s, begin_ns[phase] / NS_PER_S)
    until_s = np.minimum(legs.end_s, end_ns[phase] / NS_PER_S)
    spare_db = limit_db - propagation.held_db(links, hidden_by)

    def margin_db(piece: Ints, time_s: Floats) -> Floats:
        x_m, y_m = legs[piece].position_at(time_s)
        los = np.broadcast_to(hidden_by[piece] == CLEAR, time_s.shape)
        paths = propagation.paths(links.station[piece], np.sqrt(x_m * x_m + y_m * y_m), los)
        return spare_db[piece] - propagation.model.path_loss_db(paths)

    # Loss rises with distance, so a piece is in range at all only if it is at its closest approach.
    closing = -(legs.x_m * legs.vx_mps + legs.y_m * legs.vy_mps) / np.maximum(legs.vx_mps**2 + legs.vy_mps**2, 1e-30)
    closest_s = np.clip(legs.start_s + closing, from_s, until_s)
    piece = np.flatnonzero((from_s < until_s) & (margin_db(np.arange(len(links)), closest_s) > 0))
    if not len(piece):
        return NO_CATCH_UPS
    at_s = from_s[piece]
    by_driving = margin_db(piece, at_s) <= 0
    if by_driving.any():
        driven = piece[by_driving]
        at_s[by_driving] = _root(lambda time_s: margin_db(driven, time_s), from_s[driven], closest_s[driven])
    at_ns, row = to_ns(at_s), links.row[piece]
    order = np.lexsort((links.station[piece], at_ns, row))
    first = order[run_starts(row[order]) & (at_ns < scene.stay_ns[row])[order]]
    mover = np.where(by_driving, NONE, blocker[phase[piece]])
    return CatchUps(row[first], at_ns[first], links.station[piece[first]], mover[first])


def _with_the_long_way_round(links: Links) -> Links:
    """A station half a ring behind the car is, a moment later, half a ring ahead."""
    ring_m = links.scene.world.layout.ring_m
    if ring_m is None:
        return links
    flips = np.flatnonzero(np.abs(links.dx_m) + links.scene.travel_m[links.row] > ring_m / 2)
    if not len(flips):
        return links
    both = links[np.concatenate([np.arange(len(links)), flips])]
    both.dx_m[len(links) :] -= np.copysign(ring_m, links.dx_m[flips])
    return Links(both.scene, both.row, both.station, both.dx_m, both.dy_m)


def _root(rising: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where each of some rising functions passes 0: the bracket is narrowed 32³ times, then interpolated."""
    each = np.arange(len(low))
    for _ in range(3):
        points = low + (high - low) * _BRACKETS[:, None]
        values = rising(points)
        above = np.clip((values <= 0).sum(axis=0), 1, len(_BRACKETS) - 1)
        low, high = points[above - 1, each], points[above, each]
    below, beyond = values[above - 1, each], values[above, each]
    with np.errstate(all="ignore"):
        fraction = np.fmax(np.fmin(below / (below - beyond), 1), 0)
    root: Floats = low + (high - low) * fraction
    return root
