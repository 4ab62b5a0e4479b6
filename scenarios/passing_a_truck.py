"""One car overtakes one truck, which comes between it and a station on that side of the road."""

from des_v2x import load_scenario, simulate

scenario = load_scenario(
    "highway",
    {
        "duration_s": 6,
        "stations.at": [{"id": "near side", "x_m": 200, "y_m": -7.4}, {"id": "far side", "x_m": 330, "y_m": 7.4}],
        "stations.height_m": 4,
        "cars.at": [{"id": "car", "x_m": 60, "speed_kmh": 120}],
        "trucks.at": [{"id": "truck", "x_m": 100, "speed_kmh": 90}],
        "channel.fading": "none",
    },
)
run = simulate(scenario, "outputs/passing-a-truck", force=True)

columns = ["time_s", "event", "station", "blocker", "cause", "sinr_db"]
print(run.events.query("vehicle == 'car'")[columns].round(3).to_string(index=False, na_rep=""))
print(f"\nTo watch it: des-v2x replay {run.path} --vehicle car")
