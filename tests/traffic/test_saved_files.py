"""Files as people save them, files that were cut off, and files damaged at random."""

import gzip
import math
import random
import re
import zlib

import numpy as np
import pytest

from des_v2x import InputError
from des_v2x.traffic.build import build_layout
from des_v2x.traffic.readers.numbers import Notation
from tests.traffic import traces as t
from tests.traffic.test_formats import FORMS, WAYPOINTS
from tests.traffic.traces import ROWS, content_of, read, refusal, said, table, write

CLEAN = t.plain([row._replace(id=f"Zoë {row.id}") for row in ROWS])
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "one stray byte": CLEAN.encode().replace("ë".encode(), b"\xeb", 1),
    "accents apart": CLEAN.replace("ë", "e\u0308", 2),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "tabs in utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": EUROPEAN,
    "thousands points": re.sub(r";1(\d{3}),", r";1.\1,", EUROPEAN),
    "thousands spaces": re.sub(r";1(\d{3}),", ";1\xa0\\1,", EUROPEAN),
    "thousands commas": re.sub(r",1(\d{3}\.0),", r',"1,\1",', CLEAN),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "letter case": f"{HEADER.upper()}\n{BODY.replace('truck', 'TRUCK')}",
    "padding": CLEAN.replace(",", " , "),
    "quotes": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "blank rows": CLEAN.replace("\n", "\n\n  \n,,,,,\n"),
    "title": f'Run 3: time id x y of "each car\nsep=,\n\n{CLEAN}',
    "comments": f"# {HEADER}\n{BODY}# end, of file\n",
    "units row": f"{HEADER}\ns,-,m,m,,[m]\n{BODY}",
    "units in headings": f"Time (s),Vehicle ID,x_m,Y [m],Type,length_m\n{BODY}",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "reversed rows": t.lines(HEADER, *BODY.splitlines()[::-1]),
    "pasted twice": CLEAN + "\ufeff" + CLEAN,
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_table_gives_the_clean_result(tmp_path, form):
    assert content_of(read(tmp_path, SAVED[form])) == content_of(read(tmp_path, CLEAN))


@pytest.mark.parametrize(
    ("declared", "saved"), [("UTF-8", "utf-16"), ("UTF-8", "cp1252"), ("windows-1251", "cp1251"), ("latin-1", "utf-8")]
)
def test_xml_keeps_its_letters(tmp_path, declared, saved):
    name = "Волга" if saved == "cp1251" else "Zoë"
    text = "\n" + t.fcd_xml().replace("UTF-8", declared).replace('id="10"', f'id="{name}"')
    assert read(tmp_path, text.encode(saved)).fleet.ids == ["1", "2", name]


def test_headings_may_state_other_units(tmp_path):
    layout = read(tmp_path, table((5000, "a", 1, 100), (5500, "a", 1.01, 100), header="time_ms,id,x (km),y_ft"))
    assert t.place(layout, "a", 0.5) == pytest.approx((1010, 30.48))


def test_ids_stay_text(tmp_path):
    ids = ["007", "7", "7.0", "NA", "'=A1", "'tis"]
    layout = read(tmp_path, table(*((n, name, 30 * n, 0) for name in ids for n in (0, 1))))
    assert sorted(layout.fleet.ids) == sorted(["007", "7", "7.0", "NA", "=A1", "'tis"])


