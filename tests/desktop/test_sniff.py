"""`rtu sniff`, against pymodbus, mbpoll and Wireshark's tools."""

import os
import re
import select
import signal
import struct
import subprocess
import tty

import pytest
import serial
from needs import need
from pymodbus.client import ModbusSerialClient
from pymodbus.framer import FramerRTU
from rig import PATIENCE, eventually

from rtu.hal import SerialSettings
from rtu_tools.sniffing.events import Message
from rtu_tools.sniffing.listening import open_quietly
from rtu_tools.sniffing.splitting import Splitter


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(program, *words, **options):
    command = [need(program), *map(str, words)]
    return subprocess.run(
        command, capture_output=True, text=True, timeout=60, **options
    )


def plain(printed):
    """Without times and delays."""
    return [
        re.sub(r"^[\d:.]{12} |^ +| \[[\d.]+ ms\]", "", line)
        for line in printed.splitlines()
    ]


def rtu(text):
    body = bytes.fromhex(text)
    return body + FramerRTU.compute_CRC(body).to_bytes(2, "big")


@pytest.mark.parametrize("batch", [1, 3, 16, 1000])
def test_frames_are_found_however_an_adapter_batches_them(batch):
    # Its CRC ends in zero, so its first eight bytes pass for a request.
    tricky = next(t for n in range(9999) if not rtu(t := f"0103040000{n:04x}")[-1])
    script = [
        ">010300000001", "<0103020900", ">000600010002", ">010300000002", "<" + tricky,
        ">090400000001", ">090400000001", "<098402", ">010600010002", "<010600010002",
        ">0141aabb", "<0141cc", ">011000000001020007", "<011000000001",
    ]  # fmt: skip
    stream = b"\xff\xfe" + b"".join(rtu(step[1:]) for step in script)
    splitter = Splitter(1.0)
    events = []
    for at in range(0, len(stream), batch):
        events += splitter.feed(stream[at : at + batch], at / 1000)
    noise, *messages = *events, *splitter.flush()
    assert noise.data == b"\xff\xfe"
    assert [
        f"{'<>'[m.is_request]}{m.unit:02x}{m.pdu.hex()}" for m in messages
    ] == script


def test_a_repeated_write_is_another_try_after_the_timeout():
    splitter = Splitter(1.0)
    events = [e for t in (0.0, 1.5, 1.6) for e in splitter.feed(rtu("01050001ff00"), t)]
    assert [e.is_request for e in events] == [True, True, False]


def test_a_bad_checksum_is_noise():
    splitter = Splitter(1.0)
    data = b":010300000001FC\r\n" + rtu("010300000001")[:-1] + b"\x55"
    events = [*splitter.feed(data, 0.0), *splitter.flush()]
    assert not any(isinstance(e, Message) for e in events)
    assert b"".join(e.data for e in events) == data


