"""Line of sight, shadowing and blocker loss as a car meets them."""

import math

import numpy as np
import pytest

from des_v2x import InputError, Simulation, load_scenario, simulate
from des_v2x.study.intervals import estimate
from tests.sim.placing import NOISE_DB, placed


def lone_station(seed, **settings):
    """Each car's only link, so that choosing the best one biases nothing."""
    ring = {"seed": seed, "road.length_km": 0.4, "stations.at": [{"x_m": 200}], "duration_s": 6, "tracking.slot_s": 1}
    return simulate(load_scenario("highway", ring | {"cars.density_per_km": 100} | settings)).slots


def test_poisson_trucks_leave_the_papers_share_of_links_in_sight():
    paper = {"assumptions.flat": True, "assumptions.poisson_traffic": True, "assumptions.centre_line": True}
    share = estimate([lone_station(seed, **paper).los.mean() for seed in range(200)], 0.999)
    assert share.low < math.exp(-0.02 * 11.1) < share.high
    assert share.half_width < 0.025


@pytest.mark.parametrize(
    ("model", "odds"),
    [
        ("urban", lambda d: np.exp(-0.0149 * d)),
        ("3gpp-umi", lambda d: np.minimum(1, 18 / d + np.exp(-d / 36) * (1 - 18 / d))),
    ],
)
def test_buildings_keep_the_models_probability(model, odds):
    settings = {"channel.model": model, "trucks.at": [], "assumptions.flat": True, "channel.shadowing": False}
    excess = estimate(
        [(s.los - odds(s.distance_m)).mean() for s in (lone_station(n, **settings) for n in range(100))], 0.999
    )
    assert excess.low < 0 < excess.high
    assert excess.half_width < 0.03


def test_building_shadows_and_shadowing_stay_in_place():
    """The second car drives the first one's path 3 s later."""
    cars = [("first", 0, -2, 72), ("second", -60, -2, 72)]
    wide = {"stations__beamwidth_deg": 170, "cars__beamwidth_deg": 170, "channel__threshold_db": -100}
    run = simulate(placed([("A", 150, 7.4)], cars, channel__model="3gpp-umi", duration_s=18, **wide))
    first, second = (run.slots[run.slots.vehicle == name] for name in ("first", "second"))
    assert np.allclose(first.sinr_db[:-10], second.sinr_db[10:])
    turns = run.events[run.events.event.isin(["block", "unblock"]) & run.events.x_m.between(1, 290)]
    places_m = [turns.x_m[turns.vehicle == name].tolist() for name in ("first", "second")]
    assert places_m[0] == pytest.approx(places_m[1], abs=1e-6)
    assert set(turns.blocker) == {"building"}


@pytest.mark.parametrize(("truck_m", "mean_db", "sigma_db"), [(6, 9, 4.5), (4.9, 5, 4), (1, 0, 0)])
def test_a_blockers_loss_is_one_draw_for_as_long_as_it_lasts(truck_m, mean_db, sigma_db):
    settings = {"channel__model": "3gpp-highway", "channel__shadowing": False, "assumptions__flat": False}
    cars = [(f"c{n}", 0, 0, 0) for n in range(2000)]
    scenario = placed([("A", 0, 7.4)], cars, [("T", 0, 4, 0)], trucks__height_m=truck_m, duration_s=0.6, **settings)
    sinr_db = simulate(scenario).slots.sinr_db.to_numpy().reshape(2, -1)
    clear_db = 32 - (32.4 + 20 * math.log10(28 * math.hypot(7.4, 3.5))) - NOISE_DB - 9
    assert (sinr_db[0] == sinr_db[1]).all()
    # The loss is never negative, so its upper quantiles are those of the normal distribution.
    median_db, upper_db = np.quantile(clear_db - sinr_db[0], [0.5, 0.8413])
    assert (median_db, upper_db) == pytest.approx(
        (mean_db, mean_db + sigma_db), abs=4 * 1.51 * sigma_db / 2000**0.5 + 1e-6
    )


def test_outage_leaves_a_car_without_any_path():
    cars = [(f"c{n}", 180, 7.4, 0) for n in range(4000)]
    scenario = placed([("A", 0, 7.4)], cars, channel__model="nyu-28ghz", assumptions__independent_blockage=True)
    slots, reachable = simulate(scenario).slots, math.exp(5.2 - 0.0334 * 180)
    assert slots.station.notna().mean() == pytest.approx(reachable, abs=4 * 0.5 / 4000**0.5)
    assert slots.los.mean() == pytest.approx(reachable * math.exp(-0.0149 * 180), abs=4 * 0.18 / 4000**0.5)


class FreeSpace:
    def path_loss_db(self, paths):
        return 60 + 20 * np.log10(paths.distance_m)

    def los_probability(self, ground_m):
        return np.ones_like(ground_m)


def test_a_channel_model_of_ones_own():
    run = Simulation(placed([("A", 100, 0)], [("me", 0, 0, 0)]), channel=FreeSpace()).run()
    assert run.slots.sinr_db[0] == pytest.approx(32 - 100 - NOISE_DB - 9)
    assert run.header["custom"] == ["channel"]


def test_a_model_whose_loss_falls_with_distance_is_refused():
    model = FreeSpace()
    model.path_loss_db = lambda paths: 100 - np.log10(paths.distance_m)
    with pytest.raises(InputError, match="must not fall with distance"):
        Simulation("highway", channel=model)
