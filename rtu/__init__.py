"""A Modbus remote terminal unit. The names in `__all__` are the public API."""

__all__ = ("Client", "ModbusError", "Rtu", "Site", "SiteError")
__version__ = "0.1.0"

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.api import Rtu, Site
    from rtu.client import Client
    from rtu.errors import ModbusError, SiteError
else:

    def __getattr__(name):
        # Loaded on first use, since every module costs a board heap.
        if name not in __all__:
            raise AttributeError(name)
        module = (
            "errors" if "Error" in name else "client" if name == "Client" else "api"
        )
        return getattr(__import__("rtu." + module, None, None, (name,)), name)
