"""UDP on the unix port, over loopback."""

import random
import time

from kit import equal
from rtu_micropython.unix import UnixPort


def open_somewhere(port):
    while True:
        number = random.randrange(20000, 32000)
        try:
            return port.open_datagrams(number), number
        except OSError as error:
            assert "in use" in port.explain(error)


def test_datagrams_arrive_apart_and_name_their_sender():
    port = UnixPort()
    (sender, source), (receiver, target) = open_somewhere(port), open_somewhere(port)
    equal(receiver.receive(), None)
    port.watch(receiver, 1)
    for data in (b"one", b"two"):
        assert sender.send(data, "127.0.0.1", target)
    for data in (b"one", b"two"):
        equal([event[0] for event in port.wait(20_000_000)], [receiver.key])
        equal(receiver.receive(), (data, "127.0.0.1", source))
    sender.close()
    receiver.close()


def test_the_wall_clock_is_the_systems():
    assert abs(UnixPort().wall_ms() / 1000 - time.time()) < 60
