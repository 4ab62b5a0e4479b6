"""The picture that every run gets. It reads the slots a piece at a time, so a run of any size will do."""

from pathlib import Path

import numpy as np
from matplotlib.ticker import PercentFormatter

from des_v2x.trace.outages import LOSS_COLUMNS, REASONS, lost_shares
from des_v2x.trace.run import Run
from des_v2x.viz.labels import LABELS
from des_v2x.viz.road import draw_outage
from des_v2x.viz.style import BLUE, LOSS_COLOURS, VERMILION, drawing, legend_above

_STEPS = 300
_SINR_EDGES_DB = np.arange(-40, 72, 2)


def save_overview(run: Run, path: Path) -> None:
    slot_s, per_step = run.scenario.tracking.slot_s, max(-(-run.summary["slots"] // _STEPS), 1)
    steps = max(-(-run.summary["slots"] // per_step), 1)
    sums, sinr_counts = np.zeros((2 + len(LOSS_COLOURS), steps)), np.zeros(len(_SINR_EDGES_DB) - 1)
    for slots in run.batches("slots", ["slot", "sinr_db", "throughput_bps", *LOSS_COLUMNS]):
        slots = slots[slots["outcome"] != "left"]
        lost = lost_shares(slots, slot_s)
        parts = None, slots["throughput_bps"], *(lost[reason] for reason in LOSS_COLOURS)
        sums += [np.bincount(slots["slot"] // per_step, weights, steps) for weights in parts]
        sinr_counts += np.histogram(slots["sinr_db"].clip(*_SINR_EDGES_DB[[0, -1]]), _SINR_EDGES_DB)[0]
    has_cars, throughput_bps, *losses = sums / np.maximum(sums[0], 1)
    shares = np.array([has_cars - sum(losses), *reversed(losses)])
    colours = [BLUE, *reversed(LOSS_COLOURS.values())]
    names = ["connected", *(REASONS[reason] for reason in reversed(LOSS_COLOURS))]
    edges_s = np.minimum(np.arange(steps + 1) * per_step, max(run.summary["slots"], 1)) * slot_s

    with drawing(10, 6.6, path) as figure:
        axes = figure.subplot_mosaic("aa;bc;dd")
        padded = np.pad(shares, [(0, 0), (0, 1)])
        axes["a"].stackplot(edges_s, padded, colors=colours, labels=names, step="post", linewidth=0)
        axes["a"].set(title="How cars spend their time", xlabel="Time (s)", xlim=edges_s[[0, -1]], ylim=(0, 1))
        axes["a"].yaxis.set_major_formatter(PercentFormatter(1))
        legend_above(axes["a"])
        label = LABELS["throughput_bps"]
        axes["b"].stairs(throughput_bps * label.scale, edges_s, baseline=None, color=BLUE)
        axes["b"].set(title="Mean throughput per car", xlabel="Time (s)", ylabel="Gbit/s", xlim=edges_s[[0, -1]])
        axes["b"].set_ylim(0, 1.15 * throughput_bps.max() * label.scale or 1)
        axes["c"].stairs(sinr_counts / max(sinr_counts.sum(), 1), _SINR_EDGES_DB, fill=True, color=BLUE)
        axes["c"].axvline(run.scenario.channel.threshold_db, color=VERMILION, linestyle="--", label="threshold")
        axes["c"].set(title="SINR at the slots' starts", xlabel="dB (the end bars hold all beyond)", ylabel="Car-slots")
        axes["c"].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes["c"].set_ylim(bottom=0)
        legend_above(axes["c"])
        draw_outage(axes["d"], run)
