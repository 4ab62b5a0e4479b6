"""Beams aimed at the car against beams aimed ahead of it, for narrow and wide beams."""

from des_v2x import load_scenario, sweep

scenario = load_scenario("highway", {"road.length_km": 3, "duration_s": 9})
over = {"stations.beamwidth_deg": [10, 30, 60], "tracking.aim": ["position", "predictive"]}
table = sweep(scenario, over, replications=3).table

means = table.pivot(index="stations.beamwidth_deg", columns="tracking.aim", values=["p_nl", "p_c"])
print("Share of slots in which the beam holds (p_nl), and the car stays connected (p_c):", means.round(3), sep="\n")
