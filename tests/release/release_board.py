"""Run by MicroPython: a Pico with littlefs in RAM, which then runs its /main.py.

Arguments: a folder to copy to the flash, then the folders of the packages.
Only the firmware's `machine` is stood in for; the console is standard input and output.
"""

import io
import os
import sys
import time

import vfs

BLOCK = 4096
REQUEST = bytes.fromhex("010300000001840a")


class Flash:
    data = bytearray(64 * BLOCK)

    def readblocks(self, block, buffer, offset):
        start = block * BLOCK + offset
        buffer[:] = self.data[start : start + len(buffer)]

    def writeblocks(self, block, buffer, offset):
        start = block * BLOCK + offset
        self.data[start : start + len(buffer)] = buffer

    def ioctl(self, operation, _):
        return {4: len(self.data) // BLOCK, 5: BLOCK}.get(operation, 0)


class Inert:
    IN, OUT, PULL_UP = 0, 1, 2

    def __init__(self, *words, **options):
        pass

    def value(self, level=None):
        return 1

    def feed(self):
        pass


class Uart(io.IOBase):
    """A master that asks until it is answered, and then prints the reply."""

    def __init__(self, number, **options):
        self.name = f"uart{number} {options['baudrate']}"
        self.incoming = self.reply = b""
        self.asked = time.ticks_ms()

    def any(self):
        if not self.reply and time.ticks_diff(time.ticks_ms(), self.asked) > 100:
            self.incoming, self.asked = REQUEST, time.ticks_ms()
        return len(self.incoming)

    def readinto(self, buffer, count=None):
        data = self.incoming[: count or len(buffer)]
        buffer[: len(data)], self.incoming = data, self.incoming[len(data) :]
        return len(data)

    def write(self, buffer, start=0, count=None):
        data = bytes(buffer[start:][:count])
        self.reply += data
        print(f"\n{self.name}: {self.reply.hex()}")
        return len(data)

    def ioctl(self, request, events):
        return events & (5 if self.any() else 4) if request == 3 else -1

    def txdone(self):
        return True

    def deinit(self):
        pass


class Machine:
    Pin = WDT = Inert
    UART = Uart
    PWRON_RESET, WDT_RESET = 1, 3

    def reset_cause(self):
        return 1

    def reset(self):
        sys.exit(1)


def copy(source, target):
    for name, kind, *_ in os.ilistdir(source):
        if kind == 0x4000:
            os.mkdir(f"{target}/{name}")
            copy(f"{source}/{name}", f"{target}/{name}")
        else:
            with open(f"{source}/{name}", "rb") as old:
                with open(f"{target}/{name}", "wb") as new:
                    new.write(old.read())


folders = [vfs.VfsPosix(path) for path in sys.argv[1:]]
vfs.VfsLfs2.mkfs(Flash())
vfs.umount("/")
vfs.mount(vfs.VfsLfs2(Flash()), "/")
for number, folder in enumerate(folders):
    vfs.mount(folder, f"/host{number}")
os.chdir("/")
copy("/host0", "")
sys.path[:] = [".frozen"] + [f"/host{number}" for number in range(1, len(folders))]
sys.modules["machine"] = Machine()
with open("/main.py") as main:
    code = main.read()
exec(code, {"__name__": "__main__"})
