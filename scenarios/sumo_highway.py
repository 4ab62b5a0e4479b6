"""Run on traffic from SUMO, and compare the cars that join from the ramp with those already on the highway."""

from pathlib import Path

from des_v2x import simulate

run = simulate(Path(__file__).with_suffix("") / "highway.toml", "outputs/sumo-highway", force=True)
print(*run.summary["notes"], sep="\n")

slots = run.slots[run.slots["outcome"] != "left"]
flow = slots["vehicle"].str.partition(".")[0].rename("flow")
by_flow = slots.assign(throughput_mbps=slots["throughput_bps"] / 1e6).groupby(flow)
print(by_flow[["speed_mps", "los", "covered", "throughput_mbps"]].mean().round(2))
print(f"\nTo watch it: des-v2x replay {run.path}")
