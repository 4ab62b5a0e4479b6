"""The best slot length. With free tracking the shortest always wins, but not once sweeping the beams takes time."""

from des_v2x import load_scenario, sweep

scenario = load_scenario("highway", {"road.length_km": 3, "duration_s": 6})
over = {"tracking.per_beam_pair_s": [0, 0.0002], "tracking.slot_s": [0.05, 0.1, 0.2, 0.5, 1]}
table = sweep(scenario, over, replications=3).table

gbps = table.pivot(index="tracking.slot_s", columns="tracking.per_beam_pair_s", values="throughput_bps") / 1e9
print("Throughput per car in Gbit/s:", gbps.round(2), sep="\n")
for cost_s, slot_s in gbps.idxmax().items():
    print(f"At {cost_s * 1e6:g} µs for each pair of beams, the best of these slots is {slot_s:g} s.")
