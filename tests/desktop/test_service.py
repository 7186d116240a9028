"""What a service needs: its unit, a clean stop, and adapters that come late."""

import socket
import subprocess
from pathlib import Path

import pytest
from needs import need
from rig import PATIENCE, eventually

UNIT = Path(__file__).parents[2] / "docs" / "examples" / "rtu.service"
KEPT = "point kept u16 retain=yes\n"


def stop_and_find(run_rtu, rtu, value):
    rtu.process.terminate()
    assert rtu.wait() == 0, rtu.printed
    assert run_rtu(KEPT).ready().get("kept") == f"{value} good"


def test_systemd_accepts_the_unit():
    Path("rtu.service").write_text(
        UNIT.read_text().replace("/opt/rtu/bin/rtu", need("rtu"))
    )
    command = [need("systemd-analyze"), "verify", "./rtu.service"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == 0 and "rtu.service" not in result.stderr, result.stderr


def test_a_stop_during_a_transaction_saves(run_rtu, keep):
    device = keep(socket.create_server(("127.0.0.1", 0)))
    device.settimeout(PATIENCE)
    rtu = run_rtu(
        f"link l tcp 127.0.0.1:{device.getsockname()[1]}\n"
        f"device d link=l timeout=5min\npoint p u16 from=d@hr:0\n{KEPT}"
    ).ready()
    assert keep(device.accept()[0]).recv(12)[7] == 3
    rtu.type("set kept 7")
    assert rtu.get("kept") == "7 good"
    stop_and_find(run_rtu, rtu, 7)


@pytest.mark.parametrize(("pause", "value"), [(0.7, 2), (600, 1)])
def test_a_stop_lets_the_turn_end_unless_it_is_stuck(run_rtu, pause, value):
    Path("slow.py").write_text(f"""
import time
def scan(io):
    if io["kept"] == 1:
        open("begun", "w").close()
        for _ in range(int({pause} * 100)):
            time.sleep(0.01)
    io["kept"] = min(io["kept"] + 1, 2)
""")
    rtu = run_rtu(KEPT + "logic slow slow.py owns=kept\n")
    eventually(Path("begun").exists)
    stop_and_find(run_rtu, rtu, value)


def test_a_signal_in_the_middle_of_a_save_does_not_cut_it_short(run_rtu):
    """Logic runs in the RTU's process, so it can slow the disk down."""
    Path("disk.py").write_text("""
import sys, time
folder = sys.modules.get("rtu_cpython.storage")
if folder:
    kind = folder.Folder
else:
    from rtu_micropython.unix_storage import LockedFolder as kind
write = kind.write
def slowly(*arguments):
    kind.write = write
    open("begun", "w").close()
    time.sleep(0.7)
    write(*arguments)
    open("ended", "w").close()
kind.write = slowly
def scan(io):
    io["kept"] = 3
""")
    rtu = run_rtu(KEPT + "logic disk disk.py owns=kept\n")
    eventually(Path("begun").exists)
    rtu.process.terminate()
    stop_and_find(run_rtu, rtu, 3)
    assert Path("ended").exists()


def test_an_adapter_may_be_absent_at_the_start(run_rtu, medium, field_device):
    field, scada = medium("serial"), medium("serial")
    field.cable.close()
    scada.cable.close()
    rtu = run_rtu(
        f"link field {field.words} reconnect=100ms\ndevice d link=field timeout=300ms\n"
        f"server scada {scada.words} reconnect=100ms\n"
        "point level u16 from=d@hr:5 every=100ms at=hr:0\n",
        redirect="--await-ports",
    ).ready()
    rtu.expect("link field: down: no such port")
    assert rtu.get("level").endswith("failed")
    field.cable.plug()
    scada.cable.plug()
    field_device(field)
    eventually(lambda: rtu.get("level"), "1005 good")
    eventually(
        lambda: rtu.type("status") or "down" in rtu.expect("^server scada: .*8E1"),
        False,
    )
    with scada.client() as client:
        assert client.read_holding_registers(0).registers == [1005]
