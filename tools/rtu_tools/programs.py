"""Finds the programs that the tools start."""

import os
import shutil
import sys


def find_program(name: str) -> str | None:
    """Beside this Python first, since its environment may not be activated."""
    return shutil.which(name, path=os.path.dirname(sys.executable)) or shutil.which(
        name
    )
