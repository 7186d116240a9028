"""What the public API raises."""


class SiteError(Exception):
    """A site, or a console line, is wrong. The text says where, and what is right."""


class ModbusError(Exception):
    """A request failed. `code` is the device's exception code, or None for no answer."""

    def __init__(self, text: str, code: "int | None" = None) -> None:
        super().__init__(text)
        self.code = code
