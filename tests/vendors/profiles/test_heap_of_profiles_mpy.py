"""The profiles and the rarer functions allocate nothing."""

from heap import allocates_nothing

from kit import equal, with_crc
from rtu import Site
from rtu_sim import Simulation

POINTS = """
point a u16 value=2 at=hr:0
point b u32 value=4000000000 at=hr:1
point c bool at=hr:3.2
point d bool at=coil:0
point e bool at=coil:1
point n i32 number=11 value=-2000000000
point m i16 number=12
"""
REQUESTS = (
    "01 00 00 00 02,03 00 00 00 04,04 00 00 00 01,03 00 0A 00 05,03 00 01 00 01,05 00 00 FF 00,"
    "06 00 00 00 02,0F 00 00 00 02 01 02,10 00 0A 00 03 06 FF FF 7F FF 00 01,07,08 00 00 01 02,"
    "08 00 01 FF 00,08 00 02 00 00,08 00 0A 00 00,08 00 0C 00 00,08 00 0F 00 00,0B,0C,11,"
    "14 07 06 00 01 00 00 00 03,15 09 06 00 01 00 00 00 01 00 02,16 00 00 FF FF 00 00,"
    "16 00 03 FF FB 00 04,17 00 00 00 03 00 01 00 02 04 FF FF FF FE,18 00 00,2B 0E 02 00"
)


def check(profile):
    simulation = Simulation()
    server = f"server s serial bus 115200 8E1 files=1@hr:0+9 exception-status=coil:0 profile={profile}"
    Site(server + POINTS).start(simulation.port())
    master = simulation.tap("bus", 115200)
    requests = [bytearray(with_crc("01 " + pdu)) for pdu in REQUESTS.split(",")]
    reply = bytearray(300)
    answered = [0]

    def work():
        answered[0] = 0
        for request in requests:
            master.write(request, 0, len(request))
            simulation.run_ms(30)
            answered[0] += master.read(reply, 0, 300) >= 5

    work()
    allocates_nothing(work)
    equal(answered[0], len(requests))


def test_standard():
    check("standard")


def test_scadapack():
    check("scadapack")


def test_rem54x():
    check("rem54x")


def test_pacis():
    check("pacis-c264")
    check("pacis-gateway")
