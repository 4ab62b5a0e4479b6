"""`des-v2x replay`."""

from pathlib import Path
from typing import Annotated

import typer

from des_v2x.cli.console import progress_bars, say, say_json, warn
from des_v2x.cli.options import AsJson, End, Road, RunFolder, Start


def replay(
    run: RunFolder,
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="FILE", help="An .html, .gif or .mp4 file. Default: replay.html in RUN."),
    ] = None,
    vehicle: Annotated[str | None, typer.Option("--vehicle", metavar="ID", help="Follow this vehicle.")] = None,
    road: Road = None,
    start_s: Start = None,
    end_s: End = None,
    speed: Annotated[
        float | None,
        typer.Option("--speed", metavar="FACTOR", help="1 is real time. Default: 0.25, slow motion."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Replay a stored run: a page to explore offline, or a film.

    Without --vehicle or --road, it shows a stretch on which much happens.
    """
    from des_v2x.trace.run import open_run
    from des_v2x.trace.selection import parse_stretch
    from des_v2x.viz.replay.request import Request
    from des_v2x.viz.replay.write import write_replay

    request = Request(vehicle, None if road is None else parse_stretch(road), start_s, end_s, speed)
    path = out or run / "replay.html"
    with progress_bars() as progress:
        clip = write_replay(open_run(run), path, request, progress)
    for message in clip.warnings:
        warn(message)
    window, view, size = clip.window, clip.view, path.stat().st_size
    if as_json:
        say_json(
            {
                "path": str(path),
                "bytes": size,
                "from_s": window.start_s,
                "to_s": window.end_s,
                "road_m": clip.road.ends_m(view.stretch),
                "vehicle": vehicle,
                "speed": view.speed,
                "warnings": clip.warnings,
            }
        )
        return
    subject = f"on {clip.road.describe(view.stretch)}" if vehicle is None else f"following {vehicle}"
    say(f"Wrote {path} ({size / 1e6:.2f} MB): {window}, {subject}.")
    if path.suffix.lower() == ".html":
        say(f"Open it in a browser: {path.resolve().as_uri()}")
