"""A million transactions and 10,000 reconnections each way, in a board's heap."""

import argparse
import json
import random
import struct
import subprocess
import tempfile
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import rtu_boards
import rtu_micropython
from benchmarks.harness import HOST, free_port, machine
from benchmarks.lockstep import (
    Peer,
    compare,
    connect,
    device_listener,
    read_reply,
    read_request,
)
from benchmarks.probed import PROGRAM, Probed, micropython, probed
from rtu.plan_file import dump
from rtu_tools.deploy.compiler import architecture, compile_text
from rtu_tools.deploy.image import sources
from rtu_tools.deploy.linking import link
from rtu_tools.deploy.shrink import shrink
from rtu_tools.deploy.site_files import rehearse
from rtu_tools.plans import read_plan

# Twice the 110 KiB that a board is held to, as words and heap blocks are twice as wide.
HEAP_KIB = 220
_REGISTERS = 60  # of each device: 20 u16 and 20 u32
_CLIENTS = 3
_POLL = read_request(0, _REGISTERS)
_PORT_MODULES = ("__init__", "base", "files", "sockets", "unix")
_AS_ON_A_BOARD = """
import json
from rtu.hal import Loader
from rtu.plan_file import stored_plan
Loader.module = lambda self, name: __import__(json.load(open("homes.json"))[name])
Source.plan = lambda self, port: stored_plan("plan", 0, "")
"""


def compile_as_deployed(site: Path) -> None:
    """Into the site's folder, as single files, since the unix port reads no pack."""
    texts = {m: text for m, text in sources().items() if m.split(".")[0] == "rtu"}
    for name in _PORT_MODULES:
        path = Path(rtu_micropython.__path__[0], name + ".py")
        module = f"rtu_micropython.{name}".removesuffix(".__init__")
        texts[module] = path.read_text(encoding="utf-8")
    texts["probe"] = PROGRAM + _AS_ON_A_BOARD
    asking = [*micropython("1M"), "-c", "import sys; print(sys.implementation._mpy)"]
    native = architecture(int(subprocess.check_output(asking)))
    if not native:
        texts["rtu.modbus.viper"] = "raise ImportError"
    flags = ["-O3"] + [f"-march={native}"] * bool(native)
    plan = read_plan(str(site))[1]
    with site.with_name("plan").open("wb") as file:
        dump(plan, 0, "", file.write)
    _, running = rehearse(plan, rtu_boards.load("pico"))
    running.remove("rtu.console.terminal")  # the probe takes its place
    linked, pieces = link(shrink(texts, ["main"])[0], running, ())
    homes = {module: pieces[module][-1] for module in running}
    site.with_name("homes.json").write_text(json.dumps(homes))
    for module, text in linked.items():
        site.with_name(module + ".mpy").write_bytes(compile_text(text, module, *flags))


@dataclass
class Counts:
    polls: int = 0
    writes: int = 0  # to a device
    served: int = 0
    link_drops: int = 0
    client_changes: int = 0

    def transactions(self) -> int:
        return self.polls + self.writes + self.served