@pytest.mark.parametrize(
    ("others", "cell", "number"),
    [
        ("", "1.234", 1.234),
        ("2.5", "1,234", 1234),
        ("2,5", "1,234", 1.234),
        ("2,5", "1.234", 1234),
        ("0,125", "-1,234", -1.234),
        ("1234,567", "1,234", 1.234),
        ("1.234,567", "1.234", 1234),
        ("1,234.567", "1,234", 1234),
        ("", "1,234,567", 1234567),
        ("", "1'234.5", 1234.5),
        ("", "1,5E+3", 1500),
    ],
)
def test_other_cells_settle_a_doubtful_mark(others, cell, number):
    notation = Notation()
    notation.learn(f"{others}\n{cell}")
    assert notation.number(cell) == number


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("time;id;x;y\n0;a;1,234;0\n1;a;1,264;0\n", "line 2: x is '1,234', whose mark"),
        ("time;id;x;y\n0;a;1.234;0,5\n1;a;1264.5;0\n", "line 2: x is '1.234', whose mark"),
        ("time,id,x,y\n0,a,12,5,3,5\n", "line 2: the row has 6 cells"),
        (CLEAN.replace("1130.0", "n/a"), "line 4: x is 'n/a'"),
        (CLEAN.replace("1130.0", "1_130"), "line 4: x is '1_130'"),
        (CLEAN.replace("1130.0", "inf"), "line 4: x is 'inf'"),
        (CLEAN.replace("7.1", "-7.1"), "line 3: length is '-7.1'"),
        (CLEAN.replace("truck", '"truck', 1), "line 3: a quotation mark"),
        (CLEAN + "101,Zoë 1,1131.0,-4.8,car,5\n", "line 17: 'Zoë 1' is in two places at 101 s; the other is in line 4"),
        (CLEAN + "1500,Total,9000,0,,\n", "line 17: id is 'Total'"),
        (CLEAN.replace("Zoë", "Волга").encode("cp1251"), "code page"),
    ],
    ids=range(11),
)
def test_a_doubtful_table_names_the_cause(tmp_path, content, words):
    assert words in refusal(tmp_path, content)


def upto(text, mark):
    return text[: text.index(mark) + len(mark)]


def unfinished_gzip(text):
    packer = zlib.compressobj(wbits=31)
    return packer.compress(text.encode()) + packer.flush(zlib.Z_SYNC_FLUSH)


CUT_AFTER_103 = {
    "xml in a tag": upto(t.fcd_xml(), 'x="1316.4'),
    "xml between steps": t.fcd_xml().partition('<timestep time="104">')[0],
    "gzip": unfinished_gzip(upto(t.fcd_xml(), 'x="1316.4')),
    "gzipped csv at a line's end": unfinished_gzip(upto(t.fcd_csv(), "1222.50;-1.60\n")),
    "csv in a row": upto(t.fcd_csv(), "104.00;2;27"),
    "csv in a step's first row": upto(t.fcd_csv(), "104.00;1;9"),
    "csv at a row's end": upto(t.fcd_csv(), "1222.50;-1.60"),
    "csv in the last number": upto(t.fcd_csv(), "1316.45;4.8"),
    "plain": upto(t.plain(), "104,2,13"),
    "ns-2": upto(t.ns2_sumo(), "setdest 1316.4"),
}


@pytest.mark.parametrize("form", CUT_AFTER_103)
def test_a_cut_off_file_names_its_last_whole_step_and_runs_up_to_it(tmp_path, form):
    content = CUT_AFTER_103[form]
    for settings in ({}, {"duration_s": 3.3}):
        message = refusal(tmp_path, content, **settings)
        assert "is cut off. Its last whole time step is at 103 s. To run up to it, set duration_s=3." in message
    layout = read(tmp_path, content, duration_s=3)
    assert t.visits(layout, "1") == [(0, 3)]
    assert "cut off" in said(layout)


@pytest.mark.parametrize(
    "content",
    [FORMS["parquet"][:-20], t.ngsim_text(sorted(ROWS, key=lambda row: row.id))[:-40], upto(t.fcd_xml(), "<vehicle")],
    ids=["parquet", "rows by vehicle", "first step"],
)
def test_a_cut_off_file_without_a_whole_step_says_so(tmp_path, content):
    assert "cut off" in refusal(tmp_path, content, duration_s=1)


TOKENS = [
    b"",
    b"nan",
    b"-1",
    b"0",
    b"1e308",
    b"1e-320",
    b"9" * 30,
    b'"',
    b"\x00",
    b"\xff",
    b",",
    b";",
    b"\n",
    b"<",
    b"1:2",
]


