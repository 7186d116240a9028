"""The boards' storage on a real littlefs, whose power fails at every write in turn."""

import vfs

from kit import Console, equal
from rtu_micropython.storage import Folder
from rtu_sim import Simulation

_BLOCK = 512
_SITE = "point n u16 retain=yes\npoint pad text length=200 retain=yes"


class Flash:
    """After the cut it reports errors and changes no more."""

    def __init__(self, image=None):
        self.data = bytearray(image or b"\xff" * (32 * _BLOCK))
        self.left = 1 << 20

    def readblocks(self, block, buffer, offset=0):
        at = block * _BLOCK + offset
        buffer[:] = self.data[at : at + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        return self._change(block * _BLOCK + offset, buffer)

    def ioctl(self, operation, block):
        if operation == 6:
            return self._change(block * _BLOCK, b"\xff" * _BLOCK)
        return {4: len(self.data) // _BLOCK, 5: _BLOCK}.get(operation, 0)

    def _change(self, at, data):
        self.left -= 1
        count = len(data) if self.left >= 0 else len(data) // 2 * (self.left == -1)
        self.data[at : at + count] = bytes(data)[:count]
        return 0 if self.left >= 0 else -5


class Powered:
    def __init__(self, flash, site=_SITE):
        self.site = site
        self.flash = flash

    def __enter__(self):
        vfs.mount(vfs.VfsLfs2(self.flash), "/flash")
        simulation = Simulation()
        port = simulation.port()
        folder = Folder("/flash/rtu-state")
        port.open_storage = lambda: folder
        port.is_stored = lambda name: folder.size(name) > 0
        return Console(simulation, self.site, port)

    def __exit__(self, *details):
        vfs.umount("/flash")


def blank():
    flash = Flash()
    vfs.VfsLfs2.mkfs(flash)
    return flash


def _work(console):
    """How many of the steps were confirmed."""
    steps = ["set pad " + "x" * 200, "set n 1", "set n 2", "config save", "set n 3"]
    console.type("point extra u16")
    for done, step in enumerate(steps):
        if console.type(step).startswith("error"):
            return done
    return len(steps)


def test_a_cut_at_any_write_loses_nothing_that_was_confirmed():
    states = [("0", 2), ("0", 2), ("1", 2), ("2", 2), ("2", 3), ("3", 3)]
    image = blank().data
    seen = set()
    cut = 0
    while 5 not in seen:
        flash = Flash(image)
        flash.left = cut
        with Powered(flash) as console:
            done = _work(console)
        with Powered(Flash(flash.data)) as console:
            equal(console.read(), "")
            state = console.type("get n").split()[2], len(console.station.points)
            assert state in states[done : done + 2], (cut, done, state)
            assert done == 0 or "x" * 200 in console.type("get pad")
            equal(console.type("set n 9"), "n = 9 good age=0s\n")
        seen.add(done)
        cut += 1
    equal(seen, set(range(6)))


def test_a_full_flash_refuses_the_change_and_keeps_the_old_one():
    flash = blank()
    with Powered(flash) as console:
        equal(_work(console), 5)
        folder = console.port.open_storage()
        try:
            for number in range(100):
                folder.write(f"filler{number}", bytes(400))
        except OSError:
            pass
        equal(console.type("set n 4"), "error: not saved: the disk is full\n")
    with Powered(flash) as console:
        equal(console.type("get n").split()[2], "3")


def test_a_log_is_appended_to_and_read_in_pieces():
    with Powered(blank()) as console:
        folder = console.port.open_storage()
        equal((folder.size("log"), folder.read("log")), (0, None))
        folder.append("log", b"abc")
        folder.append("log", b"def")
        equal((folder.size("log"), folder.read("log", 2, 3)), (6, b"cde"))
        equal((folder.read("log", 4, 9), folder.read("log", 9, 1)), (b"ef", b""))
