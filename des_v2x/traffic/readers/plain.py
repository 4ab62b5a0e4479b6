"""The plain trace: a table of time, id, x and y, with optional class and size. Positions are centres."""

from dataclasses import replace

import numpy as np

from des_v2x.traffic.readers.columns import EAST, NORTH, SIZES, note_cut_row, read_sizes, states_degrees
from des_v2x.traffic.readers.headings import Form
from des_v2x.traffic.readers.names import Names
from des_v2x.traffic.readers.rows import MAX_COORDINATE
from des_v2x.traffic.readers.samples import Batches, Reading, new_samples
from des_v2x.traffic.readers.table import Header, Table

PLAIN = Form(
    {
        "time": "time t timestamp simtime timestep datetime seconds",
        "id": "vehicleid vehid trackid vehicle id carid nodeid node veh name",
        "x": EAST,
        "y": NORTH,
        "class": "class kind vehicleclass vclass type vehicletype vtype agenttype category",
        **SIZES,
        "yaw": "yaw",
        "visit": "visit",
    },
    required=("time", "id", "x", "y"),
)


def read_plain(reading: Reading, header: Header) -> Batches:
    table, visits = Table(reading.source, header, _form_for(header), ragged=True), Names(reading.source)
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
        if "yaw" in table:
            samples["heading_rad"] = np.radians(rows.numbers("yaw", required=False))
        if "visit" in table:
            samples["visit"] = rows.numbered("visit", visits)
        yield samples
    note_cut_row(reading, table)


def _form_for(header: Header) -> Form:
    """A yaw that is not said to be in degrees is as often in radians, so it stays unread."""
    if any((heading.name, heading.unit) == ("yaw", "deg") for heading in header.headings):
        return PLAIN
    return replace(PLAIN, aliases={name: aliases for name, aliases in PLAIN.aliases.items() if name != "yaw"})
