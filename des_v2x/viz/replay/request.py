"""What the user asks to see, checked against the run."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from des_v2x.errors import InputError, suggestion
from des_v2x.trace.run import Run

SLOW_MOTION = 0.25
SLOWEST, FASTEST = 0.001, 1000.0
SHORTEST_STRETCH_M, LONGEST_STRETCH_M = 10.0, 1e7


class Window(NamedTuple):
    start_s: float
    end_s: float

    def __str__(self) -> str:
        return f"{round(self.start_s, 6):.12g} s to {round(self.end_s, 6):.12g} s"

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    def part(self, start_s: float, length_s: float) -> "Window":
        """As much of this length as fits, from this time or as little earlier as need be."""
        if length_s >= self.length_s:
            return self
        start_s = max(round(min(start_s, self.end_s - length_s), 9), self.start_s)
        return Window(start_s, min(round(start_s + length_s, 9), self.end_s))


class Stretch(NamedTuple):
    """Along the road. On a ring, either end may lie beyond the seam."""

    start_m: float
    end_m: float

    @classmethod
    def around(cls, middle_m: float, length_m: float) -> "Stretch":
        return cls(middle_m - length_m / 2, middle_m + length_m / 2)

    @property
    def length_m(self) -> float:
        return self.end_m - self.start_m

    @property
    def middle_m(self) -> float:
        return (self.start_m + self.end_m) / 2

    def widened(self, margin_m: float) -> "Stretch":
        return Stretch(self.start_m - margin_m, self.end_m + margin_m)


def parse_stretch(text: str) -> Stretch:
    try:
        start_m, end_m = map(float, text.split(":"))
    except ValueError:
        start_m = end_m = math.nan
    if not (math.isfinite(start_m) and math.isfinite(end_m)):
        raise InputError(f"--road {text} is not a stretch. Give its two ends in metres, as in --road 1200:1500.")
    return Stretch(start_m, end_m)


@dataclass(frozen=True)
class Request:
    """Whatever is None is chosen for the user."""

    vehicle: str | None = None
    road: Stretch | None = None
    start_s: float | None = None
    end_s: float | None = None
    speed: float | None = None

    def __post_init__(self) -> None:
        if self.vehicle is not None and self.road is not None:
            raise InputError("--vehicle moves the view and --road holds it still. Give one of the two.")
        for flag, time_s in (("--from", self.start_s), ("--to", self.end_s)):
            if time_s is not None and not 0 <= time_s < math.inf:
                raise InputError(f"{flag} {time_s:g} is not a time of a run. Give seconds since its start.")
        if self.end_s is not None and self.end_s - (self.start_s or 0) < 1e-6:
            raise InputError(
                f"There is no time from {self.start_s or 0:g} s to --to {self.end_s:g}. Give a later --to."
            )
        if not SLOWEST <= self.pace <= FASTEST:
            raise InputError(f"--speed {self.pace:g} is out of range. Give a factor from {SLOWEST:g} to {FASTEST:g}.")

    @property
    def pace(self) -> float:
        return SLOW_MOTION if self.speed is None else self.speed

    def window_in(self, run: Run) -> Window:
        """The time asked for, as far as the run, and the followed vehicle's stay, reach."""
        duration_s = run.summary["duration_s"]
        if not duration_s:
            raise InputError(f"{run.path} was interrupted before its first slot ended. Run its scenario again.")
        window = Window(self.start_s or 0.0, min(self.end_s or duration_s, duration_s))
        if window.length_s < 1e-9:
            raise InputError(f"--from {window.start_s:g} is too late: the run ends at {duration_s:g} s. Start earlier.")
        return window if self.vehicle is None else _stay(run, self.vehicle, window)

    def stretch_in(self, run: Run) -> Stretch | None:
        """The stretch asked for, with its end after its start also across a ring's seam."""
        if self.road is None:
            return None
        (start_m, end_m), ring_m = self.road, run.header["ring_m"]
        named = f"--road {start_m:.12g}:{end_m:.12g}"
        if ring_m is not None:
            if 0 <= end_m < start_m <= ring_m:
                end_m += ring_m
            if start_m > ring_m or end_m < 0 or end_m - start_m > ring_m:
                raise InputError(f"{named} does not fit the road. Give a stretch within 0:{ring_m:.12g}.")
        if end_m - start_m < SHORTEST_STRETCH_M:
            raise InputError(f"{named} is too short. Put its end at least {SHORTEST_STRETCH_M:g} m after its start.")
        if end_m - start_m > LONGEST_STRETCH_M:
            raise InputError(f"{named} is too long. Give at most {LONGEST_STRETCH_M / 1000:,.0f} km.")
        return Stretch(start_m, end_m)


def _stay(run: Run, vehicle: str, window: Window) -> Window:
    known = run.vehicles["vehicle"].tolist()
    if vehicle not in known:
        raise InputError(f"--vehicle {vehicle} is not in {run.path}. {suggestion(vehicle, known)}")
    legs = run.read("legs", ["start_s", "end_s"], [("vehicle", "==", vehicle)])
    if legs.empty:
        raise InputError(f"--vehicle {vehicle} does not enter the road before the run ends. Follow another.")
    during = legs[(legs["start_s"] < window.end_s) & (legs["end_s"] > window.start_s)]
    if during.empty:
        raise InputError(
            f"--vehicle {vehicle} is not on the road from {window}. It first enters at {legs['start_s'].min():g} s "
            f"and last leaves at {legs['end_s'].max():g} s. Change --from and --to."
        )
    return Window(max(window.start_s, float(during["start_s"].min())), min(window.end_s, float(during["end_s"].max())))
