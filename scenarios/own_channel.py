"""A channel model of our own: free space at 60 GHz, with absorption by oxygen and a fixed loss behind a truck."""

import numpy as np

from des_v2x import Simulation, load_scenario


class FreeSpace:
    def __init__(self, carrier_ghz, absorption_db_per_km):
        self.wavelength_m = 0.2998 / carrier_ghz
        self.absorption_db_per_km = absorption_db_per_km

    def path_loss_db(self, paths):
        spreading_db = 20 * np.log10(4 * np.pi * paths.distance_m / self.wavelength_m)
        return spreading_db + self.absorption_db_per_km * paths.distance_m / 1000 + 20 * ~paths.los

    def los_probability(self, ground_m):
        """Only asked where line of sight is drawn, or cast by buildings. On `highway`, trucks decide."""
        return np.ones_like(ground_m)


scenario = load_scenario("highway", {"duration_s": 15})
for name, channel in (("28 GHz", FreeSpace(28, 0)), ("60 GHz", FreeSpace(60, 15))):
    metrics = Simulation(scenario, channel=channel).run().summary["metrics"]
    print(f"{name}: covered {metrics['p_cov']:.1%}, {metrics['throughput_bps'] / 1e9:.2f} Gbit/s per car")
