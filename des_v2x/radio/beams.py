"""Sectored beams in the horizontal plane. Positions are the car's as seen from the station."""

import math

import numpy as np

from des_v2x.arrays import Bools, Floats


def bearing_rad(x_m: Floats, y_m: Floats, vx_mps: Floats, vy_mps: Floats) -> Floats:
    """The direction of the car; for one right under the mast, the direction in which it will be."""
    under = (x_m == 0) & (y_m == 0)
    return np.arctan2(np.where(under, vy_mps, y_m), np.where(under, vx_mps, x_m))


def turn_rad(x_m: Floats, y_m: Floats, dx_m: Floats, dy_m: Floats) -> Floats:
    """How far the bearing turns, anticlockwise, while the car moves by (dx, dy)."""
    return np.arctan2(x_m * dy_m - y_m * dx_m, x_m * (x_m + dx_m) + y_m * (y_m + dy_m) + 0.0)


def time_to_leave_s(
    x_m: Floats, y_m: Floats, vx_mps: Floats, vy_mps: Floats, aim_rad: Floats, width_rad: float
) -> Floats:
    """When a car in a beam narrower than 180° crosses one of its edges; infinite if it never does.

    For a car that drives along the road toward its station, this is the paper's d(r) / V.
    """
    time_s = np.full(len(x_m), np.inf)
    for side in (1, -1):
        edge_rad = aim_rad + side * width_rad / 2
        out_x, out_y = -side * np.sin(edge_rad), side * np.cos(edge_rad)
        inside_m, outward_mps = -(out_x * x_m + out_y * y_m), out_x * vx_mps + out_y * vy_mps
        crossing_s = np.divide(inside_m, outward_mps, out=np.full(len(x_m), np.inf), where=outward_mps > 1e-12)
        time_s = np.minimum(time_s, crossing_s)
    return np.maximum(time_s, 0)


def in_main_lobe(along_aim_m: Floats, ground_m: Floats, width_deg: float) -> Bools:
    """Whether a point is in a beam, given its distance and the part of that distance along the beam's axis."""
    return along_aim_m >= ground_m * (math.cos(math.radians(width_deg / 2)) - 1e-12)
