"""One car's link over time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.patches import Patch

from des_v2x.trace.outages import state_spells
from des_v2x.trace.run import Run
from des_v2x.viz.lettering import for_plot
from des_v2x.viz.style import BLUE, GREEN, GREY, INK, SKY, STATE_COLOURS, STATE_NAMES, VERMILION, legend_above

_MARKS = {"handover": ("D", GREEN), "block": ("v", VERMILION), "unblock": ("^", SKY)}
_MOST_NAMES = 18


def draw_timeline(figure: FigureBase, run: Run, vehicle: str, start_s: float, end_s: float) -> None:
    slot_s = run.scenario.tracking.slot_s
    window = [("vehicle", "==", vehicle), ("time_s", ">", start_s - slot_s), ("time_s", "<=", end_s)]
    slots, events = run.read("slots", filters=window), run.read("events", filters=window)
    state, station, sinr, throughput = figure.subplots(4, sharex=True, height_ratios=[0.5, 3, 3, 2])

    for name, spells in state_spells(run, [vehicle]).groupby("state"):
        bars = list(zip(spells["start_s"], spells["end_s"] - spells["start_s"], strict=True))
        state.broken_barh(bars, (0, 1), color=STATE_COLOURS[str(name)], linewidth=0)
    state.set(yticks=[], ylim=(0, 1), title=f"The link of {for_plot(vehicle[:40])}")
    state.set_ylabel("State", rotation=0, ha="right", va="center")
    legend_above(state, [Patch(color=STATE_COLOURS[name], label=text) for name, text in STATE_NAMES.items()])

    _draw_stations(station, slots, events, slot_s)
    times_s = (slots["time_s"].to_numpy()[:, None] + [0, slot_s]).ravel()
    is_last = np.repeat(slots["slot"].diff(-1).to_numpy() < -1, 2) & (np.arange(len(times_s)) % 2 == 1)
    times_s = np.insert(times_s, np.flatnonzero(is_last) + 1, np.nan)

    def stepped(values: "pd.Series[float]") -> np.ndarray:
        return np.insert(np.repeat(values.to_numpy(), 2), np.flatnonzero(is_last) + 1, np.nan)

    sinr.plot(times_s, stepped(slots["sinr_db"].replace(-np.inf, np.nan)), color=INK, linewidth=0.8)
    sinr.axhline(run.scenario.channel.threshold_db, color=VERMILION, linestyle="--", linewidth=1, label="threshold")
    for kind, (marker, colour) in _MARKS.items():
        marked = events[(events["event"] == kind) & np.isfinite(events["sinr_db"])]
        sinr.plot(marked["time_s"], marked["sinr_db"], marker, color=colour, markersize=4.5, label=kind)
    sinr.set_ylabel("SINR (dB)")
    legend_above(sinr)
    throughput.fill_between(times_s, stepped(slots["throughput_bps"] / 1e9), color=BLUE, linewidth=0)
    throughput.set(ylabel="Throughput\n(Gbit/s)", xlabel="Time (s)", ylim=(0, None))
    if len(slots):
        start_s, end_s = max(start_s, slots["time_s"].min()), min(end_s, slots["time_s"].max() + slot_s)
    throughput.set_xlim(start_s, max(end_s, start_s + 1e-3))


def _draw_stations(axes: Axes, slots: pd.DataFrame, events: pd.DataFrame, slot_s: float) -> None:
    slots = slots[slots["station"].notna()]
    level = {name: number for number, name in enumerate(slots["station"].unique())}
    for covered, colour, label in ((True, BLUE, "serving"), (False, GREY, "chosen, but too weak")):
        part = slots[slots["covered"] == covered]
        axes.hlines(part["station"].map(level), part["time_s"], part["time_s"] + slot_s, colour, lw=3, label=label)
    moves = events[events["event"] == "handover"]
    axes.vlines(moves["time_s"], moves["from_station"].map(level), moves["station"].map(level), GREEN, linewidth=0.7)
    named = list(level)[:: len(level) // _MOST_NAMES + 1]
    axes.set_yticks([level[name] for name in named], [for_plot(name[:24]) for name in named], fontsize=7)
    axes.set_ylim(-0.7, max(len(level), 1) - 0.3)
    legend_above(axes)
