"""Writes the lists of files for mip and for freezing. Run it in a checkout."""

import json
import os
from pathlib import Path

import rtu_boards
from rtu import __version__
from rtu_tools.deploy.image import modules

FOLDER = Path(rtu_boards.__path__[0]).parent
_MANIFEST = '''\
"""Freezes the RTU into firmware. Made by `python -m rtu_tools.deploy.listings`."""

# fmt: off
# mypy: disable-error-code=name-defined
# ruff: noqa: F821
try:
    include("$(BOARD_DIR)/manifest.py")
except Exception:  # not every board has its own
    include("$(PORT_DIR)/boards/manifest.py")

'''


def listings() -> dict[str, str]:
    urls, manifest = [], _MANIFEST
    for name, path in modules().items():
        url = Path(os.path.relpath(path, FOLDER)).as_posix()
        urls.append("    " + json.dumps([name, url]))
        base = url.removesuffix(name).rstrip("/") or "."
        manifest += f'module("{name}", base_path="{base}", opt=3)\n'
    rows = ",\n".join(urls)
    package = f'{{\n  "version": "{__version__}",\n  "urls": [\n{rows}\n  ]\n}}\n'
    return {"package.json": package, "manifest.py": manifest}


if __name__ == "__main__":
    for file, text in listings().items():
        (FOLDER / file).write_text(text, newline="\n")
