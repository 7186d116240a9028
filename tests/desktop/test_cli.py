"""The `rtu` command, as a user starts it."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path
from subprocess import DEVNULL, PIPE

import pytest
from needs import need

from rtu_tools import cli

RTU = [sys.executable, "-P", "-m", "rtu_tools"]
SERIAL = "link f serial /no/such/port 9600 8E1\ndevice m link=f unit=3\n"
posix = pytest.mark.skipif(os.name != "posix", reason="left out: needs POSIX signals")


def rtu(*arguments, **options):
    return subprocess.run(
        [*RTU, *arguments], capture_output=True, text=True, timeout=60, **options
    )


def site(text):
    Path("site.conf").write_text(text)
    return "site.conf"


@contextmanager
def started(*arguments, stdin=DEVNULL):
    """In a session of its own, as a service is."""
    options = dict(stdout=PIPE, stderr=PIPE, text=True, start_new_session=True)
    with subprocess.Popen([*RTU, *arguments], stdin=stdin, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def await_line(process, pattern):
    for line in process.stdout:
        if match := re.search(pattern, line):
            return match
    pytest.fail(f"ended without {pattern}: {process.stderr.read()}")


def served_site(more=""):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    return site(f"server s tcp {port}\npoint a u16 value=258 at=hr:0\n{more}"), port


def first_register(port):
    with socket.create_connection(("127.0.0.1", port), 30) as connection:
        connection.sendall(bytes.fromhex("0001 0000 0006 01 03 0000 0001"))
        return connection.recv(99)[9:]


@pytest.fixture(params=["cpython", "micropython"])
def flags(request):
    if request.param == "cpython":
        return []
    need("micropython")
    return ["--micropython"]


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
@pytest.mark.parametrize("send", ["kill", "killpg"])
def test_run_serves_past_the_end_of_input_until_a_signal(flags, name, send):
    path, port = served_site()
    with started("run", path, *flags) as process:
        await_line(process, "running")
        assert first_register(port) == b"\x01\x02"
        getattr(os, send)(process.pid, getattr(signal, name))
        assert process.communicate(timeout=30)[1] == ""
        assert process.returncode == 0


def test_run_takes_20000_points_and_answers_on_its_console(flags):
    lines = [f"point p{n} u16 value={n} at=hr:{n}\n" for n in range(1, 20000)]
    with started("run", served_site("".join(lines))[0], *flags, stdin=PIPE) as process:
        print("get p19999", file=process.stdin, flush=True)
        assert await_line(process, r"p19999 = (\d+)")[1] == "19999"


@posix
def test_run_outlives_a_serial_port_that_vanishes(flags):
    far, near = os.openpty()
    path, port = served_site(f"server t serial {os.ttyname(near)} 9600 8N1\n")
    with started("run", path, *flags) as process:
        await_line(process, "running")
        os.close(near)
        os.close(far)
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.3)
        assert first_register(port) == b"\x01\x02"


def test_killing_the_command_ends_micropython():
    need("micropython")
    with started("run", served_site()[0], "--micropython") as process:
        await_line(process, "running")
        process.kill()
        # The pipes reach their end only when the interpreter is gone as well.
        assert process.communicate(timeout=30)[1] == ""


def test_a_folder_named_rtu_does_not_hide_the_package(flags):
    Path("rtu").mkdir()
    with started("run", served_site()[0], *flags) as process:
        assert await_line(process, r"points: (\d+)")[1] == "1"


def test_a_wrong_site_is_one_line_and_status_1(flags):
    result = rtu("run", site("\npoint a u17\n"), *flags, stdin=DEVNULL)
    assert result.returncode == 1
    assert re.fullmatch(r"site.conf:2: 'u17'.*\n", result.stderr)


def test_a_missing_interpreter_is_explained(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    monkeypatch.setattr(sys, "argv", ["rtu", "run", "site.conf", "--micropython"])
    monkeypatch.setattr(signal, "signal", lambda *arguments: None)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert cli.main() == 1
    assert capsys.readouterr().err.startswith("micropython: not found")


@pytest.mark.parametrize(
    "words", ["bogus", "run", "check absent.conf", "check .", "demo --seconds nan"]
)
def test_a_wrong_command_is_one_line_and_status_1(words):
    result = rtu(*words.split())
    assert (result.returncode, result.stdout) == (1, "")
    assert len(result.stderr.splitlines()) == 1


@posix
def test_a_closed_pipe_is_quiet():
    with started("check", site(SERIAL)) as process:
        process.stdout.close()
        assert process.stderr.read() == ""


def test_check_prints_the_plan_and_the_load_without_opening_the_port():
    points = "point a f32 from=m@30001\npoint b u16 from=m@ir:2\n"
    result = rtu("check", site(SERIAL + points))
    assert (result.returncode, result.stderr) == (0, "")
    assert "m 3 ir:0-2 30001-30003 3 2 1s" in " ".join(result.stdout.split())
    # 8 + 11 characters and two gaps of 3.5, at 11 bits each, take 29.8 ms.
    assert "load: 3.0%" in result.stdout


def test_check_warns_of_an_overloaded_line():
    result = rtu("check", site(SERIAL + "point a u16 from=m@hr:0 every=20ms\n"))
    assert result.returncode == 0
    assert result.stderr.startswith("warning: link f is loaded to 126.1%")


@pytest.mark.parametrize("peer", ["mbpoll", "rtu"])
def test_the_command_that_the_demo_prints_reads_its_values(peer):
    word = Path(need(peer)).stem + (" read" if peer == "rtu" else "")
    with started("demo") as process:
        command = await_line(process, f".*{word}.*")[0]
        await_line(process, r"tank.level=\d")
        output = subprocess.check_output(command, shell=True, text=True, timeout=60)
    level, flow = map(int, re.findall(r"\s(\d{3})(?:\s|$)", output))
    assert 500 < level < 860 and 380 < flow < 420


def test_a_second_demo_takes_another_port_and_its_values_move():
    address = r"127.0.0.1:(\d+)"
    with started("demo") as first:
        taken = await_line(first, address)[1]
        with started("demo") as second:
            assert await_line(second, address)[1] != taken
            level = await_line(second, r"tank.level=(\d\S*)")[1]
            assert await_line(second, r"tank.level=(\d\S*)")[1] != level


@pytest.mark.parametrize(
    "ci, outcome", [("true", pytest.fail.Exception), ("", pytest.skip.Exception)]
)
def test_a_missing_peer_fails_only_in_ci(monkeypatch, ci, outcome):
    monkeypatch.setenv("CI", ci)
    with pytest.raises(BaseException, match="no-such-peer is not installed") as caught:
        need("no-such-peer")
    assert caught.type is outcome
