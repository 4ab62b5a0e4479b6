"""What `run.json` says of a run."""

from typing import Literal, TypedDict

METRICS = ("p_los", "p_cov", "p_nl", "p_c", "mean_rate_bps", "throughput_bps")


class Summary(TypedDict):
    """A mean over nothing, as in a run without cars, is None."""

    metrics: dict[str, float | None]
    """The means over car-slots named in `METRICS`."""
    events: dict[str, int]
    car_slots: int
    """The car-slots in those means: all but the ones that a car's exit cut short."""
    slots: int
    duration_s: float
    cars: int
    trucks: int
    stations: int
    handovers_per_km: float | None
    """Per km that the cars drove."""
    mean_outage_s: float | None
    """The time that cars spent unconnected, divided by the number of such spells."""
    notes: list[str]
    """What was read from input files, and what was assumed."""


class Header(TypedDict):
    format_version: int
    package_version: str
    complete: bool
    status: Literal["writing", "interrupted", "complete"]
    """The tables of a run that is still `writing` can't be read."""
    ring_m: float | None
    """The length at which x wraps; None on recorded traffic."""
    axis_deg: float
    """The main direction of the road, anticlockwise from +x."""
    time_offset_s: float
    """The traffic file's own time at the run's time 0."""
    custom: list[str]
    """What a script changed beyond the scenario: any of "policy", "channel" and "stations"."""
    summary: Summary | None
