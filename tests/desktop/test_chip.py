"""`rtu deploy` and the RTU, on stock firmware on an emulated RP2040.

The tests share one deployed flash image, and each gets a chip of its own.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from kit import with_crc

sys.path.append(str(Path(__file__).parents[2] / "tools"))
from benchmarks.chip_rig import make_image  # noqa: E402
from benchmarks.chip_site import site_heap  # noqa: E402
from emulator.pico import FIRMWARE_VARIABLE, EmulatedPico  # noqa: E402

pytestmark = pytest.mark.skipif(
    not os.environ.get(FIRMWARE_VARIABLE), reason=f"{FIRMWARE_VARIABLE} is not set"
)

SITE = """
link field serial uart0 9600 8E1
device meter link=field unit=3 timeout=5s
server scada serial uart1 19200 8E1 unit=1
point volts u16 from=meter@hr:7 every=500ms at=hr:0 units=°C
"""
RUNNING = "site.conf: running; points: 1"
POLL, ANSWER = with_crc("03 03 00 07 00 01"), with_crc("03 03 02 04 D2")
FOREIGN = b"print('blink')\n"


def start_deploy(pico, site, folder=Path()):
    (folder / "plant.conf").write_text(site, encoding="utf-16")
    command = ["deploy", "plant.conf", "--board", "pico", "--port", pico.url]
    return subprocess.Popen(
        [sys.executable, "-m", "rtu_tools", *command],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def deploy(pico, site, status=0, folder=Path()):
    with start_deploy(pico, site, folder) as process:
        printed = process.communicate(timeout=600)[0]
    assert process.returncode == status, printed
    return printed


def ask(pico, typed, expected):
    mark = len(pico.output())
    pico.type(typed)
    pico.wait_for_output(expected, mark)
    return pico.output()[mark:]


def cut_power(pico, expected=RUNNING):
    mark = len(pico.output())
    pico.cut_power()
    pico.wait_for_output(expected, mark)


def boots(pico):
    return [event.value for event in pico.events("boot")]


def sent(pico, uart):
    return bytes(event.value for event in pico.events("tx", uart))


@pytest.fixture(scope="module")
def flash(tmp_path_factory):
    folder = tmp_path_factory.mktemp("chip")
    with EmulatedPico() as pico:
        pico.put("main.py", FOREIGN)
        pico.put("rtu-state/kept", b"42")
        printed = deploy(pico, SITE, folder=folder)
        assert "MicroPython 1." in printed and "RP2040" in printed
        assert "main.py is now main-old-1.py" in printed
        assert printed.endswith(RUNNING + "\n")
        pico.save_flash(folder / "flash")
    return folder / "flash"


@pytest.fixture
def pico(flash):
    with EmulatedPico(flash=flash) as pico:
        pico.wait_for_output(RUNNING)
        yield pico


def test_it_polls_serves_and_drives_the_enable_pins(flash):
    with EmulatedPico(flash=flash) as pico:
        for polls in (1, 2):
            pico.wait_until(lambda n=polls: sent(pico, 0) == POLL * n, "poll")
            pico.send(0, ANSWER)
        pico.send(1, with_crc("01 03 00 00 00 01"))
        pico.wait_until(lambda: len(sent(pico, 1)) >= 7, "reply")
        assert sent(pico, 1) == with_crc("01 03 02 04 D2")
        ask(pico, "get volts\r", "volts = 1234 °C good".encode().decode("latin-1"))
        ask(pico, "status\r", "meter")
        for uart, enable, size, baud in ((0, 2, 8, 9600), (1, 6, 7, 19200)):
            frame = pico.events("tx", uart)[:size]
            edges = pico.events("pin", enable)
            rise = next(at for at, edge in enumerate(edges) if edge.value == 1)
            assert edges[rise].end_us <= frame[0].start_us
            assert edges[rise + 1].value == 0
            late_us = edges[rise + 1].start_us - frame[-1].end_us
            assert 0 <= late_us < 3.5 * 11e6 / baud


def test_ctrl_c_gives_a_prompt_that_the_watchdog_leaves_alone(pico):
    pico.sleep(6)
    ask(pico, "\x03", ">>> ")
    assert (pico.pin(2), pico.pin(6)) == (0, 0)
    ask(pico, "console('get volts')\r", "volts = -")
    ask(pico, "print(__import__('sys').modules['rtu.modbus.viper'])\r", "viper.mpy")
    pico.sleep(10)
    assert boots(pico) == [0]
    pico.forget_events()
    ask(pico, "resume()\r", RUNNING)
    pico.wait_until(lambda: POLL in sent(pico, 0), "poll")


def test_the_watchdog_resets_a_loop_that_hangs_and_only_that(pico):
    pico.sleep(15)
    assert boots(pico) == [0]
    ask(pico, "\x03", ">>> ")
    timer = "machine.Timer(mode=0, period=12000, callback=lambda _: time.sleep(60))"
    pico.type(f"import machine, time; t = {timer}; resume()\r")
    pico.wait_until(lambda: pico.output().count(RUNNING) == 3, "third start")
    assert boots(pico) == [0, 1]


def test_deploys_survive_interruption_and_keep_what_is_stored(pico):
    larger = SITE + "point spare u16\n"
    # As if it were an older version, which a Pico has no room to keep beside the new.
    pico.run(
        "import os\nfor d in ('logs', 'gateway', 'modem', 'pins'):\n"
        " for n in os.listdir('/rtu-a/rtu/' + d): os.remove(f'/rtu-a/rtu/{d}/{n}')"
    )
    cut_power(pico)
    pico.forget_events()
    pico.sleep(6)  # the watchdog is armed
    with start_deploy(pico, larger) as process:
        assert any(line.startswith("copying: 20") for line in process.stdout)
        process.kill()
    assert boots(pico) == []
    cut_power(pico, "a deploy was cut short")
    printed = deploy(pico, larger)
    assert "copying: 20" not in printed and "main-old" not in printed
    cut_power(pico, "site.conf: running; points: 2")

    too_large = "".join(f"point p{n} text length=240\n" for n in range(900))
    printed = deploy(pico, too_large, status=1)
    assert "does not fit the board's memory" in printed
    assert "rtu-last-good.conf: running; points: 2" in printed
    for path, data in (("rtu-state/kept", b"42"), ("main-old-1.py", FOREIGN)):
        assert pico.run(f"print(open('/{path}', 'rb').read())").strip() == repr(data)


def test_a_whole_site_loads_in_110_kib_and_rests_in_80(tmp_path):
    make_image(tmp_path / "flash")
    _, at_rest = site_heap(tmp_path / "flash", free=110 * 1024)
    assert at_rest <= 80 * 1024
