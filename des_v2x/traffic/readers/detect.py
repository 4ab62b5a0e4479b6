"""Choosing the reader for a trace, by its content unless the scenario names a format."""

from des_v2x.scenario.tables import Traffic
from des_v2x.traffic.readers.fcd import FCD, is_fcd, read_fcd_table, read_fcd_xml
from des_v2x.traffic.readers.highd import HIGHD, RECORDING_META, read_highd
from des_v2x.traffic.readers.ngsim import NGSIM, read_ngsim, text_header
from des_v2x.traffic.readers.ns2 import is_ns2, read_ns2
from des_v2x.traffic.readers.plain import PLAIN, read_plain
from des_v2x.traffic.readers.samples import Batches, Reading
from des_v2x.traffic.readers.source import Source
from des_v2x.traffic.readers.table import Header, find_header

_FORMS = {"sumo-fcd": FCD, "ngsim": NGSIM, "highd": HIGHD, "csv": PLAIN}


def read_trace(reading: Reading, traffic: Traffic) -> Batches:
    source, stated = reading.source, traffic.format
    name, header = _detected(source, stated)
    if stated is not None and stated.removesuffix("-sumo") != name:
        raise source.error(f'traffic.format is "{stated}", but this looks like "{name}". Correct or remove the key.')
    if traffic.location is not None and name != "ngsim":
        raise source.error("traffic.location has no effect, as this is not an NGSIM file. Remove the key.")
    if header is None:
        return read_ns2(reading, stated and stated == "ns2-sumo") if name == "ns2" else read_fcd_xml(reading)
    if name == "ngsim":
        return read_ngsim(reading, header, traffic.location)
    return {"sumo-fcd": read_fcd_table, "highd": read_highd, "csv": read_plain}[name](reading, header)


def _detected(source: Source, stated: str | None) -> tuple[str, Header | None]:
    if source.is_xml:
        return "sumo-fcd", None
    if is_ns2(source):
        return "ns2", None
    header = find_header(source, [*_FORMS.values(), RECORDING_META]) or text_header(source)
    if header is None:
        if source.is_cut:
            raise source.error("it is cut off before its first time step. Write it again.")
        if not source.head.strip():
            raise source.error("it holds only blank lines. If SUMO wrote it, leave out --output.column-header none.")
        raise source.error(
            "this is not a trace that can be read: SUMO FCD, NGSIM, highD, ns-2, or a table with a header. "
            "For a table, head the columns time, id, x and y."
        )
    names = {heading.name for heading in header.headings}
    if stated in _FORMS:
        return stated, header
    if names & {"initialframe", "framerate"} and "x" not in names:
        raise source.error("this is one of highD's meta files. Name NN_tracks.csv, and keep this one beside it.")
    if {"localx", "localy"} & names:
        return "ngsim", header
    if not HIGHD.missing_from(header.headings) and PLAIN.missing_from(header.headings):
        return "highd", header
    return "sumo-fcd" if is_fcd(header.headings) else "csv", header
