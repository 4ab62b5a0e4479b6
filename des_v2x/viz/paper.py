"""The paper's figures, redrawn."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from des_v2x.viz.style import BLUE, GREY, INK, SERIES, SKY, drawing

_AXES = {
    "p_los": "$P_L$",
    "p_cov": r"$P_\mathrm{cov}$",
    "p_nl": r"$P_\mathrm{NL}$",
    "p_c": "$P_C$",
    "throughput_bps": "Throughput (Gbit/s)",
}
_SETTINGS = {"model": "{}", "beamwidth_deg": "ψ = {:g}°", "slot_s": "$T_S$ = {:g} s", "speed_kmh": "V = {:g} km/h"}
_TICKS = {"slot_s": "$T_S$ (s)", "speed_kmh": "V (km/h)", "beamwidth_deg": "ψ (°)"}
_STYLES = {
    "markers": ("published, formulas", {"marker": "o", "linestyle": "", "mfc": "none", "markersize": 4.5, "mew": 0.8}),
    "dashed": ("published, simulation", {"marker": "+", "linestyle": "", "markersize": 4, "mew": 0.7}),
    "plotted": ("reading plotted", {"linewidth": 1.1}),
    "exact": ("reading exact", {"linewidth": 1.1, "linestyle": "--"}),
    "simulated": ("simulated, 95% interval", {"marker": "s", "linestyle": "", "markersize": 3}),
}


def save_figure(name: str, rows: pd.DataFrame, *paths: Path) -> None:
    """`rows` are that figure's part of `study.reproduce.figure_table`."""
    metric = rows["metric"].iloc[0]
    if metric.endswith("_bps"):
        rows = rows.assign(**{column: rows[column] / 1e9 for column in ("value", "low", "high")})
    with drawing(7.2, 3.6, *paths) as figure:
        if name == "6":
            _draw_bars(figure, rows)
        else:
            _draw_curves(figure, name, rows)
        figure.axes[0].set_ylabel(_AXES[metric])


def _draw_curves(figure: Figure, name: str, rows: pd.DataFrame) -> None:
    axes, metric = figure.subplots(), rows["metric"].iloc[0]
    varied = next(column for column in _SETTINGS if rows[column].nunique() > 1)
    keys: list[Artist] = []
    for colour, (value, curve) in zip(SERIES, rows.groupby(varied), strict=False):
        keys.append(Patch(color=colour, label=_SETTINGS[varied].format(value)))
        for series, part in curve.groupby("series"):
            axes.plot(part["density_per_km"], part["value"], color=colour, **_STYLES[str(series)][1])  # type: ignore[arg-type]
            if series == "simulated":
                axes.vlines(part["density_per_km"], part["low"], part["high"], colour, linewidth=1)
    drawn = set(rows["series"])
    keys += [Line2D([], [], color=GREY, label=text, **style) for s, (text, style) in _STYLES.items() if s in drawn]  # type: ignore[arg-type]
    matter = {"p_los": ["model"], "p_cov": ["model", "beamwidth_deg"]}.get(metric, list(_SETTINGS))
    fixed = [_SETTINGS[column].format(rows[column].iloc[0]) for column in matter if column != varied]
    axes.set(title=f"Fig. {name}{': ' * bool(fixed)}{', '.join(fixed)}", xlabel="Stations per km", xlim=(0, None))
    axes.set_ylim(0, None if metric.endswith("_bps") else 1.03)
    axes.grid(alpha=0.25, linewidth=0.5)
    figure.legend(handles=keys, loc="outside right center", fontsize=8)


def _draw_bars(figure: Figure, rows: pd.DataFrame) -> None:
    usual = {column: rows[column].mode().iloc[0] for column in _TICKS}
    row = figure.subplots(1, len(_TICKS), sharey=True, width_ratios=[rows[column].nunique() for column in _TICKS])
    for axes, varied in zip(row, _TICKS, strict=True):
        others = [rows[column] == value for column, value in usual.items() if column != varied]
        _draw_group(axes, rows[others[0] & others[1]].sort_values(varied), varied)
    fixed = ", ".join(_SETTINGS[column].format(value) for column, value in usual.items())
    title = f"Fig. 6: urban, {rows['density_per_km'].iloc[0]:g} stations per km; unless varied, {fixed}"
    figure.suptitle(title, x=0.08, ha="left", fontsize=10)
    figure.legend(*row[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, fontsize=8)


def _draw_group(axes: Axes, rows: pd.DataFrame, varied: str) -> None:
    values = rows[varied].unique()
    x = np.arange(len(values))
    for series, shift, colour in (("plotted", -0.2, SKY), ("exact", 0.2, BLUE)):
        axes.bar(x + shift, rows["value"][rows["series"] == series], 0.4, color=colour, label=_STYLES[series][0])
    simulated = rows[rows["series"] == "simulated"]
    if len(simulated):
        error, text = simulated["high"] - simulated["value"], _STYLES["simulated"][0]
        axes.errorbar(x + 0.2, simulated["value"], error, fmt="s", color=INK, markersize=3, label=text)
    axes.set_xticks(x, [f"{value:g}" for value in values])
    axes.set_xlabel(_TICKS[varied])
