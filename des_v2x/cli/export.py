"""`des-v2x export`."""

from pathlib import Path
from typing import Annotated

import typer

from des_v2x.cli import options, rows
from des_v2x.cli.console import say, say_json
from des_v2x.files import save_csv


def export(
    folder: options.RunFolder,
    out: Annotated[Path | None, typer.Option(help="The folder to write to. Default: csv in the run's folder.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """Write a run's tables as CSV.

    trace.csv and stations.csv can be read back as traffic.file and stations.file.
    """
    from des_v2x.trace.tables import SCHEMAS
    from des_v2x.traffic.export import as_trace

    run, out = rows.opened(folder), out or folder / "csv"
    tables = {name: run.batches(name) for name in SCHEMAS}
    tables |= {
        "handovers": iter([run.handovers]),
        "trace": iter([as_trace(run.legs, run.vehicles, run.header["ring_m"])]),
    }
    for name, pieces in tables.items():
        save_csv(pieces, out / f"{name}.csv")
    if as_json:
        say_json({"files": [str(out / f"{name}.csv") for name in tables]})
    else:
        say(f"Wrote {', '.join(f'{name}.csv' for name in tables)} to {out}.")
