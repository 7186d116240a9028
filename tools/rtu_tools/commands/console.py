"""`rtu console`."""

import os
import re
import socket
import sys
import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from getpass import getpass

from rtu.access.secret import make_hash
from rtu.config.fields import tcp_endpoint
from rtu.config.line import Line, quote
from rtu_tools.cli import CommandError

_PROMPT = b"rtu> "
_NEGOTIATION = re.compile(rb"\xff[\xfb-\xfe].", re.S)
_QUIT = b"\x1d"  # Ctrl-]
_PATIENCE_SECONDS = 90  # longer than an RTU delays a login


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
        print(_hash(_password(confirm=True)))
        return 0
    endpoint = tcp_endpoint(Line("console " + quote(options.host)), None, 23)
    try:
        with socket.create_connection((endpoint.host, endpoint.port), 10) as connection:
            connection.settimeout(_PATIENCE_SECONDS)
            _read_until(connection, b"Password: ")
            connection.sendall(_password(confirm=False) + b"\r\n")
            greeting = _read_until(connection, _PROMPT).lstrip(b"\r\n")
            connection.settimeout(None)
            if sys.stdin.isatty() and sys.platform != "win32":
                return _converse(connection, greeting)
            return _run_script(connection, greeting)
    except BrokenPipeError:
        raise
    except (OSError, CommandError) as error:
        raise CommandError(f"{endpoint}: {getattr(error, 'strerror', None) or error}")


def _password(confirm: bool) -> bytes:
    if "RTU_PASSWORD" in os.environ:
        return os.environ["RTU_PASSWORD"].encode()
    if not sys.stdin.isatty():
        line = b""
        # Unbuffered, since the commands follow on the same pipe.
        while (byte := os.read(0, 1)) not in (b"", b"\n"):
            line += byte
        return line.rstrip(b"\r")
    try:
        password = getpass("Password: ")
        if confirm and getpass("Again: ") != password:
            raise CommandError("the two passwords differ")
    except EOFError:
        raise CommandError("no password was given")
    return password.encode()


def _hash(password: bytes) -> str:
    steps = make_hash(password, lambda: None)
    try:
        while True:
            next(steps)
    except StopIteration as done:
        return str(done.value)
    except ValueError as error:
        raise CommandError(f"password: {error}")


def _read_until(connection: socket.socket, mark: bytes) -> bytes:
    heard = b""
    while mark not in heard:
        if b"Login incorrect" in heard:
            raise CommandError("the password is wrong")
        data = connection.recv(4096)
        if not data or len(heard) > 4096:
            said = re.search(rb"closed: ([ -~]*)", heard)
            raise CommandError(said[1].decode() if said else "no RTU console answered")
        heard = _NEGOTIATION.sub(b"", heard + data)
    return heard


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


@contextmanager
def _raw_keyboard() -> Iterator[None]:
    import termios
    import tty

    before = termios.tcgetattr(0)
    try:
        tty.setraw(0)
        yield
    finally:
        termios.tcsetattr(0, termios.TCSADRAIN, before)


def _converse(connection: socket.socket, greeting: bytes) -> int:
    with _raw_keyboard():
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
            if shown and not shown.startswith(_PROMPT):
                failed |= shown.startswith((b"error:", b"closed:"))
                print(shown.decode(errors="replace"), flush=True)
    return int(failed)
