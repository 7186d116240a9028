"""Gives each slave its tables, once all points are known."""

from rtu.config.builder import Builder, Part

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from rtu.config.maps import Style
    from rtu.slave.functions import Slave
    from rtu.slave.table import Table


class Servers(Part):
    def __init__(self, builder: Builder) -> None:
        super().__init__(builder)
        self.slaves: list[tuple[str, Slave, Style]] = []
        self.laid_out: list[Callable[[str, Style], None]] = []  # told of each server

    def finish(self) -> None:
        from rtu.config.layouts import lay_out

        maps = self.builder.part("maps")
        shared: dict[tuple[object, ...], list[Table]] = {}
        for name, slave, style in self.slaves:
            key = (name if name in maps.private_to else "",) + style.key()
            if key not in shared:
                shared[key] = lay_out(maps, name, style)
            slave.tables = shared[key]
            for listener in self.laid_out:
                listener(name, style)


PART = Servers
