"""`rtu deploy` against a stand-in board on a pseudo-terminal, and `rtu check --board`."""

import os
import subprocess
import sys
import tty
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from needs import need

import rtu
from rtu_tools.cli import CommandError
from rtu_tools.deploy import image, listings
from rtu_tools.deploy.connection import Connection
from rtu_tools.deploy.slots import Slots

ARMV6M = 0x1306
RUNS = "# site.conf: running; points: 0\n"  # what the stand-in is to print


def command(*arguments, site=RUNS, status=1):
    Path("site.conf").write_text(site, encoding="cp1252")
    result = subprocess.run(
        [sys.executable, "-m", "rtu_tools", arguments[0], "site.conf", *arguments[1:]],
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == status, result.stdout + result.stderr
    return result.stderr if status else result.stdout


def deploy(port, name="pico", **options):
    return command("deploy", "--board", name, "--port", port, **options)


@pytest.fixture
def board():
    with ExitStack() as stack:

        def plug(
            blocks=352, name="micropython", version=(1, 25, 0), chip="rp2", mpy=ARMV6M
        ):
            near, far = os.openpty()
            tty.setraw(far)
            stack.callback(os.close, near)
            stack.callback(os.close, far)
            program = Path(__file__).with_name("stand_in_board.py")
            claims = repr((name, version, chip, mpy))
            process = subprocess.Popen(
                [
                    need("micropython"),
                    "-X",
                    "heapsize=8M",
                    program,
                    str(blocks),
                    claims,
                ],
                stdin=near,
                stdout=near,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return os.ttyname(far)

        yield plug


def connect(port):
    connection = Connection(port)
    connection.interrupt()
    return closing(connection)


def install(connection, files):
    slots = Slots(connection)
    return slots.fill(files, lambda done, total: None), slots.switch("pico")


def read(connection, path):
    return connection.value(f"open({path!r}, 'rb').read()")


def test_check_holds_a_site_against_the_board():
    site = "server s serial uart1 9600 8E1\nwatchdog timeout=2s pin=gp9\n"
    assert "valid for pico" in command("check", "--board", "pico", site=site, status=0)
    said = command("check", "--board", "pico", site="server s tcp 502")
    assert "site.conf:1:" in said and "no network" in said
    assert "expected one of: " in command("check", "--board", "picco")


@pytest.mark.parametrize(
    "line, advice",
    [
        ("watchdog timeout=9s", "'timeout=9s': expected 1000ms to 8388ms"),
        ("watchdog delay=61s", "expected 0ms to 60000ms"),
        ("watchdog never", "expected one of: off"),
        ("watchdog off pin=3", "not an option"),
        ("watchdog\nwatchdog off", "line 1 uses this already"),
    ],
)
def test_a_wrong_watchdog_line_is_explained(line, advice):
    with pytest.raises(rtu.SiteError, match=advice):
        rtu.Site(line).check()


def test_the_site_is_checked_before_a_board_is_looked_for(tmp_path):
    port = str(tmp_path / "unplugged")
    assert deploy(port, site="point a u17").startswith("site.conf:1: 'u17'")
    assert deploy(port).startswith(f"no board found at {port}; plug it in")


@pytest.mark.parametrize(
    "claims, name, advice",
    [
        ({"version": (1, 24, 1)}, "pico", "1.24.1 on rp2; install MicroPython 1.25"),
        ({"name": "other", "version": (9, 0, 0)}, "pico", "install MicroPython"),
        ({"chip": "esp32", "mpy": 0x2B06}, "pico", "not the chip of pico"),
        ({"mpy": 0x1F06}, "pico", "not the chip of pico"),
        ({}, "w5500-evb-pico", "no WIZNET5K driver"),
        ({"mpy": 0x1007}, "pico", "runs bytecode 7.0, but mpy-cross makes 6.3"),
    ],
)
def test_wrong_firmware_is_named(board, claims, name, advice):
    said = deploy(board(**claims), name)
    assert advice in said and said.count("\n") == 1


def test_a_full_flash_keeps_the_old_version_and_gets_its_room_back(board):
    port = board(blocks=24)
    with connect(port) as connection:
        install(connection, {"site.conf": b"old"})
    assert deploy(port).startswith("the board's flash is full")
    with connect(port) as connection:
        assert b'"/rtu-a/site.conf"' in read(connection, "/main.py")
        assert read(connection, "/rtu-a/site.conf") == b"old"
        assert connection.value("__import__('os').listdir('/rtu-b')") == []


def test_a_site_that_does_not_start_shows_the_console(board):
    port = board()
    said = deploy(port, site="# rtu: not started: 20 °C\n# rtu: stopped\n")
    assert said.endswith("the board says\n  rtu: not started: 20 °C\n")


def test_only_changes_are_sent_and_old_files_go(board):
    files = {"a/b/one": b"1" * 7000, "two": b"2", "empty": b""}
    with connect(board()) as connection:
        assert install(connection, files) == (3, None)
        assert install(connection, {**files, "two": b"3"}) == (1, None)
        assert read(connection, "/rtu-b/a/b/one") == b"1" * 7000
        assert install(connection, {"two": b"2"}) == (0, None)
        assert connection.value("os.listdir('/rtu-a')") == ["two"]


def test_a_new_site_alone_needs_no_second_copy(board):
    files = {"code": b"1" * 60_000, "site.conf": b"old", "site.conf.plan": b"1"}
    with connect(board(blocks=24)) as connection:
        install(connection, files)
        connection.run("open('/rtu-a/site.conf.edited.plan', 'w').close()")
        new = {**files, "site.conf": b"new", "site.conf.plan": b"2"}
        assert install(connection, new) == (2, None)
        assert read(connection, "/rtu-a/site.conf.plan") == b"2"
        assert b'"/rtu-a/site.conf"' in read(connection, "/main.py")
        assert read(connection, "/rtu-a/site.conf") == b"new"


def test_on_a_small_flash_a_version_takes_the_old_ones_place_even_at_a_second_try(
    board,
):
    def interrupt(done, total):
        if done >= 30_000:
            raise KeyboardInterrupt

    with connect(board(blocks=24)) as connection:
        install(connection, {"a": b"1" * 30_000, "b": b"1" * 30_000, "site.conf": b""})
        new = {"a": b"2" * 30_000, "b": b"2" * 30_000, "site.conf": b""}
        with pytest.raises(KeyboardInterrupt):
            Slots(connection).fill(new, interrupt)
        assert "deploy again" in connection.run("exec(open('/main.py').read())")
        assert install(connection, new) == (1, None)
        assert b'"/rtu-a/site.conf"' in read(connection, "/main.py")
        assert read(connection, "/rtu-a/b") == new["b"]


def test_no_foreign_or_edited_main_is_lost(board):
    with connect(board()) as connection:
        for number in (1, 2):
            connection.run(f"with open('/main.py', 'a') as f: f.write('x = {number}')")
            assert install(connection, {})[1] == f"main-old-{number}.py"
        assert read(connection, "/main-old-1.py") == b"x = 1"
        assert read(connection, "/main-old-2.py").endswith(b"x = 2")


def test_a_board_that_goes_away_is_reported():
    near, far = os.openpty()
    with closing(Connection(os.ttyname(far))) as connection:
        os.close(near)
        os.close(far)
        with pytest.raises(CommandError, match="stopped answering"):
            connection.run("pass")
        with pytest.raises(CommandError, match="no MicroPython prompt"):
            connection.interrupt()


@pytest.mark.parametrize("mpy, number", [(ARMV6M, 4), (0x2B06, 10)])
def test_native_code_is_for_the_boards_chip(mpy, number):
    files = image.code_files(mpy, [], debug=True)
    assert len(files) == 5
    assert files["code.pack"].count(bytes([77, 6, number << 2 | 3, 31])) == 1
    assert b"rtu/modbus/viper.py" in files["code.pack"]
    assert b"rtu_micropython/unix.py" not in files["code.pack"]


def test_the_mip_package_and_the_manifest_list_every_file():
    for name, text in listings.listings().items():
        stale = f"run `python -m rtu_tools.deploy.listings` to renew boards/{name}"
        assert (listings.FOLDER / name).read_text() == text, stale
        assert '"rtu/console/status.py"' in text
