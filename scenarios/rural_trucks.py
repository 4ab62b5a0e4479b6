"""The paper's rural road, first with line of sight drawn at random, then with trucks that really block."""

from des_v2x import load_scenario, simulate

road = load_scenario("paper-rural", {"road.length_km": 10, "duration_s": 30})
drawn = simulate(road)
real = simulate(load_scenario(road, {"assumptions.independent_blockage": False}), "outputs/rural-trucks", force=True)

for name, run in (("Drawn anew in each slot", drawn), ("Cast by moving trucks", real)):
    summary = run.summary
    print(
        f"{name}: connected for {summary['metrics']['p_c']:.1%} of slots, "
        f"{summary['handovers_per_km']:.1f} handovers per km, {summary['events']['block']:,} links blocked mid-slot"
    )

blocks = real.events[real.events["event"] == "block"]
print("\nThe trucks that blocked the most links:", blocks["blocker"].value_counts().head(3).to_dict())
