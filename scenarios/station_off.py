"""A SimPy process of our own switches one station off for ten seconds."""

import pandas as pd

from des_v2x import Simulation, load_scenario

OFF_S, ON_S = 10, 20

scenario = load_scenario(
    "highway", {"road.length_km": 2, "stations.placement": "regular", "cars.density_per_km": 30, "duration_s": 30}
)
simulation = Simulation(scenario)
station = simulation.stations[10]


def power_cut():
    yield simulation.wait(OFF_S)
    station.switch_off()
    yield simulation.wait(ON_S - OFF_S)
    station.switch_on()


simulation.env.process(power_cut())
run = simulation.run("outputs/station-off", force=True)

nearby = run.slots[(run.slots["x_m"] - station.x_m).abs() < 50]
period = pd.cut(nearby["time_s"], [0, OFF_S, ON_S, scenario.duration_s], right=False, labels=["before", "off", "after"])
print(f"Cars within 50 m of {station.id}:")
print(nearby.groupby(period, observed=True)[["distance_m", "sinr_db", "covered"]].mean().round(2))
print("\nHandovers by cause:", run.handovers["cause"].value_counts().to_dict())
