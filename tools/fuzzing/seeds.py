"""Valid inputs, from which the bad ones are made."""

import io
import re
import struct
from pathlib import Path

from rtu_tools.sniffing.events import Address, Message, Route
from rtu_tools.sniffing.recording import Recorder

_DOCS = Path(__file__).resolve().parents[2] / "docs"
REQUESTS = [bytes.fromhex(text) for text in """
    0100000003 0200000001 0300000004 0400c80001 050000ff00 0600010005 07 0800001234
    08000b0000 0800040000 0800010000 0b 0c 0f000000020103 10000000020400010002 11
    140706000100000002 1509060001000000010005 16000000f20025 170000000200010001020003
    180000 2b0e0100 0300200001 0302bd0001 031b5f0001 101b5f0001043f000000 050020ff00
    052000ff00 032fff0007 1000640001084000000000000000 0307d00002 4100000001
    """.split()]
TYPED = """get a b*;set a 5;set b 2.5;set c -9;set name "x y";set on 1;watch a;status
status d;clock;clock set 2026-01-31 12:00:00;disable d read;enable field;bootp print
bootp add 00-00-54-A1-21-04 192.0.2.20;bootp del 192.0.2.20;ping 127.0.0.1 count=1
plcdiag enable *;tcpdiag enable BOOTP;diag;password;exit;config show;config save
config discard;counters d reset;interrogate d;resend d;poll d 1 in=3s every=5s
read d hr:0 f32 count=2 order=cdab;read d AV(1..2);write d hr:0 u16 5 6;write d AV(1) 5
send d 03 00 00 00 01;sync d;modem phone dial 5 unit=1;modem phone s6=4;restart;help get
modem phone send ATI3;eventlog 5;report 3 1;report take 3;point x i32 from=d@hr:0 at=ir:0
map hr:20 b format=snorm min=0 max=9;link l tcp 127.0.0.1:9;device e link=field unit=2
logic l pump.py owns=c;route 3 link=field;alarm b hi=5;block k from=d@30001 channels=2"""
LINES = [line.encode() for line in re.split("[;\n]", TYPED)]
LISTS = [
    """Address,Name,Type,Scale,Offset,Unit,Access,Description
30001,Voltage L1,float32,1,0,V,R,Phase to neutral
30003,Kühler,INT16,0.1,-40,°C,R,"Heat sink, top"
40010,limit,UINT32,x10,,kW,R/W,
40012.3,alarm,bit,,,,R,
00005,relay,bool,,,,RW,
""".encode(),
    b"Register;Name;Count;Type;Function;Gain;Order;Bit\n0x10;a;2;u32;3;10;cdab;\n"
    b"20-23;b;4;string;03/16;;;\n30;c;1;bool;4;;;2\n",
    b"device,m,1,,\npoll,holding_register,0,4,BE_BE\nref,a,0,float32,rw,V,0.1\n",
]
SCRIPTS = [
    b"""@NET = 1
@LINE = 4 ; a comment
#SET NET'NET':SPO'LINE' = 25
#SET NET'NET':SSD'LINE' = "COM5"
#SET NET1:SBR(%LINE) = 384
#SET NET1:SPY4 = 2
#SET NET1:SHT4 = 700
#SET NET1:SDV(28) = (7,'LINE')
#SET STA7:SSA = 23
#SET STA7:STP(1) = (1,1,2,6,040, -
    4,1000,000)
#SET STA7:STP2 = (1,4,7,4,320,4+64,0,0)
""",
    b"""#SET NET2:SSD1 = "TCP"
#SET NET2:SEN1 = 3
#SET NET2:SLD1 = "127.0.0.1"
#SET NET2:SIU1 = 1
@STA = 1
#SET NET2:SDV(28) = ('STA',1)
#SET STA1:SSA = 2
#SET STA1:SIA = "127.0.0.1;503"
#SET STA1:STP(1) = (1,1,2,7,0,1,1000,0,12)
""",
]
_UNSHOWN = b"""link l rtu-tcp 127.0.0.1:502
device d link=l
point t text length=4 from=d@hr:0
events d
timesync d
changes queue=8
watchdog timeout=8s
"""
_ITEMS = b"""[SECTION COILS]
[BASE ADDRESS 1000]
KPINT 4 VALUE 9 # a comment
[SECTION REGISTERS]
[BASE ADDRESS 100]
[FORMAT FLOAT]
[ADDRESSES PER ITEM 2]
KPREAL 1 VALUE
[FORMAT DOUBLE]
TOTAL 1 CUM
[FORMAT SCALE 0 9999]
KPREAL 2 VALUE
"""
MAPS = [
    b"[TX BUFF SIZE 256]\n[MSG LENGTH MODE BYTE_8]\n[CHECKSUM TRUE]\n"
    b"[SLAVE ADDRESS 250]\n" + _ITEMS,
    b"[POLL DELAY 6]\n[LOOP DELAY 60]\n[RETRY LIMIT 1]\n[TIMEOUT 5]\n[SLAVES 1 2]\n"
    b"[SLAVE STATUS OBJ 22]\n[MESSAGE ADDR:1 FUNC:03 START:100 NUM:2]\n"
    b"[MESSAGE ADDR:1 FUNC:16 START:100 NUM:1 TRIGGER:KPINT 7]\n"
    b"[SLAVE ADDRESS 1]\n" + _ITEMS,
]


def sites() -> list[bytes]:
    """The examples, and the sites that the manual shows."""
    found = [path.read_bytes() for path in sorted(_DOCS.glob("examples/*.conf"))]
    found.append(_UNSHOWN)
    for page in sorted(_DOCS.glob("*.md")):
        found += re.findall(rb"```site\r?\n(.*?)```", page.read_bytes(), re.S)
    return found


def pcap(pdus: list[bytes]) -> bytes:
    """Requests and replies in turn."""
    file = io.BytesIO()
    recorder = Recorder(file)
    route = Route(Address("127.0.0.2", 49152), Address("127.0.0.1", 502))
    for at, pdu in enumerate(pdus):
        recorder.record(Message(at / 9, at / 9, route, at // 2, not at % 2, 1, pdu))
    return file.getvalue()


def pcapng(pdus: list[bytes]) -> bytes:
    blocks = [
        (0x0A0D0D0A, bytes.fromhex("4d3c2b1a01000000ffffffffffffffff")),
        (1, struct.pack("<HHIHHI", 101, 0, 65535, 9, 1, 6)),
    ]
    rest = pcap(pdus)[24:]
    while rest:
        end = 16 + int.from_bytes(rest[8:12], "little")
        blocks.append((6, bytes(12) + rest[8:end] + bytes(-end % 4)))
        rest = rest[end:]
    return b"".join(
        struct.pack(f"<II{len(body)}sI", kind, len(body) + 12, body, len(body) + 12)
        for kind, body in blocks
    )
