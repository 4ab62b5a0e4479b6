"""Choosing rows of a stored run, and printing them as a table, CSV or JSON."""

import io
import math
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from des_v2x.cli.console import say, say_table, warn
from des_v2x.errors import InputError, suggestion
from des_v2x.files import write_csv

if TYPE_CHECKING:
    import pandas as pd

    from des_v2x.trace.run import Run

TABLE_ROWS = 50
_DECIMALS = {"_s": 3, "_m": 1, "_db": 1}


def opened(folder: Any) -> "Run":
    from des_v2x.trace.run import Run

    run = Run(folder)
    if not run.complete:
        warn(f"This run was interrupted: it holds the first {run.summary['duration_s']:g} s only.")
    return run


def check_known(flag: str, given: Iterable[str] | None, known: Iterable[str]) -> None:
    names = list(known)
    for name in given or ():
        if name not in names:
            raise InputError(f"{flag} {name}: the run has no such {flag.lstrip('-')}. {suggestion(name, names)}")


def window_s(run: "Run", start_s: float | None, end_s: float | None) -> tuple[float, float]:
    """The times of `--from` and `--to`, within the run."""
    duration_s = run.summary["duration_s"]
    start_s, end_s = 0.0 if start_s is None else start_s, math.inf if end_s is None else end_s
    if not (start_s <= end_s and start_s <= duration_s and end_s >= 0):
        raise InputError(f"--from and --to leave no time. Give them in order, from 0 to {duration_s:g} s.")
    return max(start_s, 0.0), min(end_s, duration_s)


def check_one_form(as_csv: bool, as_json: bool) -> None:
    if as_csv and as_json:
        raise InputError("--csv and --json exclude each other. Keep one.")


def limited(rows: "pd.DataFrame", limit: int | None) -> "pd.DataFrame":
    return rows.head(limit) if limit else rows


def records(rows: "pd.DataFrame") -> list[dict[Any, Any]]:
    """Fit for `say_json`."""
    return rows.astype(object).where(rows.notna(), None).to_dict("records")


def say_csv(rows: "pd.DataFrame") -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    if sys.stdout.isatty():
        from des_v2x.escaping import for_terminal

        rows = rows.map(lambda cell: for_terminal(cell) if isinstance(cell, str) else cell)
    write_csv([rows], sys.stdout)


def say_rows(rows: "pd.DataFrame", limit: int | None, what: str) -> None:
    if rows.empty:
        say(f"No {what} match.")
        return
    shown = limited(rows, TABLE_ROWS if limit is None else limit)
    align = "".join("r" if kind.kind in "if" else "l" for kind in rows.dtypes)
    say_table(list(rows.columns), ([_cell(*item) for item in row.items()] for row in records(shown)), align)
    if len(shown) < len(rows):
        say(f"The first {len(shown):,} of {len(rows):,} {what}. Narrow them with filters, or see all with --limit 0.")


def _cell(column: str, value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.{_DECIMALS.get(column[column.rfind('_') :], 3)}f}"
    return "yes" if value is True else "" if value is None or value is False else str(value)
