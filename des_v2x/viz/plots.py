"""The pictures of `des-v2x plot`."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import FigureBase

from des_v2x.trace.frame import RoadFrame
from des_v2x.trace.run import Run
from des_v2x.viz.road import draw_handover_graph, draw_outage, draw_space_time
from des_v2x.viz.style import SUFFIXES, drawing
from des_v2x.viz.timeline import draw_timeline

_WIDTH_IN = 11


class _Picture(NamedTuple):
    name: str
    height_in: float
    draw: Callable[[FigureBase], None]


def save_plots(run: Run, out: Path, vehicle: str | None, start_s: float, end_s: float) -> list[Path]:
    """A PNG each in the folder `out`, or all on one page if `out` names a picture."""
    vehicle = _busiest_car(run, start_s, end_s) if vehicle is None else vehicle
    around_m = None if vehicle is None else _halfway_m(run, vehicle, start_s, end_s)
    pictures = [
        _Picture("space_time", 6, lambda figure: draw_space_time(figure, run, start_s, end_s, around_m)),
        _Picture("outage", 3.2, lambda figure: draw_outage(figure.subplots(), run)),
        _Picture("handover_graph", 4.5, lambda figure: draw_handover_graph(figure, run, around_m)),
    ]
    if vehicle is not None:
        pictures.insert(0, _Picture("timeline", 7, lambda figure: draw_timeline(figure, run, vehicle, start_s, end_s)))
    if out.suffix.lower() in SUFFIXES:
        heights_in = [picture.height_in for picture in pictures]
        with drawing(_WIDTH_IN, sum(heights_in), out) as page:
            for picture, part in zip(
                pictures, page.subfigures(len(pictures), squeeze=False, height_ratios=heights_in).flat, strict=True
            ):
                picture.draw(part)
        return [out]
    for picture in pictures:
        with drawing(_WIDTH_IN, picture.height_in, out / f"{picture.name}.png") as figure:
            picture.draw(figure)
    return [out / f"{picture.name}.png" for picture in pictures]


def _busiest_car(run: Run, start_s: float, end_s: float) -> str | None:
    """The car with the most events in the window; failing that, any car."""
    window = [("time_s", ">=", start_s), ("time_s", "<=", end_s), ("event", "not in", ["enter", "exit"])]
    busy = run.read("events", ["vehicle"], window)["vehicle"].mode()
    cars = run.vehicles["vehicle"][run.vehicles["kind"] == "car"]
    return next(iter([*busy, *cars[:1]]), None)


def _halfway_m(run: Run, vehicle: str, start_s: float, end_s: float) -> float | None:
    window = [("vehicle", "==", vehicle), ("time_s", ">=", start_s), ("time_s", "<=", end_s)]
    x_m, y_m = run.read("slots", ["x_m", "y_m"], window).to_numpy().T
    return float(RoadFrame.of(run.header).along(x_m, y_m)[len(x_m) // 2]) if len(x_m) else None
