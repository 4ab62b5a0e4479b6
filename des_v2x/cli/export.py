"""`des-v2x export`."""

from pathlib import Path
from typing import Annotated

import typer

from des_v2x.cli import options
from des_v2x.cli.console import say, say_json
from des_v2x.errors import InputError
from des_v2x.serialising import save_csv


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
    from des_v2x.traffic.inputs import input_files

    run, out = options.run_from(folder), out or folder / "csv"
    tables = {name: run.batches(name) for name in SCHEMAS}
    tables |= {
        "handovers": iter([run.handovers]),
        "trace": iter([as_trace(run.legs, run.vehicles, run.header["ring_m"])]),
    }
    paths = [out / f"{name}.csv" for name in tables]
    inputs = {path.resolve() for path in input_files(run.scenario)}
    for path in paths:
        if path.resolve() in inputs:
            raise InputError(f"{path} is an input of this run, so it is left alone. Choose another --out.")
    for path, pieces in zip(paths, tables.values(), strict=True):
        save_csv(pieces, path)
    if as_json:
        say_json({"files": list(map(str, paths))})
    else:
        say(f"Wrote {', '.join(path.name for path in paths)} to {out}.")
