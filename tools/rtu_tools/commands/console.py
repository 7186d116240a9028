"""`rtu console`."""

import os
import socket
import sys
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import suppress

from rtu.features.telnet.secret import make_hash
from rtu_tools import telnet
from rtu_tools.cli import CommandError
from rtu_tools.keys import keyboard

_QUIT = b"\x1d"  # Ctrl-]


def configure(parser: ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("host", nargs="?", metavar="HOST[:PORT]", help="port 23 if none")
    what.add_argument(
        "--hash", action="store_true", help="print a password's hash, for a site file"
    )
    parser.epilog = (
        "The password is RTU_PASSWORD if that is set; else it is asked for, or is the"
        " first line of piped input. Ctrl-] leaves."
    )


def main(options: Namespace) -> int:
    if options.hash:
        print(_hash(telnet.password(confirm=True)))
        return 0
    endpoint = telnet.endpoint(options.host)
    address = endpoint.host, endpoint.port
    with telnet.blaming(endpoint), socket.create_connection(address, 10) as connection:
        greeting = telnet.log_in(connection)
        connection.settimeout(None)
        if sys.stdin.isatty() and sys.platform != "win32":
            return _converse(connection, greeting)
        return _run_script(connection, greeting)


def _hash(password: bytes) -> str:
    steps = make_hash(password, lambda: None)
    try:
        while True:
            next(steps)
    except StopIteration as done:
        return str(done.value)
    except ValueError as error:
        raise CommandError(f"password: {error}")


def _send_input(connection: socket.socket, is_keyboard: bool) -> None:
    last = b"\n"
    with suppress(OSError):
        while data := os.read(0, 4096):
            if is_keyboard and _QUIT in data:
                connection.shutdown(socket.SHUT_RDWR)
                return
            connection.sendall(data)
            last = data[-1:]
        if not is_keyboard and last not in b"\r\n":
            connection.sendall(b"\n")
        connection.shutdown(socket.SHUT_WR)


def _output(
    connection: socket.socket, first: bytes, is_keyboard: bool
) -> Iterator[bytes]:
    threading.Thread(
        target=_send_input, args=(connection, is_keyboard), daemon=True
    ).start()
    yield first
    with suppress(ConnectionResetError):  # after `exit` or `restart`, with input unread
        while data := connection.recv(4096):
            yield data


def _converse(connection: socket.socket, greeting: bytes) -> int:
    with keyboard(is_raw=True):
        for data in _output(connection, greeting, True):
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
    print()
    return 0


def _run_script(connection: socket.socket, greeting: bytes) -> int:
    """Prints the replies, without prompts and echoes. Status 1 if one is an error."""
    failed = False
    rest = b""
    for data in _output(connection, greeting, False):
        *lines, rest = (rest + data).split(b"\r\n")
        for line in lines:
            shown = line.rpartition(b"\r")[2]
            if shown and not shown.startswith(telnet.PROMPT):
                failed |= shown.startswith((b"error:", b"closed:"))
                print(shown.decode(errors="replace"), flush=True)
    return int(failed)
