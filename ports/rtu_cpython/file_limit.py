"""How many files and sockets this process may hold open."""

import sys
from contextlib import suppress

if sys.platform == "win32":

    def allow_open_files(wanted: int) -> int:
        return 512  # what select() takes

else:
    import resource

    def allow_open_files(wanted: int) -> int:
        """Raise the soft limit towards `wanted` if it is lower, and give the limit."""
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if soft == resource.RLIM_INFINITY:
            return wanted
        if soft < wanted:
            # With room for what a program around the RTU has open.
            raised = (
                2 * wanted if hard == resource.RLIM_INFINITY else min(2 * wanted, hard)
            )
            with suppress(ValueError, OSError):  # macOS has a ceiling of its own
                resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
                return raised
        return soft
