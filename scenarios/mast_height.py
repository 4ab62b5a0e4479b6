"""How tall masts must be for links to pass over the trucks: by geometry, and by simulation."""

from des_v2x import load_scenario, sweep

scenario = load_scenario("highway", {"road.length_km": 3, "duration_s": 9})
road, trucks, antenna_m = scenario.road, scenario.trucks, scenario.cars.antenna_height_m

# A ray rises evenly from car to mast. It is lowest over a truck at the side that faces the car.
edge_m = road.lanes * road.lane_width_m / 2
truck_side_m = edge_m - (road.lane_width_m + trucks.width_m) / 2
for name, car_m in (("far", -road.lane_width_m / 2), ("near", road.lane_width_m / 2)):
    height_m = antenna_m + (trucks.height_m - antenna_m) * (edge_m - car_m) / (truck_side_m - car_m)
    print(f"From the {name} car lane, a mast of {height_m:.2f} m clears trucks of {trucks.height_m:g} m.")

table = sweep(scenario, {"stations.height_m": [4, 5, 5.5, 7, 7.5, 10]}, replications=3).table
columns = ["stations.height_m", "p_los", "p_c", "handovers_per_km"]
print("", table[columns].round(3).to_string(index=False), sep="\n")
