"""What `rtu run --micropython` starts: `micropython -m rtu_micropython.main SITE [STATE]`."""

import sys

from rtu.config.source import Source
from rtu.errors import SiteError
from rtu.runner import serve
from rtu_micropython.unix import UnixPort


def main(path: str, state: str = "") -> int:
    try:
        source = Source(path, path)
        source.hold()
        serve(source, UnixPort(state or path + ".state"))
    except SiteError as error:
        print(error, file=sys.stderr)
        return 1
    except MemoryError:
        print(f"{path}: the site does not fit the interpreter's heap", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        pass
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:3]))
