"""One car's handovers in words."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from des_v2x.scenario.tables import BUILDING
from des_v2x.trace.hiding import hidden_span_s

if TYPE_CHECKING:
    from des_v2x.trace.run import Run

_REASONS = {
    "drove_on": "{new} became stronger than {old} as the car drove on",
    "blocked": "{blocker} hid {old}{span}",
    "unblocked": "{blocker} stopped hiding {new}",
    "los_redrawn": "line of sight was drawn anew",
    "station_off": "{old} was switched off",
    "station_on": "{new} was switched on",
}


def tell(run: "Run", handovers: pd.DataFrame) -> Iterator[tuple[float, str]]:
    """The time of each of these rows of `Run.handovers`, and a sentence about it."""
    row: Any
    for row in handovers.itertuples():
        blocker = "a building" if row.blocker == BUILDING else row.blocker
        reason = _REASONS.get(row.cause, "the policy chose anew").format(
            old=row.from_station, new=row.to_station, blocker=blocker, span=_span(run, row)
        )
        costs = [f"SINR {row.sinr_before_db:.1f} to {row.sinr_after_db:.1f} dB"]
        costs += [f"{row.gap_s:.2f} s without service"] * (row.gap_s > 0) + ["a ping-pong"] * row.ping_pong
        yield row.time_s, f"{reason}, and the car moved to {row.to_station} ({'; '.join(costs)})"


def _span(run: "Run", row: Any) -> str:
    if row.cause != "blocked" or row.blocker == BUILDING:
        return ""
    span_s = hidden_span_s(run, row.vehicle, row.from_station, row.blocker, row.time_s)
    return "" if span_s is None else f" from {span_s[0]:.2f} s to {span_s[1]:.2f} s"
