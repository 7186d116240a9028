"""The clock, SNTP and pins on the CPython port."""

import datetime
import socket
import time

import pytest

from rtu import Site, SiteError
from rtu.features.sntp.client import Sntp
from rtu.runtime.clock import date_of, day_of
from rtu.transport.connector import TcpEndpoint
from rtu_cpython.port import DesktopPort


@pytest.fixture
def port():
    port = DesktopPort()
    yield port
    port.close()


def test_dates_agree_with_the_standard_library():
    for day in [*range(50_000), *range(50_000, 2_932_897, 97)]:
        date = datetime.date(1970, 1, 1) + datetime.timedelta(day)
        assert date_of(day) == date.year * 10000 + date.month * 100 + date.day
        assert day_of(date.year, date.month, date.day) == day


def test_sntp_moves_the_clock_away_from_the_systems(port):
    with socket.socket(type=socket.SOCK_DGRAM) as server, Site("").start(port) as rtu:
        server.bind(("127.0.0.1", 0))
        server.settimeout(20)
        clock = rtu.station.clock()
        assert abs(clock.day * 86400 + clock.ms / 1000 - time.time()) < 20
        clock.listeners.append(rtu.stop)
        Sntp(clock, TcpEndpoint(*server.getsockname()), 60_000).start()
        rtu.step()
        request, client = server.recvfrom(100)
        stamps = bytes.fromhex("ED286D40 00000000" * 2)
        server.sendto(b"\x24\x02" + bytes(22) + request[40:] + stamps, client)
        rtu.run(20)
        clock.read()
        assert (date_of(clock.day), clock.ms // 60_000) == (20260131, 720)


def test_an_unknown_interface_is_an_error(port):
    with pytest.raises(OSError, match="interface"):
        port.open_datagrams(0, "nowhere0")


def test_a_site_with_pins_checks_but_does_not_start(port):
    site = Site("point door bool pin=14")
    site.check()
    with pytest.raises(SiteError, match="site:1: 'pin=14': this machine has no pins"):
        site.start(port)
