"""The line that is being typed, with editing keys and history."""

from rtu.modbus.values import decode_text

_MAX_INPUT = 8004  # enough to be refused as too long, whatever its encoding
_HISTORY = 8
_ESCAPE = 27
# Control keys that the final letter of an arrow, Home or End stands for.
_SEQUENCES = {65: 16, 66: 14, 67: 6, 68: 2, 72: 1, 70: 5}
_NUMBERED = {49: 1, 51: 4, 52: 5}  # ESC [ N ~


class Editor:
    def __init__(self, history: "list[bytes]") -> None:
        self.typed = bytearray()
        self.cursor = 0
        self._history = history
        self._recalled = len(history)
        self._escape = 0  # the last byte of an unfinished key sequence

    def key(self, byte: int) -> bool:
        """Whether the byte was simply added at the end, so that echoing it will do."""
        if self._escape:
            byte = self._finish_sequence(byte)
        elif byte == _ESCAPE:
            self._escape = byte
        if len(self.typed) >= _MAX_INPUT:
            return False  # part of it is lost, so it has to stay too long
        if byte == 9:
            byte = 32
        if byte < 32 or byte == 127:
            self._control(byte)
            return False
        self.cursor += 1
        if self.cursor > len(self.typed):
            self.typed.append(byte)
            return True
        self.typed[self.cursor - 1 : self.cursor - 1] = bytes((byte,))
        return False

    def take(self, remember: bool) -> bytes:
        line = bytes(self.typed)
        history = self._history
        if remember and 0 < len(line) < 200 and line not in history[-1:]:
            history[:] = history[1 - _HISTORY :] + [line]
        self._recalled = len(history)
        self._replace(b"")
        return line

    def shown(self) -> "tuple[str, int]":
        """The text, and how many of its characters follow the cursor."""
        return decode_text(self.typed), len(decode_text(self.typed[self.cursor :]))

    def _finish_sequence(self, byte: int) -> int:
        before, self._escape = self._escape, 0
        if before == _ESCAPE and byte not in (91, 79):
            return byte
        if before == _ESCAPE or 32 <= byte < 64:
            self._escape = byte
            return 0
        return _NUMBERED.get(before, 0) if byte == 126 else _SEQUENCES.get(byte, 0)

    def _control(self, byte: int) -> None:
        if byte == 8 or byte == 127:
            end, self.cursor = self.cursor, self._neighbour(-1)
            self.typed[self.cursor : end] = b""
        elif byte == 4:
            self.typed[self.cursor : self._neighbour(1)] = b""
        elif byte == 2 or byte == 6:
            self.cursor = self._neighbour(-1 if byte == 2 else 1)
        elif byte == 1 or byte == 5:
            self.cursor = 0 if byte == 1 else len(self.typed)
        elif byte == 21 or byte == 3:
            self._replace(b"")
        elif byte == 16 or byte == 14:
            lines = self._history + [b""]
            self._recalled = max(0, min(self._recalled + 15 - byte, len(lines) - 1))
            self._replace(lines[self._recalled])

    def _neighbour(self, step: int) -> int:
        """The next place in that direction that is not inside a UTF-8 character."""
        at = self.cursor + step
        while 0 < at < len(self.typed) and self.typed[at] & 0xC0 == 0x80:
            at += step
        return max(0, min(at, len(self.typed)))

    def _replace(self, line: bytes) -> None:
        self.typed = bytearray(line)
        self.cursor = len(line)
