"""`rtu deploy`."""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from rich.progress import Progress

from rtu_boards import Board
from rtu_tools.commands import check
from rtu_tools.deploy.connection import Connection
from rtu_tools.deploy.firmware import await_start, identify
from rtu_tools.deploy.image import compile_modules, site_files
from rtu_tools.deploy.slots import Slots


def configure(parser: ArgumentParser) -> None:
    check.configure(parser, needs_board=True)
    parser.add_argument(
        "--port",
        default="auto",
        help="anything that `mpremote connect` takes; by default the first on USB",
    )
    parser.add_argument(
        "--debug",
        action="store_true",
        help="keep names and line numbers for tracebacks; this takes much more heap",
    )


def main(options: Namespace) -> int:
    board: Board = options.board
    site = site_files(check.validate(options.site, board).source)
    with closing(Connection(options.port)) as connection:
        connection.interrupt()
        try:
            _install(connection, board, site, options.debug)
        except BaseException:
            connection.abandon()
            raise
        print("starting", flush=True)
        # An ESP32 sets up Ethernet once per hard reset; an RP2040's would drop its USB.
        connection.restart(hard=board.family == "esp32")
        print(await_start(connection.lines()))
    return 0


def _install(
    connection: Connection, board: Board, site: dict[str, bytes], debug: bool
) -> None:
    firmware = identify(connection, board)
    print(f"{connection.name}: {firmware}", flush=True)
    files = {**compile_modules(firmware.mpy, debug), **site}
    size = sum(map(len, files.values()))
    print(f"compiled: {len(files)} files, {size // 1024} KiB", flush=True)
    slots = Slots(connection)
    bar = Progress(transient=True)
    bar.disable = not bar.console.is_terminal
    with bar:
        task = bar.add_task("copying", total=None)

        def show(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if bar.disable and done % 20 == 0 and done < total:
                print(f"copying: {done} of {total}", flush=True)

        sent = slots.fill(files, show)
    print(f"copied: {sent} sent, {len(files) - sent} already on the board", flush=True)
    kept = slots.switch(board.name)
    if kept:
        print(f"the board's own main.py is now {kept}")
