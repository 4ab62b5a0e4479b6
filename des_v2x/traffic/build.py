"""The layout that a scenario asks for."""

from des_v2x.progress import Progress, silent
from des_v2x.scenario import Scenario
from des_v2x.traffic.generated import drawn_sites, placed_sites, ring_layout
from des_v2x.traffic.layout import Layout


def build_layout(scenario: Scenario, progress: Progress = silent) -> Layout:
    sites = drawn_sites(scenario) if scenario.stations.at is None else placed_sites(scenario)
    return ring_layout(scenario, sites)


def with_duration(scenario: Scenario, layout: Layout) -> Scenario:
    return scenario
