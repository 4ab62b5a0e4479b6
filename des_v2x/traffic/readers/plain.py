"""The plain trace: a table of time, id, x and y, with optional class and size. Positions are centres."""

import numpy as np

from des_v2x.traffic.readers.headings import Form
from des_v2x.traffic.readers.rows import MAX_COORDINATE, Names, Rows
from des_v2x.traffic.readers.samples import Batches, Reading, new_samples
from des_v2x.traffic.readers.table import Header, Table
from des_v2x.traffic.spool import Records

EAST = "x posx xpos positionx xposition xcoord xcenter vehiclex easting longitude lon lng long"
NORTH = "y posy ypos positiony yposition ycoord ycenter vehicley northing latitude lat"
PLAIN = Form(
    {
        "time": "time t timestamp simtime timestep datetime seconds",
        "id": "vehicleid vehid trackid vehicle id carid nodeid node veh name",
        "x": EAST,
        "y": NORTH,
        "class": "class kind vehicleclass vclass type vehicletype vtype agenttype category",
        "length": "length vehiclelength",
        "width": "width vehiclewidth",
        "height": "height vehicleheight",
        "yaw": "yaw",
        "visit": "visit",
    },
    required=("time", "id", "x", "y"),
)


def read_plain(reading: Reading, header: Header) -> Batches:
    table, visits = Table(reading.source, header, PLAIN, ragged=True), Names(reading.source)
    reading.title = "plain table"
    reading.notes += table.unread_notes()
    for rows in table.batches():
        rows.refuse(rows.is_total("id"), "id", "which marks a row of sums. Remove it, or rename the vehicle")
        rows.learn_notation("time", "x", "y", "length", "width", "height", "yaw")
        time_us, vehicle = rows.microseconds("time"), rows.numbered("id", reading.vehicles)
        rows.refuse(vehicle == 0, "id", "but every row needs one. Fill it in, or remove the row")
        reading.steps.add(time_us)
        reading.in_degrees = states_degrees(rows)
        if reading.in_degrees:
            x, y = rows.numbers("x", limit=MAX_COORDINATE), rows.numbers("y", limit=MAX_COORDINATE)
            cure = "which is not in degrees. If these are metres, head the columns x_m and y_m"
            rows.refuse(np.abs(x) > 180, "x", cure)
            rows.refuse(np.abs(y) > 90, "y", cure)
        else:
            x, y = rows.metres("x"), rows.metres("y")
            reading.units = "metres" if rows.unit("x") in ("", "m") else f"{rows.unit('x')}, converted to metres"
        samples = new_samples(rows.lines, vehicle, time_us, x, y)
        samples["type"] = rows.numbered("class", reading.types)
        read_sizes(rows, samples)
        if rows.unit("yaw") == "deg":
            samples["heading_rad"] = np.radians(rows.numbers("yaw", required=False))
        if "visit" in table:
            samples["visit"] = rows.numbered("visit", visits)
        yield samples
    note_cut_row(reading, table)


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
    for size in ("length", "width", "height"):
        if size in rows.columns:
            samples[f"{size}_m"] = rows.sizes_m(size)


def note_cut_row(reading: Reading, table: Table) -> None:
    """A cut-off row that starts a new step shows that the step before is whole."""
    if table.cut_row is not None and table.cut_row.filled("time").all():
        reading.steps.add(table.cut_row.microseconds("time"))
