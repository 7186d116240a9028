from heap import allocates_nothing

from rtu import Site
from rtu_sim import Simulation


def test_polling_through_a_keyed_call_allocates_nothing():
    simulation = Simulation()
    modem = simulation.tap("bus")
    port = simulation.port()
    port.pin("8").level = port.pin("9").level = 0
    master = Site(
        "link l serial bus 9600 8E1 rts-pin=7 cts-pin=8 dcd-pin=9 rts-lead=5ms"
        " receive-delay=1ms\nmodem l number=1 unit=1 every=1d limit=1h hang-up=5s\n"
        "device d link=l\ndevice other link=l unit=2\n"
        "point p u16 from=d@hr:0 every=1ms\npoint q u16 from=other@hr:0"
    ).start(port)
    heard = b""
    while b"ATDT1\r" not in heard:
        simulation.run_ms(20)
        heard += modem.receive()
        if heard.endswith(b"\r"):
            modem.send(b"\r\nCONNECT\r\n" if b"ATDT" in heard else b"\r\nOK\r\n")
            heard += b" "
        assert simulation.elapsed_ms() < 5000
    Site("server s serial bus 9600 8E1\npoint v u16 value=7 at=hr:0").start(
        simulation.port()
    )
    simulation.run_ms(8000)
    device = master.station.devices["d"]
    before = device.replies
    allocates_nothing(lambda: simulation.run_ms(5000))
    assert device.replies > before + 200
