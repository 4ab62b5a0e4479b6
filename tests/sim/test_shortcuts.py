"""Each shortcut for speed, against the long way."""

import pandas as pd
import pytest

from des_v2x import load_scenario, simulate
from des_v2x.sim import blockers, sight, survey


@pytest.mark.parametrize(
    ("preset", "settings"),
    [
        ("paper-urban", {}),
        ("paper-urban", {"channel.noise_figure_db": 0}),
        ("paper-rural", {"channel.noise_figure_db": 0, "stations.density_per_km": 60, "road.length_km": 20}),
        ("highway", {"road.length_km": 50}),
        ("highway", {"road.length_km": 30, "channel.model": "3gpp-umi", "stations.density_per_km": 25}),
        ("highway", {"road.length_km": 30, "channel.model": "3gpp-highway", "channel.noise_figure_db": 0}),
        ("highway", {"road.length_km": 30, "channel.model": "nyu-28ghz"}),
    ],
    ids=str,
)
def test_windows_miss_no_best_station_and_bias_no_metric(monkeypatch, preset, settings):
    scenario = load_scenario(preset, {"duration_s": 6, **settings})
    windowed = simulate(scenario)
    monkeypatch.setattr(survey, "FEW_LINKS", float("inf"))
    whole = simulate(scenario)
    assert windowed.slots.station.equals(whole.slots.station)
    assert not windowed.slots.sinr_db.equals(whole.slots.sinr_db) or scenario.channel.model == "nyu-28ghz"
    assert windowed.summary["metrics"] == pytest.approx(whole.summary["metrics"], rel=1e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"assumptions.poisson_traffic": True, "trucks.density_per_km": 60, "assumptions.flat": True},
        {"road.lanes": 6, "channel.model": "urban", "trucks.speed_kmh": 0},
        {"road.length_km": 0.1, "stations.at": [{"x_m": 3, "height_m": 1}, {"x_m": 60, "y_m": -5, "height_m": 9}]},
    ],
    ids=str,
)
def test_the_search_in_lanes_finds_what_the_search_among_boxes_does(monkeypatch, settings):
    scenario = load_scenario(
        "highway", {"duration_s": 9, "road.length_km": 2, "channel.noise_figure_db": 25, **settings}
    )
    quick = simulate(scenario).events
    monkeypatch.setattr(sight, "Lanes", lambda scenario, layout, lanes: blockers.Boxes(scenario, layout))
    slow = simulate(scenario).events
    assert (quick.event == "block").any()
    if scenario.assumptions.poisson_traffic:
        # Of trucks that overlap, either is the blocker.
        quick, slow = quick.drop(columns="blocker"), slow.drop(columns="blocker")
    pd.testing.assert_frame_equal(quick, slow, rtol=0, atol=1e-4)
