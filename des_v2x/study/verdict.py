"""Simulated means held against the formulas."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from des_v2x.scenario import Scenario
from des_v2x.study.audit import Audit
from des_v2x.study.distributions import Comparison, Tally
from des_v2x.study.intervals import Estimate
from des_v2x.theory.predict import predict
from des_v2x.trace.summary import METRICS

Verdict = Literal["agrees", "disagrees", "effect", "no_clear_effect", "undecided"]


class Check(NamedTuple):
    """One metric. NaN stands for what there was too little data to tell."""

    simulated: float
    low: float
    high: float
    exact: float
    printed: float
    verdict: Verdict
    """`effect` and `no_clear_effect` are for scenarios beyond the formulas, where a difference is no error."""


@dataclass(frozen=True)
class Validation:
    """The result of `validate`."""

    metrics: dict[str, Check]
    ignored: dict[str, str]
    """The settings that go beyond the formulas, each with what they assume instead."""
    confidence: float
    """The chance that all six intervals hold their true means."""
    samples: int
    """The independent samples behind the intervals: replications, or a stored run's blocks of road."""
    audit: Audit | None
    """Of a stored run's slots."""
    notes: list[str]
    _tally: Tally = field(repr=False, compare=False)

    @property
    def passed(self) -> bool | None:
        """None if nothing failed, but the scenario is beyond the formulas or the run too small to judge."""
        verdicts = {check.verdict for check in self.metrics.values()}
        if "disagrees" in verdicts or (self.audit is not None and not self.audit.passed):
            return False
        return True if verdicts == {"agrees"} else None


def distributions_of(validation: Validation) -> list[Comparison]:
    return validation._tally.compared()


def each_confidence(confidence: float) -> float:
    """Bonferroni's level for one interval, such that all six hold at once."""
    return 1 - (1 - confidence) / len(METRICS)


def checks_of(
    scenario: Scenario, estimates: dict[str, Estimate], car_slots: int, confidence: float, is_beyond: bool
) -> dict[str, Check]:
    exact, printed = predict(scenario).metrics, predict(scenario, "printed").metrics
    checks = {}
    for name, (mean, low, high) in estimates.items():
        says_nothing = math.isnan(low) or (name.startswith("p_") and low <= 0 and high >= 1)
        if name.startswith("p_") and car_slots:
            # Samples that all agree prove only that the exception is rarer than this.
            unseen = -math.log(1 - each_confidence(confidence)) / car_slots
            low, high = min(low, mean - unseen), min(max(high, mean + unseen), 1.0)
        low = max(low, 0.0)
        verdict = "undecided" if says_nothing else _verdict(low <= exact[name] <= high, is_beyond)
        checks[name] = Check(mean, low, high, exact[name], printed[name], verdict)
    return checks


def _verdict(is_inside: bool, is_beyond: bool) -> Verdict:
    if is_beyond:
        return "no_clear_effect" if is_inside else "effect"
    return "agrees" if is_inside else "disagrees"