class Chain:
    """A device, and a client that reads its points from a server of the same framing.

    Between steps, the device holds an unanswered poll. That proves that the RTU has
    taken in the reply before, so the client must get exactly those values.
    """

    def __init__(self, kind: str, base: int) -> None:
        self._kind = kind
        self._is_rtu = kind == "rtu-tcp"
        self._base = base
        self._listener = device_listener()
        self._port = free_port()
        self._random = random.Random(base)
        self._left_behind: list[Peer] = []
        self.counts = Counts()

    def site(self) -> str:
        name, base = f"d{self._base}", self._base
        lines = [
            f"link {name} {self._kind} {HOST}:{self._listener.getsockname()[1]}",
            f"device {name} link={name} timeout=10min guard=1ms",
            f"server {name} {self._kind} {HOST}:{self._port} clients={_CLIENTS}",
            f"point {name}.out u16 to={name}@hr:100 at=hr:{base + 100}",
        ]
        for at in (*range(20), *range(20, _REGISTERS, 2)):
            lines.append(
                f"point {name}.p{at} {'u16' if at < 20 else 'u32'}"
                f" from={name}@hr:{at} every=0ms at=hr:{base + at}"
            )
        return "\n".join(lines) + "\n"

    def begin(self) -> None:
        self._client = connect(self._port, self._is_rtu)
        self._accept()

    def _accept(self) -> None:
        self._device = Peer(self._listener.accept()[0], self._is_rtu)
        compare(self._device.take_request(), _POLL)

    def _answer_poll(self) -> bytes:
        values = self._random.randbytes(2 * _REGISTERS)
        self._device.send(read_reply(values))
        self.counts.polls += 1
        return values

    def _ask(self, request: bytes, reply: bytes) -> None:
        self._client.ask(request, reply)
        self.counts.served += 1

    def poll_and_read(self) -> None:
        values = self._answer_poll()
        compare(self._device.take_request(), _POLL)
        self._ask(read_request(self._base, _REGISTERS), read_reply(values))

    def write_and_err(self) -> None:
        value = self.counts.writes + 1 & 0xFFFF
        request = struct.pack(">BHH", 6, self._base + 100, value)
        self._ask(request, request)
        self._answer_poll()
        passed_on = struct.pack(">BHH", 6, 100, value)
        compare(self._device.take_request(), passed_on)
        self._device.send(passed_on)
        self.counts.writes += 1
        compare(self._device.take_request(), _POLL)
        self._ask(read_request(9000, 1), b"\x83\x02")
        self._ask(read_request(self._base, 0), b"\x83\x03")

    def drop_link(self) -> None:
        """With a poll in flight: by closing, by a reset, or in mid-reply."""
        self._hang_up(self._device, self.counts.link_drops % 3, read_reply(bytes(120)))
        self._accept()
        self.counts.link_drops += 1

    def change_client(self) -> None:
        """The old one goes in those ways too, or falls silent until it is evicted."""
        way = self.counts.client_changes % 4
        if way < 3:
            self._hang_up(self._client, way, _POLL)
        else:
            self._left_behind.append(self._client)
        self._client = connect(self._port, self._is_rtu)
        if len(self._left_behind) > 2 * _CLIENTS:
            self._left_behind.pop(0).close()
        self.counts.client_changes += 1

    def _hang_up(self, peer: Peer, way: int, pdu: bytes) -> None:
        if way == 2:
            peer.socket.sendall(peer.frame(pdu)[:-3])
        if way == 1:
            peer.reset()
        else:
            peer.close()

    def settle(self) -> None:
        """Leave the RTU with one client and one link, whatever went before."""
        while self._left_behind:
            self._left_behind.pop().close()
        for _ in range(10):
            self.poll_and_read()

    def close(self) -> None:
        for peer in (*self._left_behind, *vars(self).values()):
            if isinstance(peer, Peer):
                peer.close()
        self._listener.close()


def _exercise(
    rtu: Probed, chains: list[Chain], transactions: int, reconnections: int
) -> int:
    """Gives the free heap at the end."""
    for chain in chains:
        chain.counts = Counts()
    for cycle in range(1, reconnections + 1):
        chain = chains[cycle % len(chains)]
        chain.drop_link()
        chain.change_client()
        chain.poll_and_read()
        chain.write_and_err()
        chain.poll_and_read()
        done = sum(each.counts.transactions() for each in chains)
        for _ in range(done, transactions * cycle // reconnections, 2):
            chain.poll_and_read()
    for chain in chains:
        chain.settle()
    return rtu.heap()[1]


def soak(transactions: int, reconnections: int) -> tuple[int, int, list[Counts]]:
    """Free heap before and after, and what was done over each framing."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        chains = [
            stack.enter_context(closing(Chain(kind, base)))
            for kind, base in (("tcp", 0), ("rtu-tcp", 1000))
        ]
        site = Path(folder, "site.conf")
        site.write_text("".join(chain.site() for chain in chains))
        compile_as_deployed(site)
        env = {"MICROPYPATH": ".frozen:" + folder}
        rtu = stack.enter_context(probed(micropython(f"{HEAP_KIB}K"), str(site), env))
        for chain in chains:
            chain.begin()
        # Tables grow until the servers have been full once.
        before = _exercise(rtu, chains, 0, 64)
        after = _exercise(rtu, chains, transactions, reconnections)
    return before, after, [chain.counts for chain in chains]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--transactions", type=int, default=1_000_000)
    parser.add_argument("--reconnections", type=int, default=10_000)
    options = parser.parse_args()
    print(f"{machine()}; MicroPython with a heap of {HEAP_KIB} KiB")
    before, after, counts = soak(options.transactions, max(1, options.reconnections))
    for name in vars(counts[0]):
        total = sum(getattr(each, name) for each in counts)
        print(f"  {name.replace('_', ' '):<18}{total:>10,}")
    print(f"  free heap before  {before:>10,} B\n  free heap after   {after:>10,} B")
    if before != after:
        raise SystemExit("the free heap has changed")


if __name__ == "__main__":
    main()