def mutated(content, chance):
    for _ in range(chance.randint(1, 3)):
        at, rows = chance.randrange(len(content) + 1), content.split(b"\n")
        words = list(re.finditer(rb"[\w.-]+", content))
        match chance.randrange(7):
            case 0:
                content = content[:at]
            case 1:
                content = content[:at] + bytes([chance.randrange(256)]) + content[at + 1 :]
            case 2:
                content = content[:at] + content[at + chance.randint(1, 40) :]
            case 3:
                rows.insert(chance.randrange(len(rows)), chance.choice(rows))
                content = b"\n".join(rows)
            case 4:
                del rows[chance.randrange(len(rows))]
                content = b"\n".join(rows)
            case _ if words:
                word = chance.choice(words)
                content = content[: word.start()] + chance.choice(TOKENS) + content[word.end() :]
    return content


def assert_keeps_the_contract(layout):
    legs, stays = layout.legs_between(0, math.inf), layout.visits
    assert all(np.isfinite(values).all() for values in (*vars(legs).values(), layout.sites.x_m, layout.sites.y_m))
    assert (legs.end_s - legs.start_s > 0.4e-6).all()
    assert len(set(layout.fleet.ids)) == len(layout.fleet.ids) == len(set(legs.vehicle))
    same = np.diff(legs.vehicle) == 0
    assert (np.diff(legs.vehicle) >= 0).all()
    assert (legs.start_s[1:] >= legs.end_s[:-1])[same].all()
    starts = np.append(True, ~same | (legs.start_s[1:] != legs.end_s[:-1]))
    assert stays.enter_s.tolist() == legs.start_s[starts].tolist()
    assert stays.exit_s.tolist() == legs.end_s[np.roll(starts, -1)].tolist()


NETWORK = """<net><location netOffset="0,0" projParameter="!"/>
<edge><lane id="a_0" length="2000" shape="0,-4.8 2000,-4.8"/></edge></net>"""
ORIGINALS = {
    **{name: ("trace", FORMS[name]) for name in ("xml", "csv", "parquet", "plain")},
    "gzip": ("trace", gzip.compress(t.plain().encode(), mtime=0)),
    "degrees": ("trace", table(*((n, "a", 9 + n / 3000, 48) for n in range(6)), header="time,id,lon,lat")),
    "ngsim text": ("trace", t.ngsim_text()),
    "ngsim csv": ("trace", t.ngsim_csv()),
    "highd": ("trace", t.highd()),
    "ns-2": ("trace", WAYPOINTS),
    "ns-2 from sumo": ("trace", t.ns2_sumo()),
    "site table": ("sites", table(("A", 1200.5, -8, 6), ("B", 1300, 8, 7.5), header="id,x,y,height")),
    "pois": (
        "sites",
        '<additional><poi id="A" x="1200" y="8"/>\n<poi lane="a_0" pos="1300" posLat="-4"/></additional>',
    ),
    "network": ("a.net.xml", NETWORK),
    "routes": ("routes", '<routes>\n<vType id="truck" vClass="trailer" length="15"/>\n<flow id="1"/>\n</routes>'),
}


@pytest.mark.parametrize("form", ORIGINALS)
def test_a_mutated_file_ends_in_a_result_or_a_message(tmp_path, form, rounds=60):
    name, original = ORIGINALS[form]
    for whole in ("xml", "pois", "network", "routes"):
        write(tmp_path, *ORIGINALS[whole][::-1])
    settings = {"stations__density_per_km": 10} if name == "trace" else {"stations__file": tmp_path / "sites"}
    if name == "routes":
        settings["traffic__vehicle_types"] = [tmp_path / name]
    scenario, chance = t.scenario_of(tmp_path / "trace", duration_s=0.9, **settings), random.Random(form)
    for _ in range(rounds):
        write(tmp_path, mutated(original.encode() if isinstance(original, str) else original, chance), name)
        try:
            assert_keeps_the_contract(build_layout(scenario))
        except InputError as error:
            assert str(tmp_path) in str(error) or "the limit is" in str(error)
            assert "\n" not in str(error)
