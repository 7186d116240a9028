"""Host names and local addresses on the unix port."""

import time

from kit import equal, raises
from rtu_micropython.unix import UnixPort


class SlowNames(UnixPort):
    may_answer = False

    def socket_address(self, host, port):
        while not self.may_answer:
            time.sleep_ms(1)
        if host != "plc":
            raise OSError(2)
        return super().socket_address("127.0.0.1", port)


def eventually(ask):
    for _ in range(20_000):
        answer = ask()
        if answer:
            return answer
        time.sleep_ms(1)


def test_a_slow_name_server_is_not_waited_for():
    port = SlowNames()
    equal((port.resolve("plc"), port.resolve("other")), (None, None))
    port.may_answer = True
    equal(eventually(lambda: port.resolve("plc")), "127.0.0.1")
    with raises(OSError, "the name other is not known"):
        eventually(lambda: port.resolve("other"))


def test_the_systems_resolver_works_in_the_thread():
    port = UnixPort()
    equal(eventually(lambda: port.resolve("localhost")), "127.0.0.1")


def test_a_connection_comes_from_the_local_address():
    port = UnixPort()
    listener = port.listen("127.0.0.1", 0)
    stream = port.connect("127.0.0.1", listener.port, "127.0.0.9")
    far, origin = eventually(listener.accept)
    for each in (far, stream, listener):
        each.close()
    equal(origin, b"\x7f\x00\x00\x09")