@pytest.mark.parametrize("kind", ["serial", "ascii-serial"])
def test_a_live_line_is_named_and_recorded_for_wireshark(
    kind, medium, field_device, tmp_path, monkeypatch
):
    way = medium(kind)
    field_device(way)
    tap, port = os.openpty()
    tty.setraw(port)
    ends, write = [master for master, _ in way.cable._ptys], os.write

    def tapped(end, data):
        if end in ends:
            write(tap, data)
        return write(end, data)

    monkeypatch.setattr(os, "write", tapped)
    (tmp_path / "site").write_text(
        "link l serial bus 9600 8E1\ndevice d link=l unit=1\n"
        "point volts u16 from=d@hr:1 scale=0.1 units=V\npoint speed u16 to=d@hr:9 scale=2\n"
    )
    words = (
        f"sniff serial {os.ttyname(port)} 9600 8E1 --site site --pcap out --timeout 30"
    )
    pipes = dict(stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    with subprocess.Popen([need("rtu"), *words.split()], **pipes) as sniffer:
        try:
            assert "listening" in sniffer.stderr.readline()
            if kind == "serial":
                for asked in ("-r 0 -c 2 PORT", "-r 9 PORT 21", "-r 900 PORT"):
                    asked = asked.replace("PORT", way.cable.near).split()
                    run(
                        "mbpoll",
                        *"-m rtu -b 115200 -P none -0 -1 -o 10".split(),
                        *asked,
                    )
            else:
                options = dict(framer=way.framer, timeout=PATIENCE)
                with ModbusSerialClient(way.cable.near, **options) as client:
                    client.read_holding_registers(0, count=2)
                    client.write_register(9, 21)
                    client.read_holding_registers(900)
            write(tap, b"\xff" + rtu("070400000001") + rtu("000600010002"))
            eventually(
                lambda: (tmp_path / "out").read_bytes().endswith(b"\0\6\0\1\0\2")
            )
        finally:
            sniffer.send_signal(signal.SIGINT)
        printed = plain(sniffer.communicate(timeout=PATIENCE)[0])
    assert sniffer.returncode == 0
    assert not select.select([tap], [], [], 0)[0], "the sniffer sent something"
    os.close(tap)
    os.close(port)
    assert printed == [
        "> unit 1 read holding registers: hr:0 x2",
        "< unit 1 read holding registers: 1000 1001",
        "volts = 100.1 V",
        "> unit 1 write register: hr:9 = 21",
        "speed = 42",
        "< unit 1 write register: hr:9 = 21",
        "> unit 1 read holding registers: hr:900 x1",
        "< unit 1 read holding registers: exception 02 (illegal data address)",
        "? noise x1: FF",
        "> unit 7 read input registers: ir:0 x1",
        "! unit 7 no reply: read input registers: ir:0 x1",
        "> broadcast write register: hr:1 = 2",
        "requests: 4, replies: 3, exceptions: 1, unanswered: 1, broadcasts: 1, noise bytes: 1",
    ]
    checks = "-o tcp.check_checksum:TRUE -o ip.check_checksum:TRUE -Y _ws.expert"
    assert run("tshark", "-r", "out", *checks.split(), check=True).stdout == ""
    fields = "-r out -T fields -e modbus.func_code -e modbus.regval_uint16".split()
    rows = run("tshark", *fields, check=True).stdout.splitlines()
    assert [row[0] for row in rows] == list("33663346") and rows[1] == "3\t1000,1001"
    again = run("rtu", *"sniff out --site site --timeout 30".split()).stdout
    assert plain(again)[:-1] == [line for line in printed if "noise" not in line]


ASK = bytes.fromhex("0001 0000 0006 01 03 0000 0004")
ANSWER = bytes.fromhex("0001 0000 000b 01 03 08 0900 0000 42c8 0002")
ASKED = "#1 > unit 1 read holding registers: hr:0 x4"
ANSWERED = "#1 < unit 1 read holding registers: 2304 0 17096 2"
ETHERNET = "00" * 12 + "0800"


def capture(segments, link_type=1, header=ETHERNET, form="pcapng"):
    """Has text2pcap write (is_request, sequence, data[, client port]) to `in`."""
    text = ""
    for is_request, sequence, data, *client in segments:
        ports = [*(client or [40000]), 5020][:: 1 if is_request else -1]
        tcp = struct.pack(">HHIIBBHI", *ports, sequence % 2**32, 0, 0x50, 8, 999, 0)
        ip = (
            struct.pack(">HHIBBH", 0x4500, 40 + len(data), 0, 64, 6, 0)
            + b"\x7f\0\0\1" * 2
        )
        text += (
            "000000 "
            + (bytes.fromhex(header) + ip + tcp + data + b"\0\0").hex(" ")
            + "\n"
        )
    run("text2pcap", "-F", form, "-l", link_type, "-", "in", input=text, check=True)


def decoded(*words):
    return plain(run("rtu", "sniff", "in", "--port", 5020, *words, check=True).stdout)[
        1:-1
    ]


@pytest.mark.parametrize(
    "link",
    [
        (1, ETHERNET, "pcap"),
        (1, "00" * 12 + "88a80001 81000002 0800", "nsecpcap"),
        (0, "02000000", "pcapng"),
        (113, "00" * 14 + "0800", "pcapng"),
        (276, "0800" + "00" * 18, "pcap"),
    ],
)
def test_link_types_and_file_formats_are_read(link):
    capture([(True, 1, ASK), (False, 1, ANSWER)], *link)
    assert decoded() == [ASKED, ANSWERED]


def test_segments_are_joined_ordered_and_taken_once_across_a_wrap():
    both = ASK + b"\0\2" + ASK[2:]
    capture(
        [
            (True, -5, both[:3]), (True, 10, both[15:]), (True, -5, both[:15]),
            (True, -5, both), (True, 1, ASK, 40001),
            (False, 1, b"\0\2" + ANSWER[2:] + ANSWER),
        ]
    )  # fmt: skip
    lines = decoded()
    assert [line for line in lines if line.startswith("#1")] == [ASKED] * 2 + [
        ANSWERED
    ] * 2
    assert lines[-1].startswith("#2 ! unit 1 no reply before the end")


def test_decoding_resumes_in_mid_stream_and_after_a_lost_packet():
    capture([(False, 1, ANSWER[-3:] + ANSWER), (False, 99, ANSWER)])
    orphan = ANSWERED + " [request not seen]"
    assert decoded() == [
        "#1 ? noise x3: C8 00 02",
        orphan,
        "#1 ? 78 bytes were not captured",
        orphan,
    ]


def test_ipv6_is_read():
    words = "-6 ::1,::1 -T 40000,5020 - in".split()
    run("text2pcap", *words, input="000000 " + ASK.hex(" ") + "\n", check=True)
    assert decoded()[0] == ASKED


def test_rts_and_dtr_are_low_before_the_port_opens(monkeypatch):
    seen = []
    monkeypatch.setattr(serial.Serial, "open", lambda s: seen.append((s.rts, s.dtr)))
    open_quietly(SerialSettings("bus", 9600, 8, "E", 1))
    assert seen == [(False, False)]


def test_a_cut_off_file_is_shown_with_a_warning():
    capture([(True, 1, ASK), (False, 1, ANSWER)])
    os.truncate("in", os.path.getsize("in") - 9)
    result = run("rtu", "sniff", "in", "--port", 5020, check=True)
    assert ASKED in plain(result.stdout) and "cut off" in result.stderr


def test_a_site_names_what_its_server_serves(tmp_path):
    (tmp_path / "site").write_text(
        "server s tcp 127.0.0.1:5020 unit=1\npoint volts u16 scale=0.1 units=V at=hr:0\n"
        "point level f32\nmap hr:1 level order=cdab\npoint run bool at=hr:3.1\n"
    )
    capture([(True, 1, ASK), (False, 1, ANSWER)])
    assert decoded("--site", "site")[2:] == [
        "volts = 230.4 V",
        "level = 100",
        "run = 1",
    ]


@pytest.mark.parametrize(
    "words, reason",
    [
        ("text", "not a pcap or pcapng"),
        ("huge", "larger than 512 MiB"),
        (".", "not a file"),
        ("serial text 9600 8E1", "not a serial port"),
        ("serial text 9600 8X1", "such as 8E1"),
    ],
)
def test_what_cannot_be_read_is_refused(words, reason, tmp_path):
    (tmp_path / "text").write_text("hello")
    with open("huge", "wb") as file:
        file.truncate(513 << 20)
    result = run("rtu", "sniff", *words.split())
    assert (result.returncode, result.stdout) == (1, "") and reason in result.stderr
