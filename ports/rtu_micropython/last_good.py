"""The copy of the last site that started."""

import os


def keep(path: str, copy: str) -> None:
    """Flash is written only when the site differs from the last good one."""
    try:
        with open(path, "rb") as site, open(copy, "rb") as kept:
            while (chunk := site.read(256)) == kept.read(256):
                if not chunk:
                    return
    except OSError:
        pass
    with open(path, "rb") as site, open(copy + "~", "wb") as kept:
        while chunk := site.read(256):
            kept.write(chunk)
    os.rename(copy + "~", copy)
