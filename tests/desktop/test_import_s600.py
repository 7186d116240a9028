"""`rtu import` on S600+ map files, and the imported sites on the wire."""

import subprocess
import sys

import pytest

from kit import spelled, with_crc
from rtu import Site
from rtu_sim import Simulation
from rtu_tools.importers.result import BadFile
from rtu_tools.importers.s600 import convert

LINK = "serial bus 9600 8E1"
SLAVE = """# A title
[TX BUFF SIZE 256]
[RX BUFF SIZE 256]
[MSG LENGTH MODE BYTE_8]
[CHECKSUM TRUE]
[SLAVE ADDRESS 250]
[SECTION COILS]
[BASE ADDRESS 1000]
KPINT 4 VALUE 0
KPINT 4 VALUE 9    # [A COMMENT]
[SECTION INPUTS]
[BASE ADDRESS 1000]
DIGIO 1 STATE
[SECTION REGISTERS]
[BASE ADDRESS 100]
[FORMAT FLOAT]
[ADDRESSES PER ITEM 2]
CALCALMITEM 26 INUSE
[FORMAT ROSEMOUNT]
CALCALMITEM 26 INUSE
[BASE ADDRESS 200]
[FORMAT DOUBLE]
TOTAL 1 CUM
[FORMAT ENRON-16-BIT]
KPINT 4 VALUE
[FORMAT SCALE 0 9999]
KPREAL 2 VALUE
"""
MASTER = """
[POLL DELAY 6]
[LOOP DELAY 60]
[RETRY LIMIT 1]
[TIMEOUT 5]
[SLAVES 1]
[SLAVE STATUS OBJ 22]
[MESSAGE ADDR:1 FUNC:03 START:9000 NUM:2]
[MESSAGE ADDR:1 FUNC:16 START:9009 NUM:1 TRIGGER:KPINT 7]
[SLAVE ADDRESS 1]
[SECTION REGISTERS]
[BASE ADDRESS 9000]
[FORMAT PHILLIPS FLOAT]
KPREAL 1 VALUE
KPREAL 2 VALUE
[BASE ADDRESS 9009]
[FORMAT ENRON FLOAT]
KPREAL 1 VALUE
"""


def started(text):
    simulation = Simulation()
    site = convert(text.splitlines(), LINK).site()
    rtu = Site(site).start(simulation.port())
    line = simulation.tap("bus")

    def exchange(sent, seconds=0.1):
        line.send(with_crc(sent) if sent else b"")
        simulation.run(seconds)
        return spelled(line.receive()[:-2])

    return rtu, exchange


def test_a_slave_file_serves_each_object_in_its_formats():
    rtu, exchange = started(SLAVE)
    for name, value in (
        ("calcalmitem.26.inuse", 21.7),
        ("total.1.cum", 0.1),
        ("kpint.4.value", 0x200),
        ("kpreal.2.value", 3000),
        ("digio.1.state", True),
    ):
        rtu.set(name, value)
    assert exchange("FA 03 00 64 00 04") == "FA 03 08 41 AD 99 9A 99 9A 41 AD"
    assert (
        exchange("FA 04 00 C8 00 03") == "FA 04 0C 3F B9 99 99 99 99 99 9A 02 00 0B B8"
    )
    assert exchange("FA 01 03 E8 00 02") == "FA 01 01 02"
    assert exchange("FA 02 03 E8 00 01") == "FA 02 01 01"
    assert exchange("FA 05 03 E8 FF 00") == "FA 05 03 E8 FF 00"
    assert rtu.get("kpint.4.value") == 0x201
    assert exchange("FA 03 00 20 00 01") == "FA 83 02"


def test_the_header_sets_the_length_mode():
    header = (
        SLAVE.replace("BYTE_8", "ITEM_16")
        .replace("TRUE", "FALSE")
        .replace("SIZE 256]\n[MSG", "SIZE 999]\n[MSG")
    )
    assert (
        "length=item-16 buffer=999 crc=unchecked"
        in convert(header.splitlines(), LINK).site()
    )
    assert started(header)[1]("FA 03 00 64 00 02") == "FA 03 00 01 00 00 00 00"


