"""Columns that several kinds of table have: places, sizes and times."""

from des_v2x.traffic.readers.rows import Rows
from des_v2x.traffic.readers.samples import Reading
from des_v2x.traffic.readers.table import Table
from des_v2x.traffic.spool import Records

EAST = "x posx xpos positionx xposition xcoord xcenter vehiclex easting longitude lon lng long"
NORTH = "y posy ypos positiony yposition ycoord ycenter vehicley northing latitude lat"
SIZES = {size: f"{size} vehicle{size}" for size in ("length", "width", "height")}


def states_degrees(rows: Rows) -> bool | None:
    """Whether the headings of x and y say degrees; None if they name no unit."""
    says = {
        column.unit == "deg" if column.unit else column.heading.casefold().lstrip("# ").startswith("l") or None
        for column in (rows.columns["x"], rows.columns["y"])
    }
    if True in says and False in says:
        raise rows.source.error("one coordinate is headed as degrees and the other as a length. Give both alike.")
    return True if True in says else False if False in says else None


def read_sizes(rows: Rows, samples: Records) -> None:
    for size in SIZES:
        if size in rows.columns:
            samples[f"{size}_m"] = rows.sizes_m(size)


def note_cut_row(reading: Reading, table: Table) -> None:
    """A cut-off row that starts a new step shows that the step before is whole."""
    if table.cut_row is not None and table.cut_row.filled("time").all():
        reading.steps.add(table.cut_row.microseconds("time"))
