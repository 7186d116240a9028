"""The event log of a real process that is killed."""

import os
import re
import signal

SITE = "point n u32 audit=yes retain=yes\neventlog size=2000\n"


def test_sigkill_amid_writes_leaves_an_unbroken_chain_of_events(run_rtu):
    confirmed = 0
    for turn in range(1, 5):
        rtu = run_rtu(SITE).ready()
        value = int(rtu.get("n").split()[0])
        assert value >= confirmed
        rtu.type("eventlog 2000")
        rtu.expect("eventlog size=2000 .* damaged=0")
        events = re.findall(r"old=(\d+)\S* new=(\d+)", rtu.printed)
        assert events == [(str(old), str(old + 1)) for old in range(value)]
        rtu.type("\n".join(f"set n {value + step}" for step in range(1, 300)))
        rtu.expect(f"n = {value + 5 * turn} ")
        os.killpg(rtu.process.pid, signal.SIGKILL)
        rtu.wait()
        confirmed = int(re.findall(r"n = (\d+) good", rtu.printed)[-1])