def test_blocks_with_minus_one_address_become_the_logs():
    logs = (
        SLAVE
        + "[BASE ADDRESS 32]\n[FORMAT FLOAT]\n[ADDRESSES PER ITEM -1]\nENRON 0 EVENTS\n"
    )
    assert [o.line_number for o in convert(logs.splitlines(), LINK).omissions] == [31]
    assert started(logs)[1]("FA 03 00 20 00 01") == "FA 03 00"


def test_a_master_file_runs_its_loop_with_delays_trigger_and_status():
    rtu, exchange = started(MASTER)
    read, reply = "01 03 23 28 00 04", "01 03 08 41 AD 99 9A 40 20 00 00"
    assert exchange("") == read
    assert exchange(reply, 0.95) == ""
    assert (rtu.get("kpreal.2.value"), rtu.get("kpint_array.22.slave1")) == (2.5, 0)
    rtu.set("kpint.7.value", 1)
    assert exchange("") == read
    assert exchange(reply, 0.105) == ""
    assert exchange("", 0.05) == "01 10 23 31 00 01 04 41 AD 99 9A"
    exchange("01 10 23 31 00 01")
    assert rtu.get("kpint.7.value") == 0
    assert exchange("", 12).count(read) == 2
    assert rtu.get("kpint_array.22.slave1") == 1


@pytest.mark.parametrize(
    "text, old, new, number, cause",
    [
        (SLAVE, "TX BUFF SIZE 256", "TX BUFF SIZE 10", 2, "from 256 to 65535"),
        (SLAVE, "BYTE_8", "BYTE_9", 4, "ITEM_16"),
        (SLAVE, "[CHECKSUM TRUE]", "[CHECKSUM TRUE", 5, "expected ]"),
        (SLAVE, "[CHECKSUM TRUE]", "[COLOUR RED]", 5, "not a command"),
        (SLAVE, "VALUE 9", "VALUE 40", 10, "a bit from 0 to 31"),
        (SLAVE, "DIGIO 1 STATE", "DIGIO STATE", 13, "TYPE INDEX FIELD"),
        (SLAVE, "ITEM 2", "ITEM 4", 18, "do not suit float"),
        (SLAVE, "ROSEMOUNT", "ROSE", 19, "ROSEMOUNT"),
        (SLAVE, "ADDRESS 200", "ADDRESS 103", 23, "belongs to line 20"),
        (SLAVE, "ADDRESS 200", "ADDRESS 65535", 25, "beyond address"),
        (MASTER, "ADDR:1 FUNC:03", "ADDR:2 FUNC:03", 8, "[SLAVES] lists"),
        (MASTER, "NUM:2", "NUM", 8, "NUM:N"),
        (MASTER, "NUM:1", "NUM:2", 9, ""),
    ],
)
def test_a_bad_line_gets_its_number_and_the_cause(text, old, new, number, cause):
    with pytest.raises(BadFile) as caught:
        convert(text.replace(old, new).splitlines(), LINK)
    assert caught.value.errors[0][0] == number
    assert cause in caught.value.errors[0][1]


def test_the_command_prints_a_site_or_only_errors(tmp_path):
    def run(text):
        (tmp_path / "map.txt").write_text(text, "utf-16", newline="\r\n")
        command = [sys.executable, "-m", "rtu_tools", "import", "map.txt"]
        return subprocess.run(command, capture_output=True, text=True)

    good = run(MASTER)
    assert good.returncode == 0 and "poll-delay=100ms loop-delay=1000ms" in good.stdout
    bad = run(MASTER.replace("TIMEOUT 5", "TIMEOUT x"))
    assert (bad.returncode, bad.stdout) == (1, "")
    assert bad.stderr == "map.txt:5: '[TIMEOUT x]': expected a number from 1 to 600\n"
