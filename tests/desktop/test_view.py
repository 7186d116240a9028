"""`rtu view`, on pipes and on a terminal."""

import hashlib
import os
import re
import select
import subprocess
import sys
import time
from pathlib import Path

import pytest
from pymodbus.client import ModbusTcpClient
from rig import PATIENCE, free_port

VIEW = [sys.executable, "-P", "-m", "rtu_tools", "view"]
MANY = "".join(f"point p{n} u16 value={n} units=[red]\n" for n in range(3000))


def view(*arguments, **environment):
    options = dict(capture_output=True, text=True, env=os.environ | environment)
    return subprocess.run([*VIEW, *arguments], timeout=60, **options)


class Terminal:
    def __init__(self, *arguments, **environment):
        self.near, far = os.openpty()
        size = dict(TERM="xterm", COLUMNS="100", LINES="30")
        streams = dict(stdin=far, stdout=far, stderr=far)
        self.process = subprocess.Popen(
            [*VIEW, *arguments], env=os.environ | size | environment, **streams
        )
        self.far = far

    def expect(self, pattern, keys=b""):
        os.write(self.near, keys)
        shown, deadline = b"", time.monotonic() + PATIENCE
        while not re.search(pattern.encode(), re.sub(rb"\x1b\[[\d;]*m", b"", shown)):
            left = max(0, deadline - time.monotonic())
            assert left and select.select([self.near], [], [], left)[0], shown[-3000:]
            shown += os.read(self.near, 65536)

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self.near)
        os.close(self.far)


def test_keys_page_filter_and_quit(keep):
    Path("site.conf").write_text(MANY)
    screen = keep(Terminal("site.conf"))
    screen.expect(r"p0 +0 +\[red\] +good +\d+s")
    screen.expect(r"\(20-38 of 3000\)", b"\x1b[6~")
    screen.expect(r"p2999 +2999", b"\x1b[F")
    screen.expect(r"with 'p123' \(1-11 of 11\)", b"/p123\r")
    screen.expect(r"not good with 'p123' \(none\)", b"b")
    screen.expect(r"\x1b\[\?1049l", b"q")
    assert screen.process.wait(PATIENCE) == 0


def test_the_site_serves_while_nobody_reads_the_view(keep):
    port = free_port()
    Path("site.conf").write_text(f"{MANY}server s tcp {port}\nmap hr:0 p77\n")
    with subprocess.Popen([*VIEW, "site.conf"], stdout=subprocess.PIPE) as process:
        try:
            process.stdout.readline()  # the rest is more than a pipe holds
            client = keep(ModbusTcpClient("127.0.0.1", port=port, timeout=PATIENCE))
            assert client.read_holding_registers(0).registers == [77]
            process.terminate()
            assert process.wait(PATIENCE) == 0
        finally:
            process.kill()


def test_a_simulated_site_is_printed_with_its_line_load():
    Path("site.conf").write_text(
        "link f serial /no/such/port 9600 8E1\ndevice m link=f\n"
        "point a u16 from=m@hr:0 every=200ms\npoint other u16\n"
    )
    result = view("site.conf", "--simulate", "--seconds", "2", "--filter", "A")
    assert result.returncode == 0, result.stderr
    assert re.search(r"^a = \d+ good age=", result.stdout, re.M)
    assert re.search(r"^link f: .* load=[1-9]", result.stdout, re.M)
    assert "other" not in result.stdout and "running; points: 2" in result.stdout


def test_a_running_rtu_is_shown_until_it_goes(run_rtu, keep):
    digest = hashlib.pbkdf2_hmac("sha256", b"open sesame", bytes(8), 1000).hex()
    port = free_port()
    rtu = run_rtu(
        f"telnet {port} clients=2 password=pbkdf2-sha256:1000:{'00' * 8}:{digest}\n"
        + "".join(f"point a.long.name.{n} u16 value=7\n" for n in range(40))
    ).ready()
    screen = keep(Terminal(f"127.0.0.1:{port}", RTU_PASSWORD="open sesame"))
    screen.expect(r"name\.15 +7 +good")
    rtu.type("set a.long.name.15 8")
    screen.expect(r"name\.15 +8 +good")
    login = [*VIEW[:-1], "console", f"127.0.0.1:{port}"]
    subprocess.run(login, input=b"open sesame\n", timeout=60, check=True)
    screen.expect(r"\d\d:\d\d telnet: login")
    rtu.process.terminate()
    screen.expect(rf"127.0.0.1:{port}: ")
    assert screen.process.wait(PATIENCE) == 1


@pytest.mark.parametrize(
    "target, words", [("gone.conf", "gone.conf"), ("bad.conf", "bad.conf:1: 'u17'")]
)
def test_a_site_that_cannot_run_is_explained(target, words):
    Path("bad.conf").write_text("point a u17\n")
    result = view(target)
    assert (result.returncode, result.stdout) == (1, "")
    assert words in result.stderr
