"""A server's options about the functions beyond 1-6, 15 and 16."""

HELP = ()

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypedDict

    from rtu.plan import Settings

    class SlavePlan(TypedDict):
        server: str
        functions: list[int]
        diagnosis: Settings
        server_id: bytes | None
        objects: list[bytes | None]  # by object id
        files: dict[int, tuple[int, int, int]]  # table, first address, records

    Section = list[SlavePlan]
