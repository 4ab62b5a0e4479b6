"""A real Dask scheduler with two workers, on loopback."""

import socket
import subprocess
import sys
from contextlib import ExitStack

import distributed
import pandas as pd
import pytest

from des_v2x import load_scenario, sweep


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers' processes."""
    with ExitStack() as stack:

        def start(*words):
            command = [sys.executable, "-m", "dask", *map(str, words), "--host", "127.0.0.1", "--no-dashboard"]
            process = stack.enter_context(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        card = tmp_path / "scheduler.json"
        loopback = "--dashboard-address", "127.0.0.1:0", "--scheduler-file", card
        start("scheduler", "--port", 0, *loopback)
        workers = [
            start("worker", *loopback, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path) for _ in "ab"
        ]
        with distributed.Client(scheduler_file=str(card), timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, workers


def test_all_runners_give_one_table_even_if_a_worker_dies_and_has_no_files(cluster, tmp_path):
    address, workers = cluster
    rows = [f"{t},{name},{x + 25 * t},{y}" for t in range(7) for name, x, y in (("a", 0, -2), ("truck", 30, 5))]
    trace, sites = tmp_path / "trace.csv", tmp_path / "sites.csv"
    trace.write_text("\n".join(["time,id,x,y", *rows]) + "\n")
    sites.write_text("id,x,y\nA,40,8\nB,120,-8\n")
    scenario = load_scenario("highway", {"traffic.file": trace, "stations.file": sites})
    over = {"stations.beamwidth_deg": [10, 30, 90], "tracking.slot_s": [0.1, 0.3]}
    alone, pooled = (sweep(scenario, over, replications=8, workers=count).table for count in (1, 2))

    def sabotage(task, done, total):
        if task == "Simulating" and done == 1:
            trace.unlink()
            sites.unlink()
            workers[0].kill()

    remote = sweep(scenario, over, replications=8, scheduler=address, progress=sabotage).table
    assert not trace.exists()
    pd.testing.assert_frame_equal(alone, pooled, check_exact=True)
    pd.testing.assert_frame_equal(alone, remote, check_exact=True)


def test_an_unreachable_scheduler_gets_a_message(cli):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        result = cli("sweep", "highway", "--over", "tracking.slot_s=0.1", "--scheduler", address)
    assert result.status == 2
    assert f"No Dask scheduler answers at '{address}'" in result.err
