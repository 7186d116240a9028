import os
import select
import tty

import pytest
from rig import PATIENCE

from rtu_cpython.control_lines import ControlLine


@pytest.fixture
def pty():
    far, near = os.openpty()
    tty.setraw(near)
    yield far, os.ttyname(near)
    os.close(far)
    os.close(near)


def exchange(far, expected, answer):
    heard = b""
    while len(heard) < len(expected):
        assert select.select([far], [], [], PATIENCE)[0], heard
        heard += os.read(far, len(expected) - len(heard))
    assert heard == expected
    os.write(far, answer)


def test_a_call_is_made_from_result_codes_alone(run_rtu, pty):
    far, name = pty
    rtu = run_rtu(
        f"link l serial {name} 9600 8N1\nmodem l number=123 every=1h s12=5\n"
        "device d link=l timeout=20s\npoint p u16 from=d@hr:0 every=1h\n"
    )
    for command in (b"ATE0V1Q0\r", b"ATH0\r", b"ATS0=0\r", b"ATS12=5\r"):
        exchange(far, command, b"\r\nOK\r\n")
    exchange(far, b"ATDT123\r", b"\r\nCONNECT 9600\r\n")
    exchange(far, bytes.fromhex("010300000001840A"), bytes.fromhex("010302002A399B"))
    rtu.type("modem l hang-up")
    exchange(far, b"+++", b"\r\nOK\r\n")
    exchange(far, b"ATE0V1Q0\r", b"\r\nOK\r\n")
    exchange(far, b"ATH0\r", b"\r\nOK\r\n")
    rtu.type("get p")
    rtu.expect("42")


def test_a_port_without_control_lines_stops_the_start(run_rtu, pty):
    rtu = run_rtu(f"link l serial {pty[1]} 9600 8N1 rts=yes\n")
    rtu.expect("site.conf:1: .*RTS line")
    assert rtu.process.wait(PATIENCE) != 0


def test_control_lines_use_the_names_of_pyserial():
    class Port:
        cts, cd, rts = False, True, True

    port = Port()
    ControlLine(port, "rts").write(0)
    levels = [ControlLine(port, name).read() for name in ("rts", "cts", "dcd")]
    assert levels == [0, 0, 1]
