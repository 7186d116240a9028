from heap import allocates_nothing

from rtu import Site
from rtu.hal import READ
from rtu.runtime.loop import Loop, Task
from rtu_sim import Simulation

HOUR = b"\x47\xea\xf8\x00\x48\x33\x66\xc0\x40\x20\x00\x00"
# By the low byte of the address: no events, index 1, and that record.
REPLIES = {
    0x20: bytearray(b"\0\0\0\0\0\x03\x01\x03\x00"),
    0x5B: bytearray(b"\0\0\0\0\0\x07\x01\x03\x04\x3f\x80\0\0"),
    0xBD: bytearray(b"\0\0\0\0\0\x0f\x01\x03\x0c" + HOUR),
}


class Remote(Task):
    def __init__(self, port):
        super().__init__(Loop(port))
        port.attach(self.loop)
        self.listener = port.listen("127.0.0.1", 502)
        self.loop.watch(self.listener, self, READ)
        self.stream = None
        self.request = bytearray(12)
        self.answers = 0

    def run(self):
        if self.stream is None:
            self.stream = self.listener.accept()[0]
            self.loop.watch(self.stream, self, READ)
        if self.stream.read(self.request, 0, 12) > 0:
            reply = REPLIES[self.request[9]]
            reply[0] = self.request[0]
            reply[1] = self.request[1]
            self.stream.write(reply, 0, len(reply))
            self.answers += 1


def test_polling_logs_that_have_nothing_new_allocates_nothing():
    simulation = Simulation()
    remote = Remote(simulation.port())
    rtu = Site(
        "link l tcp 127.0.0.1:502\ndevice d link=l unit=1\n"
        "collect d events acknowledge=on every=10ms\n"
        "collect d report 1 layout=enron index=hr:7003 size=2 every=10ms"
    ).start(simulation.port())
    simulation.run_ms(2000)
    before = remote.answers
    allocates_nothing(lambda: simulation.run_ms(1000))
    assert remote.answers - before > 400
    assert "stored=2" in rtu.station.features["collection"].status_lines()[1]
