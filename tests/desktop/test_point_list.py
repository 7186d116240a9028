"""`rtu export` of the point list, against what a running server answers."""

import csv
import io
import struct
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import pytest
from pymodbus.client import ModbusTcpClient
from rig import PATIENCE, RtuProcess, free_port

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
CODES = dict(u16="H", i16="h", u32="I", i32="i", f32="f", f64="d")
SITE = """
link   field  tcp 127.0.0.1:{nobody}
device meter  link=field unit=3
server plain  tcp 127.0.0.1:{port}
server packed on plain unit=2 profile=scadapack
server merged on plain unit=4 profile=pacis-c264 order=dcba
point  volts  u16 value=230.4 scale=0.1 units=V min=0 max=400 at=hr:0 # L1 to "N"
point  heat   i32 value=-12.5 scale=0.25 offset=-40 at=hr:1 read-only=yes number=101
point  flow   f32 value=21.75 at=ir:10
point  pump   bool value=1 at=coil:4
point  valve  double value=2 at=di:8
point  lost   i16 from=meter@hr:7 at=ir:20
map    ir:21  lost on-bad=-1
map    ir:22  lost.quality
map    ir:30  volts format=snorm min=-100 max=500
map    ir:31  volts format=scaled min=200 max=260
map    ir:32  heat format=f64 order=badc
map    hr:40.3 pump
map    hr:40.6 valve
map    hr:41  volts write-only=yes
route  9      link=field unit=3 read-only=yes
"""
VALUES = dict(volts=230.4, heat=-12.5, flow=21.75, pump=1, valve=2)


def export(text, *options):
    Path("listed.conf").write_text(text, encoding="utf-8")
    command = [sys.executable, "-P", "-m", "rtu_tools", "export", "listed.conf"]
    return subprocess.run([*command, *options], capture_output=True, encoding="utf-8")


def listed(text, *options):
    result = export(text, *options)
    assert result.returncode == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


def read(client, row, function):
    call = {
        "1": client.read_coils,
        "2": client.read_discrete_inputs,
        "3": client.read_holding_registers,
        "4": client.read_input_registers,
    }[function]
    count = int(row["registers"] or 1 + (row["type"] == "double"))
    reply = call(int(row["address"]), count=count, device_id=int(row["unit"]))
    if reply.isError():
        return f"exception {reply.exception_code:02X}"
    if not row["registers"]:
        return sum(bit << n for n, bit in enumerate(reply.bits[:count]))
    if row["bit"]:
        return reply.registers[0] >> int(row["bit"]) & (
            3 if row["type"] == "double" else 1
        )
    words = reply.registers[:: -1 if row["order"] in ("cdab", "dcba") else 1]
    swap = "<" if row["order"] in ("badc", "dcba") else ">"
    data = struct.pack(f"{swap}{count}H", *words)
    return struct.unpack(">" + CODES[row["type"]], data)[0]


def test_a_client_that_follows_the_list_gets_the_values(keep):
    port = free_port()
    site = SITE.format(port=port, nobody=free_port())
    rows = [row for row in listed(site) if not row["name"].startswith("system.")]
    keep(RtuProcess(site, "cpython")).ready()
    client = keep(ModbusTcpClient("127.0.0.1", port=port, timeout=PATIENCE))
    assert len(rows) == 3 * 14 + 2 + 1  # a number in two tables, and the route
    for row in rows:
        for function in row["read"].split():
            got = read(client, row, function)
            if row["name"] in VALUES:
                scale = float(row["scale"] or 1)
                value = got * scale + float(row["offset"] or 0)
                slack = scale / 2 if row["meaning"].startswith("served") else 1e-9
                assert value == pytest.approx(VALUES[row["name"]], abs=slack), row
            elif row["name"] == "lost":
                assert str(got) == row["bad value"].replace("last value", "0"), row
        if row["table"] == "hr" and row["registers"] == "1":
            where = dict(address=int(row["address"]), device_id=int(row["unit"]))
            word = 0x88 if row["bit"] else 2304
            word = word >> 8 | (word & 255) << 8 if row["order"] == "badc" else word
            refused = client.write_register(value=word, **where).isError()
            assert refused != ("6" in row["write"].split()), row


def test_rows_say_what_the_site_says():
    site = SITE.format(port=5020, nobody=1502)
    lines = export(site, "--server", "plain").stdout.splitlines()
    assert len(lines) == 16
    for line in (
        "plain,1,hr,0,,40001,volts,3,6 16,read/write,u16,abcd,1,0.1,0,V,0,400,"
        'exception 0B,RTU,,"L1 to ""N"""',
        "plain,1,hr,1,,40002,heat,3,,read,i32,abcd,2,0.25,-40,,,,exception 0B,RTU,,",
        "plain,1,ir,21,,30022,lost,4,,read,i16,abcd,1,1,0,,,,-1,from meter@hr:7,,",
    ):
        assert line in lines
    assert lines[-1].startswith("plain,9,,,,,,,,read,route,")


def test_enron_logs_and_controls_are_listed():
    rows = listed((EXAMPLES / "enron.conf").read_text())
    logs = [(r["table"], r["address"]) for r in rows if r["name"] == "event log"]
    assert logs == [("coil", "32"), ("hr", "32")]
    rows = listed((EXAMPLES / "rem54x.conf").read_text())
    assert [r["access"] for r in rows if "control" in r["meaning"]] == ["write"] * 6
    assert [r["registers"] for r in rows if r["type"] == "clock"] == ["7"]


def test_names_units_and_descriptions_stay_text():
    site = 'server s tcp 5020\npoint -a u16 at=hr:0 units="<i>#" # =1+1<script>&lt;\n'
    (row,) = listed(site)
    assert (row["name"], row["units"]) == ("'-a", "<i>#")
    assert row["description"] == "'=1+1<script>&lt;"
    parser, tags, texts = HTMLParser(), set(), []
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.handle_data = texts.append
    parser.feed(export(site, "--html").stdout)
    assert {"-a", "<i>#", "=1+1<script>&lt;"} <= set(texts)
    assert "td" in tags and not tags & {"i", "script"}


@pytest.mark.parametrize(
    "site, options, words",
    [
        ("point a u16", [], "no server"),
        ("server s tcp 5020", ["--server", "t"], "expected one of: s"),
        ("server s tcp 5020", ["--events", "--html"], "for the point list"),
    ],
)
def test_what_cannot_be_listed_is_explained(site, options, words):
    result = export(site, *options)
    assert (result.returncode, result.stdout) == (1, "")
    assert words in result.stderr
