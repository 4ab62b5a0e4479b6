"""The simulator against its slow twin."""

from collections import Counter

import numpy as np
import pytest

from des_v2x import load_scenario, simulate
from tests.sim.twin import assert_agrees


def random_scenario(seed):
    """A ring so short that cars and rays cross its seam all the time, with every switch thrown at random."""
    random = np.random.default_rng(seed)

    def either(*choices):
        return choices[random.integers(len(choices))]

    def placed(count, **ranges):
        return [{name: random.uniform(*span) for name, span in ranges.items()} for _ in range(count)]

    ring_m = either(150.0, 300.0, 600.0)
    settings = {
        "seed": seed,
        "duration_s": 3,
        "road.length_km": ring_m / 1000,
        "stations.beamwidth_deg": either(10, 30, 90),
        "cars.beamwidth_deg": either(20, 60, 200),
        "channel.noise_figure_db": either(9, 29, 39),
        "channel.fading": either("none", "rayleigh"),
        "tracking.slot_s": either(0.1, 0.3, 1.0),
        "tracking.aim": either("position", "predictive"),
        "tracking.overhead_s": either(0, 0.02),
        "handover.interruption_s": either(0, 0.15),
    }
    for name in ["flat", "centre_line", "poisson_traffic", "always_approaching", "station_beam_only"]:
        settings[f"assumptions.{name}"] = bool(random.random() < 0.3)
    for name in ("random_interference", "unshared_bandwidth"):
        settings[f"assumptions.{name}"] = either(True, False)
    if either(True, False, False):
        settings |= {"handover.policy": "hysteresis", "handover.time_to_trigger_s": either(0, 0.25)}
    if either(True, False):
        settings |= {
            "stations.density_per_km": 4000 / ring_m,
            "cars.density_per_km": 2500 / ring_m,
            "trucks.density_per_km": 5000 / ring_m,
        }
    else:
        anywhere = {"x_m": (-ring_m, 2 * ring_m), "y_m": (-7, 7), "speed_kmh": (-140, 140)}
        settings |= {
            "stations.at": placed(4, x_m=(0, ring_m), y_m=(-12, 12), height_m=(1, 7)),
            "cars.at": placed(4, **anywhere),
            "trucks.at": placed(6, **anywhere, length_m=(6, 18), width_m=(2, 3), height_m=(1, 5)),
        }
    return load_scenario("highway", settings)


@pytest.mark.parametrize("first_seed", [0, 20])
def test_random_rings(first_seed):
    seen = Counter()
    for seed in range(first_seed, first_seed + 20):
        run = simulate(random_scenario(seed))
        if run.summary["stations"]:
            seen.update(assert_agrees(run).event)
    assert set(seen) == {"connect", "misalign", "idle", "catch_up", "handover", "block", "unblock"}


def write_curved_trace(path, random):
    """Both directions on a bend of 150 m radius; vehicles change lane and speed, and come and go within slots."""
    rows = ["time,id,x,y,class,length,width,height"]
    for number in range(14):
        way, is_truck = (1, -1)[number % 2], number >= 6
        times_s = np.arange(random.integers(0, 3) * (number > 0), random.integers(18, 25)) * 0.25
        along_m = random.uniform(-40, 40) - way * 50 + way * np.cumsum(random.uniform(18, 30, len(times_s))) * 0.25
        change = np.clip((times_s - random.uniform(0, 3)) / 2, 0, 1) * random.choice([0, 3.5])
        radius_m = 150 + way * (5.5 - change if is_truck else 1.8 + change)
        size = "truck,12,2.5,3.9" if is_truck else "car,4.5,1.8,1.5"
        for time_s, angle, r in zip(times_s, along_m / 150, radius_m, strict=True):
            rows.append(f"{time_s},v{number},{r * np.sin(angle):.4f},{150 - r * np.cos(angle):.4f},{size}")
    path.write_text("\n".join(rows) + "\n")


def test_curved_trace_with_lane_changes(tmp_path):
    seen = Counter()
    for seed in range(8):
        random = np.random.default_rng(seed)
        write_curved_trace(tmp_path / f"bend{seed}.csv", random)
        sites = [
            {"x_m": r * np.sin(angle), "y_m": 150 - r * np.cos(angle), "height_m": random.uniform(3, 6)}
            for r, angle in zip((141, 159, 141), random.uniform(-0.6, 0.6, 3), strict=True)
        ]
        settings = {
            "traffic.file": tmp_path / f"bend{seed}.csv",
            "stations.at": sites,
            "channel.noise_figure_db": 35,
            "tracking.aim": ("position", "predictive")[seed % 2],
            "assumptions.always_approaching": seed == 2,
            "assumptions.flat": seed == 3,
        }
        seen.update(assert_agrees(simulate(load_scenario("highway", settings))).event)
    assert len(seen) == 7
