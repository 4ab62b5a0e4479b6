"""The paper's urban road: one simulated deployment beside the formulas' mean over all deployments."""

import pandas as pd

from des_v2x import load_scenario, predict, simulate

scenario = load_scenario("paper-urban", {"duration_s": 15})
run = simulate(scenario, "outputs/paper-urban-script", force=True)

table = pd.DataFrame({"simulated": run.summary["metrics"]})
for reading in ("exact", "printed"):
    table[reading] = pd.Series(predict(scenario, reading).metrics)
print(table.to_string(float_format="{:.4g}".format))
print(f"\nTo put intervals on it: des-v2x validate {run.path}")
