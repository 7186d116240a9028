"""A pin whose other side is a test."""


class SimPin:
    def __init__(self) -> None:
        self.kind = ""  # empty while it is closed
        self.setting = ""
        self.level: int | None = None  # None while nothing drives it; or a reading
        self.pulses = 0

    def open(self, kind: str, setting: str) -> None:
        if self.kind:
            raise OSError("the pin is in use")
        self.kind = kind
        self.setting = setting
        self.pulses = 0
        if kind == "output":
            self.level = int(setting)

    def read(self) -> int:
        if self.kind == "counter":
            pulses, self.pulses = self.pulses, 0
            return pulses
        return int(self.setting == "up") if self.level is None else self.level

    def write(self, level: int) -> None:
        assert self.kind == "output"
        self.level = level

    def close(self) -> None:
        self.kind = ""
