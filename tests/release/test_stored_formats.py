"""What a release stored must open in every later one. Never write these folders anew; add one for a new format."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from des_v2x import InputError, open_run, open_sweep

FORMAT_1 = Path(__file__).with_name("format_1")


def test_a_run_of_format_1_opens_whole():
    """It holds the worked example of docs/model.md."""
    run = open_run(FORMAT_1 / "run")
    assert (run.complete, run.summary["car_slots"], run.scenario.channel.fading) == (True, 22, "none")
    events = run.events.set_index("event")
    assert events.time_s["misalign"].tolist() == pytest.approx([0.474916, 0.676618, 1.026955], abs=1e-6)
    assert events.time_s["catch_up"] == pytest.approx(2.973856, abs=1e-6)
    assert run.slots.sinr_db[0] == pytest.approx(15.765, abs=1e-3)
    assert run.stations.to_numpy().tolist() == [["A", 100, 7.4, 5]]
    assert run.vehicles.vehicle.tolist() == run.legs.vehicle.tolist() == ["near", "far"]
    assert (len(run.slots), len(run.handovers)) == (22, 0)


@pytest.mark.parametrize("command", ["events", "export", "handovers", "plot", "replay", "validate"])
def test_the_commands_read_a_run_of_format_1(cli, command):
    shutil.copytree(FORMAT_1 / "run", "run")
    result = cli(command, "run", "--json")
    assert (result.status, result.err) == (0, "")
    assert result.json


def test_a_sweep_of_format_1_opens_whole():
    stored = open_sweep(FORMAT_1 / "sweep")
    assert (stored.keys, stored.scenario.road.length_km) == (["stations.density_per_km"], 1)
    for name in ("table", "runs"):
        saved = pd.read_csv(FORMAT_1 / "sweep" / f"{name}.csv").drop(columns="error", errors="ignore")
        pd.testing.assert_frame_equal(getattr(stored, name)[saved.columns], saved, check_dtype=False)
    assert (len(stored.table), len(stored.runs)) == (2, 4)


@pytest.mark.parametrize(("kind", "opener"), [("run", open_run), ("sweep", open_sweep)])
def test_a_newer_format_is_refused_by_name(tmp_path, kind, opener):
    header = Path(shutil.copytree(FORMAT_1 / kind, tmp_path / kind), f"{kind}.json")
    header.write_text(json.dumps({"format_version": 99, "package_version": "12.0"}))
    with pytest.raises(InputError, match=rf"a {kind} of format 99, written by des-v2x 12\.0.*Upgrade"):
        opener(header.parent)
