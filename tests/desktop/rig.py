"""Real things to test against: a null-modem cable, a field device, a running RTU."""

import asyncio
import os
import re
import select
import signal
import socket
import subprocess
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path

from needs import need
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

PATIENCE = 20
COILS = [True, False, True, True, False, False, False, False, True] + [False] * 23
INPUTS = [False, True, True, False, False, False, False, True, True] + [False] * 23


def eventually(probe, expected=True):
    deadline = time.monotonic() + PATIENCE
    while (got := probe()) != expected:
        assert time.monotonic() < deadline, f"got {got!r}, expected {expected!r}"
        time.sleep(0.01)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class PtyPair:
    """Two serial ports, `near` and `far`, joined by a cable that can be pulled."""

    def __init__(self, stem):
        self.near = f"{stem}-near"
        self.far = f"{stem}-far"
        self.plug()

    def plug(self):
        self._ptys = [os.openpty(), os.openpty()]
        for (master, slave), name in zip(self._ptys, (self.near, self.far)):
            os.set_blocking(master, False)
            tty.setraw(slave)
            os.symlink(os.ttyname(slave), name)
        self._plugged = True
        self._relay = threading.Thread(target=self._carry, daemon=True)
        self._relay.start()

    def _carry(self):
        ends = [master for master, _ in self._ptys]
        while self._plugged:
            for end in select.select(ends, [], [], 0.02)[0]:
                try:
                    os.write(ends[end == ends[0]], os.read(end, 4096))
                except BlockingIOError:
                    pass  # as on a wire, what nobody reads is lost

    def close(self):
        if self._plugged:
            self._plugged = False
            self._relay.join()
            for (master, slave), name in zip(self._ptys, (self.near, self.far)):
                os.unlink(name)
                os.close(master)
                os.close(slave)


class Medium:
    """A way between the RTU and pymodbus. `words` is how a site line names it."""

    KINDS = ("tcp", "rtu-tcp", "ascii-tcp", "serial", "ascii-serial")

    def __init__(self, kind, stem):
        self.cable = PtyPair(stem) if kind.endswith("serial") else None
        self.framer = FramerType.SOCKET if kind == "tcp" else FramerType.RTU
        if self.cable:
            self.words = f"serial {self.cable.near} 115200 8E1"
        else:
            self.port = free_port()
            self.words = f"{kind.replace('ascii', 'rtu')} 127.0.0.1:{self.port}"
        if kind.startswith("ascii"):
            self.framer = FramerType.ASCII
            self.words += " mode=ascii"

    def client(self, **options):
        options = {"framer": self.framer, "timeout": PATIENCE, "retries": 0, **options}
        if self.cable:
            return ModbusSerialClient(self.cable.far, baudrate=115200, **options)
        return ModbusTcpClient("127.0.0.1", port=self.port, **options)

    def server(self, device, **options):
        options["framer"] = self.framer
        if self.cable:
            return ModbusSerialServer(
                device, port=self.cable.far, baudrate=115200, **options
            )
        return ModbusTcpServer(device, address=("127.0.0.1", self.port), **options)

    def close(self):
        if self.cable:
            self.cable.close()


class FieldDevice:
    """pymodbus as unit 1: COILS, INPUTS, hr:N = 1000+N and ir:N = 2000+N, N < 200."""

    def __init__(self, medium):
        self.medium = medium
        self.functions = set()  # of the requests so far
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._call(self._start())

    def _call(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(PATIENCE)

    async def _start(self):
        tables = (
            (list(COILS), DataType.BITS),
            (list(INPUTS), DataType.BITS),
            (list(range(1000, 1200)), DataType.REGISTERS),
            (list(range(2000, 2200)), DataType.REGISTERS),
        )
        blocks = [[SimData(0, values=data, datatype=kind)] for data, kind in tables]
        device = SimDevice(1, simdata=tuple(blocks))
        self._server = self.medium.server(device, trace_pdu=self._trace)
        await self._server.serve_forever(background=True)

    def _trace(self, sending, pdu):
        if not sending:
            self.functions.add(pdu.function_code)
        return pdu

    def coils(self, address, count=1):
        return self._call(self._server.async_getValues(1, 1, address, count))

    def registers(self, address, count=1):
        return self._call(self._server.async_getValues(1, 3, address, count))

    def set_registers(self, address, values):
        self._call(self._server.async_setValues(1, 16, address, values))

    def close(self):
        if not self._loop.is_closed():
            self._call(self._server.shutdown())
            self._call(asyncio.sleep(0.01))  # connections close on a later turn
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()


class RtuProcess:
    """`rtu run` without a controlling terminal, as a service manager starts it."""

    def __init__(self, site, interpreter, redirect="", **streams):
        Path("site.conf").write_text(site)
        flags = ["--micropython"] if interpreter == "micropython" else []
        shell = ["sh", "-c", f'exec "$@" {redirect}', "sh"]
        pipes = dict(
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        self.process = subprocess.Popen(
            [*shell, need("rtu"), "run", "site.conf", *flags],
            bufsize=0,
            start_new_session=True,
            **{**pipes, **streams},
        )
        self.printed = ""
        self._seen = 0

    def _receive(self, timeout):
        if not select.select([self.process.stdout], [], [], max(timeout, 0))[0]:
            return False
        data = self.process.stdout.read(65536)
        self.printed += data.decode(errors="replace")
        return bool(data)

    def expect(self, pattern):
        """Wait for a line that matches, after the last one expected, and give it."""
        line = re.compile(f"^.*(?:{pattern}).*\n", re.MULTILINE)
        deadline = time.monotonic() + PATIENCE
        while not (match := line.search(self.printed, self._seen)):
            assert self._receive(
                deadline - time.monotonic()
            ), f"no {pattern!r}; status {self.process.poll()}; printed:\n{self.printed}"
        self._seen = match.end()
        return match[0].strip()

    def ready(self):
        self.expect("running; points:")
        return self

    def type(self, line):
        self.process.stdin.write(line.encode() + b"\n")

    def get(self, name):
        """A point's value and quality, such as "1000 good"."""
        self.type("get " + name)
        return " ".join(self.expect(re.escape(name) + " = ").split()[2:4])

    def wait(self):
        """The exit status, once all that it printed is in `printed`."""
        while self._receive(PATIENCE):
            pass
        return self.process.wait(PATIENCE)

    def is_resting(self):
        """Whether it used next to no processor time in a while."""
        before = self._processor_ticks()
        time.sleep(0.2)
        assert self.process.poll() is None
        return self._processor_ticks() == before

    def _processor_ticks(self):
        """Of its whole process group, since MicroPython runs as a child."""
        ticks = []
        for path in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                fields = (path / "stat").read_text().rpartition(")")[2].split()
                if int(fields[2]) == self.process.pid:
                    ticks.append(int(fields[11]) + int(fields[12]))
        assert ticks, "/proc does not show the RTU"
        return sum(ticks)

    def close(self):
        with self.process:
            if self.process.poll() is None:
                os.killpg(self.process.pid, signal.SIGKILL)
