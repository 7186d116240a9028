"""Where in a user's file an exception came from, on either interpreter."""

import sys
from io import StringIO


def printable(text: str) -> str:
    """One short line: a device's text must not steer the technician's terminal."""
    return "".join([c if " " <= c < "\x7f" or c > "\x9f" else "?" for c in text[:200]])


def describe_fault(error: BaseException, file: str, line_number: int) -> str:
    """The innermost line of the file, or the given one if the traceback has none."""
    text = str(error)
    if hasattr(sys, "print_exception"):
        printed = StringIO()
        getattr(sys, "print_exception")(error, printed)  # noqa: B009
        for row in printed.getvalue().split("\n"):
            if row.startswith(f'  File "{file}", line '):
                line_number = int(row.split('", line ')[-1].split(",")[0])
    elif isinstance(error, SyntaxError) and error.filename == file:
        line_number, text = error.lineno or line_number, error.msg
    else:
        level = error.__traceback__
        while level is not None:
            if level.tb_frame.f_code.co_filename == file:
                line_number = level.tb_lineno
            level = level.tb_next
    kind = type(error).__name__
    return f"{file}:{line_number}: " + printable(f"{kind}: {text}" if text else kind)
