"""Six metrics for 12 settings, from a quadrature that shares no code with ours. Columns override `paper-urban`."""

import csv
from pathlib import Path

from des_v2x import load_scenario

with Path(__file__).with_name("reference_values.csv").open(encoding="utf-8") as file:
    ROWS = list(csv.DictReader(file))


def scenario_of(row, *more):
    return load_scenario("paper-urban", [*(f"{key}={value}" for key, value in row.items() if "." in key), *more])
