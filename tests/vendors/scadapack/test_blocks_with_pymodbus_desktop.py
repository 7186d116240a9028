"""Explicit blocks against another implementation, and in `rtu check`."""

import subprocess
from pathlib import Path

from needs import need
from rig import eventually

BLOCKS = """
device d link=l timeout=10s
block regs from=d@30001 format=udint channels=2 every=50ms
block bits from=d@10001 channels=9 every=50ms
block gone from=d@40199 channels=4 every=50ms
block out to=d@40011 format=real channels=2 value=1.5
block coils to=d@00017 channels=3 value=1 every=5s
"""


def test_blocks_read_and_write_pymodbus(medium, field_device, run_rtu):
    way = medium("tcp")
    device = field_device(way)
    rtu = run_rtu(f"link l {way.words} transaction=zero{BLOCKS}").ready()
    eventually(lambda: rtu.get("regs.2"), f"{2003 << 16 | 2002} good")
    eventually(lambda: rtu.get("gone.status"), "103 good")
    eventually(lambda: device.registers(10, 4), [0, 0x3FC0, 0, 0x3FC0])
    eventually(lambda: device.coils(16, 4), [True, True, True, False])
    rtu.type("set out.2 -2")
    eventually(lambda: device.registers(12, 2), [0, 0xC000])
    eventually(lambda: device.functions, {2, 3, 4, 15, 16})


def test_check_lists_both_kinds_of_block():
    Path("site.conf").write_text("link l tcp 127.0.0.1" + BLOCKS)
    printed = subprocess.check_output([need("rtu"), "check", "site.conf"], text=True)
    assert "30001-30004" in printed
    assert "block out writes 4 from d@hr:10 with function 16" in printed
    assert "function 15, on change and every 5s" in printed
