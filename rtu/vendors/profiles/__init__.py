"""Profiles: rows of switches over one slave."""

HELP = ()

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypedDict

    from rtu.plan import Settings

    class Section(TypedDict):
        dialects: dict[str, Settings]  # each of these is by server
        merged: dict[
            str, list[tuple[int, int]]
        ]  # the layout and table that each read uses
        wrong_unit: dict[str, int]
