"""The other CRC order, and measuring a reply of function 43, cost no heap."""

from heap import allocates_nothing

from kit import equal, with_crc
from rtu import Site
from rtu.modbus.fast import copy
from rtu.modbus.framer import Framing
from rtu.modbus.rtu import RtuFramer
from rtu_sim import Simulation


def test_polling_and_serving_with_the_high_byte_first():
    simulation = Simulation()
    words = "serial bus 19200 8E1 crc=high-low"
    Site(f"server s {words}\npoint p u16 at=hr:0").start(simulation.port())
    site = f"link l {words}\ndevice d link=l\npoint p u16 from=d@hr:0 every=50ms"
    device = Site(site).start(simulation.port()).station.devices["d"]
    simulation.run(3)
    before = device.replies
    allocates_nothing(lambda: simulation.run_ms(2000))
    assert device.replies > before + 70


def test_measuring_an_identification_as_it_arrives():
    framer = Framing(RtuFramer, True).make()
    frame = with_crc("01 2B 0E 01 01 00 00 02 00 02 4142 01 01 43")
    sizes = bytearray(len(frame))

    def receive():
        framer.reset()
        for at in range(len(frame)):
            copy(framer.inbox, framer.fill, frame, at, 1)
            framer.fill += 1
            sizes[at] = framer.take()

    allocates_nothing(receive)
    equal(bytes(sizes), bytes(16) + b"\x0e")
