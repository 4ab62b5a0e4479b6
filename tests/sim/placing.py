"""Small scenarios placed by hand, whose results can be worked out on paper."""

import math

from des_v2x import load_scenario

NOISE_DB = 10 * math.log10(1.381e-23 * 290 * 1e9) + 3
"""Relative to 27 dBm, at a noise figure of 0."""


def placed(stations, cars, trucks=(), **settings):
    """The rural model without fading, flat unless a setting says otherwise. `a__b` stands for the key `a.b`."""
    overrides = {
        "duration_s": 0.3,
        "channel.fading": "none",
        "assumptions.flat": True,
        "stations.at": [{"id": name, "x_m": x, "y_m": y} for name, x, y in stations],
        "cars.at": [{"id": name, "x_m": x, "y_m": y, "speed_kmh": v} for name, x, y, v in cars],
        "trucks.at": [{"id": name, "x_m": x, "y_m": y, "speed_kmh": v} for name, x, y, v in trucks],
    }
    return load_scenario("highway", overrides | {key.replace("__", "."): value for key, value in settings.items()})


def story(run, vehicle):
    events = run.events[(run.events.vehicle == vehicle) & (run.events.event != "enter")]
    return list(zip(events.event, events.time_s.round(6), strict=True))


def gain(distance_m, exponent=2.8):
    return 10**-6.1 * distance_m**-exponent


def sinr_db(signal, interference=0.0, noise_figure_db=9):
    return 10 * math.log10(signal / (interference + 10 ** ((NOISE_DB + noise_figure_db) / 10)))
