"""A site in the simulation, between scripted devices and a client.

Only this file plays peers on the simulation's wires, network and pins.
"""

import csv
import re
import shlex
from collections import Counter
from pathlib import Path

from release_kit import ageless, mbap, printed, shown

from rtu import Site
from rtu_sim import Simulation

NOON_1_MARCH_2025_MS = 1_740_830_400_000
STEP = 0.005
COLUMNS = (
    "server,unit,table,address,bit,reference,name,read,write,access,type,order,"
    "registers,scale,offset,units,min,max,bad value,source,description"
).split(",")
SILENT_UNITS = range(200, 248)
REFUSED_ADDRESSES = range(60000, 61000)
# Bytes at each of these addresses, as in a flow computer; elsewhere 2.
WIDTHS = {range(5000, 6000): 4, range(7000, 8000): 4, range(9000, 9100): 8}


def crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value.to_bytes(2, "little")


def register(address):
    """Its bytes all differ, so that a wrong order shows."""
    width = next((WIDTHS[span] for span in WIDTHS if address in span), 2)
    return bytes([0x41 + address % 4, address % 251, 3, 4, 5, 6, 7, 8][:width])


def usual_reply(body):
    unit, function = body[:2]
    address, count = (int.from_bytes(body[at : at + 2], "big") for at in (2, 4))
    if unit == 0 or unit in SILENT_UNITS:
        return b""
    if address in REFUSED_ADDRESSES:
        return bytes((unit, function | 0x80, 2))
    if function in (1, 2):
        bits = sum((0x9C65 >> (address + n) % 16 & 1) << n for n in range(count))
        data = bits.to_bytes((count + 7) // 8, "little")
    elif function in (3, 4, 65, 67):
        data = b"".join(register(address + n) for n in range(count))
    elif function in (5, 6, 15, 16, 66, 68):
        return body[:6]
    elif function in (8, 21, 22):
        return body
    elif function == 20:
        size = 2 * body[9]
        return body[:2] + bytes((size + 2, size + 1, 6)) + bytes(size)
    else:
        return bytes((unit, function | 0x80, 1))
    return body[:2] + bytes((len(data) % 256,)) + data


class End:
    """The far end of a `link` or `server` line."""

    def __init__(self, line):
        _, self.name, self.kind, *words = shlex.split(line.lower())
        self.words = [word for word in words if "=" not in word]
        self.is_ascii = "mode=ascii" in words
        self.crc_order = -1 if "crc=high-low" in words else 1
        if self.kind == "serial":
            self.words = line.split()[3:6]
        elif self.kind != "on":
            host, _, port = "".join(self.words).rpartition(":")
            if not port.isdigit():
                host, port = port, 502 if self.kind == "tcp" else 49152
            self.address = (host or "127.0.0.1", int(port))

    def tap(self, simulation):
        return simulation.tap(self.words[0], int(self.words[1]), self.words[2].upper())

    def frame(self, body):
        if self.is_ascii:
            return b":%s%02X\r\n" % (body.hex().upper().encode(), -sum(body) % 256)
        return mbap(body) if self.kind == "tcp" else body + crc(body)[:: self.crc_order]

    def body(self, data):
        """None unless this is a whole frame with the right check."""
        if self.is_ascii:
            found = re.fullmatch(rb":((?:[0-9A-F]{2})+)..\r\n", data)
            body = bytes.fromhex(found[1].decode()) if found else b""
        else:
            body = data[6:] if self.kind == "tcp" else data[:-2]
        skip = 2 if self.kind == "tcp" else 0
        return (
            body if len(body) > 1 and self.frame(body)[skip:] == data[skip:] else None
        )


class Plant:
    def __init__(self, path):
        self.simulation = simulation = Simulation()
        self.port = simulation.port()
        self.port.set_wall_ms(NOON_1_MARCH_2025_MS)
        self.servers, self.listeners, self.streams = {}, [], []
        self.answers, self.clients = {}, {}
        self.heard, self.listed = [], set()
        text = Path(path).read_text("utf-8-sig")
        for line in re.findall(r"(?im)^(?:link|server)\s[^#\n]*", text):
            end = End(line)
            if line.lower().startswith("server"):
                self.servers[end.name] = end
            elif end.kind == "serial":
                self.streams.append([end, end.name, end.tap(simulation), b""])
            else:
                self.listeners.append((end, simulation.network.listen(*end.address)))
        self.rtu = Site.load(path).start(self.port)
        self.path, self.changes = path, None

    def close(self):
        self.rtu.close()

    def advance(self, seconds):
        for _ in range(round(seconds / STEP)):
            self.simulation.run(STEP)
            for end, listener in self.listeners:
                while accepted := listener.accept():
                    origin = ".".join(map(str, accepted[1]))
                    self.heard.append(f"{end.name}: connection from {origin}")
                    self.streams.append([end, end.name, accepted[0], b""])
            for entry in self.streams:
                if data := entry[2].receive():
                    entry[3] = self._answer(*entry[:3], entry[3] + data)
        assert self.port.errors == []

    def _answer(self, end, name, stream, data):
        """Gives back what is not yet a whole request."""
        if data.endswith(b"+++") or re.fullmatch(rb"\s*AT[ -~]*\r", data):
            self.heard.append(f"{name}: {data.decode().strip()}")
            stream.send(b"\r\nCONNECT\r\n" if b"ATD" in data else b"\r\nOK\r\n")
            return b""
        body = end.body(data)
        if body is None:
            return data
        is_zero = end.kind == "tcp" and data[:2] == b"\0\0"
        self.heard.append(f"{name}: {shown(body)}" + " (transaction 0)" * is_zero)
        if reply := self.answers.get(body) or usual_reply(body):
            frame = end.frame(reply)
            stream.send(data[:2] + frame[2:] if end.kind == "tcp" else frame)
        return b""

    def perform(self, verb, rest):
        name = {">": "command", "?": "request"}.get(verb, verb)
        return getattr(self, "do_" + name)(rest)

    def do_names(self, rest):
        names = self.rtu.names()
        return [" ".join(names[at : at + 6]) for at in range(0, len(names), 6)]

    def do_list(self, rest):
        rows = csv.DictReader(printed(f"export {self.path}"))
        return ["|".join(row[column] for column in COLUMNS) for row in rows]

    def do_run(self, seconds):
        return sorted(self.do_order(seconds))

    def do_order(self, seconds):
        self.advance(float(seconds))
        new = [text for text in dict.fromkeys(self.heard) if text not in self.listed]
        self.listed.update(new)
        return sorted(new, key=lambda text: text.partition(":")[0])

    def do_count(self, seconds):
        start = len(self.heard)
        self.advance(float(seconds))
        counts = Counter(self.heard[start:])
        self.listed.update(counts)
        return [
            f"{text} x{count if count < 10 else '10 or more'}"
            for text, count in sorted(counts.items())
        ]

    def do_answer(self, rest):
        request, reply = map(bytes.fromhex, rest.split("="))
        self.answers[request] = reply
        return []

    def do_command(self, line):
        replies = []
        self.rtu.command(line, lambda *reply: replies.append(reply))
        for _ in range(4000):
            self.advance(STEP)
            if replies:
                lines, error = replies[0]
                return ["refused"] if error else ageless(lines)
        raise AssertionError(f"no reply to {line}")

    def do_request(self, rest):
        name, text = rest.split(" ", 1)
        name, _, origin = name.partition("@")
        end = self.servers[name.lower()]
        if end.kind == "on":
            end = self.servers[end.words[0]]
        stream = self.clients.get((end, origin))
        if stream is None or stream.is_ended:
            if end.kind == "serial":
                stream = end.tap(self.simulation)
            else:
                network = self.simulation.network
                stream = network.connect(*end.address, origin or "127.0.0.1")
            self.clients[end, origin] = stream
        self.advance(2 * STEP if end.kind == "serial" else 0)
        stream.receive()
        stream.send(end.frame(bytes.fromhex(text)))
        data = b""
        for _ in range(80):
            self.advance(STEP)
            data += stream.receive()
            if body := end.body(data):
                return [shown(body)]
            if stream.is_ended:
                return ["closed"]
        return [f"no frame: {data.hex()}" if data else "no reply"]

    def do_pin(self, rest):
        name, *change = rest.split()
        pin = self.port.pin(name)
        if change:
            setattr(pin, "pulses" if pin.kind == "counter" else "level", int(change[0]))
            return []
        return [f"{pin.kind} {pin.setting if pin.kind != 'output' else pin.level}"]

    def do_changes(self, rest):
        if self.changes is None:
            self.changes = self.rtu.changes()
        return [f"{c.name} {c.value} missed={c.missed}" for c in self.changes]

    def do_bootp(self, mac):
        machine = self.simulation.port()
        machine.address = "192.0.2.99"
        datagrams = machine.open_datagrams(68)
        request = (b"\1\1\6\0abcd" + bytes(20) + bytes.fromhex(mac)).ljust(236, b"\0")
        request = (request + bytes.fromhex("63825363ff")).ljust(300, b"\0")
        datagrams.send(request, "255.255.255.255", 67)
        self.advance(4 * STEP)
        reply = datagrams.receive()
        datagrams.close()
        if reply is None:
            return ["no reply"]
        address, options = reply[0][16:20], reply[0][236:].rstrip(b"\0")
        return [f"{'.'.join(map(str, address))} {options.hex()}"]
