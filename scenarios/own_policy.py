"""A handover policy of our own: prefer a station that the car has passed, whose beam holds for longer."""

import numpy as np

from des_v2x import Simulation, load_scenario


class PreferBehind:
    def __init__(self, bonus_db):
        self.bonus_db = bonus_db

    def choose(self, choice):
        """All cars at once: each array has a row for each car."""
        candidates = choice.nearest(6)
        score_db = choice.path_gain_db(candidates) + self.bonus_db * (choice.ahead_m(candidates) < 0)
        return candidates[np.arange(len(candidates)), score_db.argmax(axis=1)]


scenario = load_scenario("highway", {"duration_s": 30})
for name, policy in (("strongest", None), ("prefer behind", PreferBehind(bonus_db=15))):
    summary = Simulation(scenario, policy=policy).run().summary
    metrics = summary["metrics"]
    print(
        f"{name:>13}: beam holds {metrics['p_nl']:.1%}, connected {metrics['p_c']:.1%}, "
        f"{metrics['throughput_bps'] / 1e9:.2f} Gbit/s, {summary['handovers_per_km']:.1f} handovers per km"
    )
