"""Reading a large SUMO trace: memory must stay flat, and time grow in step with the file's size."""

import math
import tempfile
import time
from pathlib import Path

from tests.benchmarks.isolated import isolated

SIZES_BYTES = (10**8, 10**9)
_ROAD_M, _RADIUS_M, _STEP_S, _HEADWAY_S = 3000.0, 4000.0, 0.1, 4.0
_LANES = ((-4.8, 22.0, "truck"), (-1.6, 32.0, "car"), (1.6, 30.0, "car"), (4.8, 23.0, "truck"))


def _run(trace: Path) -> tuple[float, float, int]:
    """The CPU time until the file is read and until the run ends, and the car-slots."""
    from des_v2x import load_scenario, simulate

    began: dict[str, float] = {}
    scenario = load_scenario("highway", {"traffic.file": trace})
    run = simulate(scenario, progress=lambda task, done, total: began.setdefault(task, time.process_time()))
    return began["Simulating"], time.process_time(), run.summary["car_slots"]


def write_trace(path: Path, size_bytes: int) -> None:
    """Steady traffic on a bend, at 10 steps a second, for as long as it takes to fill the file."""
    every = round(_HEADWAY_S / _STEP_S)
    lanes = [_passage(*lane) for lane in _LANES]
    with path.open("w", encoding="ascii") as file:
        written, step = file.write("<fcd-export>\n"), 0
        while written < size_bytes:
            rows = [
                f'        <vehicle id="flow{number}.{(step - age) // every + 100}" {passage[age]}/>\n'
                for number, passage in enumerate(lanes)
                for age in range(step % every, len(passage), every)
            ]
            written += file.write(f'    <timestep time="{step * _STEP_S:.2f}">\n{"".join(rows)}    </timestep>\n')
            step += 1
        file.write("</fcd-export>\n")


def _passage(left_m: float, speed_mps: float, kind: str) -> list[str]:
    """A vehicle's attributes at each step of its way along a lane."""
    steps = []
    for age in range(int(_ROAD_M / speed_mps / _STEP_S)):
        driven_m = age * _STEP_S * speed_mps
        turned_rad = (driven_m if left_m < 0 else _ROAD_M - driven_m) / _RADIUS_M
        x_m = (_RADIUS_M - left_m) * math.sin(turned_rad)
        y_m = _RADIUS_M - (_RADIUS_M - left_m) * math.cos(turned_rad)
        angle_deg = (90 if left_m < 0 else 270) - math.degrees(turned_rad)
        steps.append(
            f'x="{x_m:.2f}" y="{y_m:.2f}" angle="{angle_deg:.2f}" type="{kind}" speed="{speed_mps:.2f}" '
            f'pos="{driven_m:.2f}" lane="road_0" slope="0.00"'
        )
    return steps


def measure() -> list[tuple[str, str]]:
    """Rows of label and figure. Each file is read and simulated to its end, in a process of its own."""
    rows, times_s = [], []
    for size_bytes in SIZES_BYTES:
        with tempfile.TemporaryDirectory(prefix="des-v2x-bench-") as folder:
            trace = Path(folder) / "trace.fcd.xml"
            write_trace(trace, size_bytes)
            (reading_s, total_s, car_slots), peak_mb = isolated(_run, trace)
        times_s.append((reading_s, total_s))
        label = f"FCD file of {size_bytes / 1e9:g} GB"
        rows += [
            (f"{label}: CPU time", f"{reading_s:.1f} s to read, {total_s:.1f} s with {car_slots:,} car-slots run"),
            (f"{label}: peak memory", f"{peak_mb:.0f} MB"),
        ]
    reading, total = (large_s / small_s for small_s, large_s in zip(*times_s, strict=True))
    label = f"Time for {SIZES_BYTES[1] / SIZES_BYTES[0]:g} times the size"
    return [*rows, (label, f"{reading:.1f} times to read, {total:.1f} times in all")]
