"""Which stations are near a car, and what the rest add up to."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from des_v2x.arrays import Floats, Ints
from des_v2x.sim.propagation import Propagation
from des_v2x.sim.scene import on_ring
from des_v2x.traffic.layout import Layout, wrap

_SUMMED_ONE_BY_ONE = 4
"""Of the stations outside a neighbourhood, this many times its size are summed; a sample stands for the others."""
_SAMPLE = 128
_LINKS_AT_ONCE = 200_000


class Neighbourhood(NamedTuple):
    """For each of some stations, those nearest to it, nearest first."""

    stations: Ints
    radius_m: Floats
    """The distance of the nearest station outside."""
    far_gain: Floats
    """The mean path gains of all stations outside, summed."""
    far_square_gain: Floats


class Neighbours:
    def __init__(self, layout: Layout, propagation: Propagation) -> None:
        self._ring_m = layout.ring_m
        self._propagation = propagation
        self._points = self._as_points(layout.sites.x_m, layout.sites.y_m)
        self._tree = self._tree_of(self._points)
        self._by_size: dict[int, Neighbourhood] = {}
        self.count = len(self._points)

    def nearest(self, x_m: Floats, y_m: Floats, count: int) -> tuple[Floats, Ints]:
        """The distances and indices of each point's nearest stations, a row for each point."""
        distance_m, station = self._tree.query(self._as_points(x_m, y_m), count)
        return np.reshape(distance_m, (-1, count)), np.reshape(station, (-1, count))

    def within(self, x_m: Floats, y_m: Floats, radius_m: float) -> tuple[Ints, Ints]:
        """Every (point, station) that are at most this far apart."""
        points = self._tree_of(self._as_points(x_m, y_m))
        pairs = points.sparse_distance_matrix(self._tree, radius_m, output_type="ndarray")
        return pairs["i"].astype(np.int64), pairs["j"].astype(np.int64)

    def around(self, station: Ints, size: int) -> Neighbourhood:
        """The neighbourhoods of these stations. Each is worked out when it is first needed."""
        if size not in self._by_size:
            self._by_size[size] = Neighbourhood(np.empty((self.count, size), np.int64), *np.full((3, self.count), -1.0))
        known = self._by_size[size]
        missing = np.unique(station[known.radius_m[station] < 0])
        step = max(_LINKS_AT_ONCE // (_SUMMED_ONE_BY_ONE * size + _SAMPLE), 1)
        for first in range(0, len(missing), step):
            part = missing[first : first + step]
            for column, values in zip(known, self._work_out(part, size), strict=True):
                column[part] = values
        return Neighbourhood(*(column[station] for column in known))

    def _work_out(self, station: Ints, size: int) -> Neighbourhood:
        x_m, y_m = self._points[station].T
        distance_m, nearest = self.nearest(x_m, y_m, min((1 + _SUMMED_ONE_BY_ONE) * size, self.count))
        stride = -(-self.count // _SAMPLE)
        sample = self._points[::stride]
        sample_m = np.hypot(wrap(sample[:, 0] - x_m[:, None], self._ring_m), sample[:, 1] - y_m[:, None])
        weight = stride * (sample_m > distance_m[:, -1:] * (1 + 1e-9))
        far = (
            moment(distance_m[:, size:]).sum(axis=1) + (moment(sample_m) * weight).sum(axis=1)
            for moment in (self._propagation.mean_gain, self._propagation.mean_square_gain)
        )
        return Neighbourhood(nearest[:, :size], distance_m[:, size], *far)

    def _as_points(self, x_m: Floats, y_m: Floats) -> Floats:
        return np.column_stack([x_m if self._ring_m is None else on_ring(x_m, self._ring_m), y_m])

    def _tree_of(self, points: Floats) -> "KDTree[None, None] | KDTree[Floats, Floats]":
        # A size of 0 leaves the y axis unwrapped.
        return KDTree(points) if self._ring_m is None else KDTree(points, boxsize=np.array([self._ring_m, 0.0]))
