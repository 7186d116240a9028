"""Keeps the values of `retain=yes` points, and saves them no oftener than allowed."""

import errno

from rtu.errors import SiteError
from rtu.features.storage.memory import memory_of
from rtu.modbus.fast import same
from rtu.modbus.kinds import KIND_NAMES, TEXT
from rtu.points.quality import UNSET
from rtu.runtime.loop import Task
from rtu.runtime.ticks import since
from rtu.station import Station

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Iterator
    from typing import Any

_RECORD = "points"
_CHECK_MS = 1000
_MARK = b"eventlog next"

# What is known of each member's bytes in `_known`.
_EMPTY = 0
_INITIAL = 1  # the site's own value, which needs no storing
_STORED = 2


def _entry(key: bytes, value: "bytes | bytearray") -> bytes:
    return key + b"\n" + bytes((len(value),)) + value


def _entries(data: bytes) -> "dict[bytes, bytes]":
    found = {}
    at = 0
    while 0 <= (end := data.find(b"\n", at)) < len(data) - 1:
        key = data[at:end]
        at = end + 2 + data[end + 1]
        found[key] = data[end + 2 : at]
    return found


class Retained(Task):
    key = "retained"
    every_ms = 60_000
    audit: "Any" = None  # the event log's, if that has some members' writes
    _mark = -1  # the first event that the stored values do not reflect

    def __init__(self, station: Station, members: "array[int]") -> None:
        super().__init__(station.loop)
        self.members = members
        self._points = station.points
        self._memory = memory_of(station)
        self._known = bytearray()  # the members' values, as stored or as they began
        self._states = bytearray()
        self._others = b""  # entries that suit no point today; an edit may be undone
        self._is_started = False
        self._is_resting = False
        self._saved_ms = 0
        self._asked_ms = -1  # when a waiting change was seen
        self._trouble = ""

    def start(self) -> None:
        entries = _entries(self._memory.load(_RECORD) or b"")
        mark = entries.pop(_MARK, None)
        for point in self.members:
            is_restored = self._restore(point, entries)
            value = self._value(point)
            self._known.extend(value or bytes(self._points.spec(point).size))
            self._states.append(
                _STORED if is_restored else _INITIAL if value else _EMPTY
            )
        self._others = b"".join([_entry(key, entries[key]) for key in entries])
        self._is_started = True
        if self.audit:
            if mark and int.from_bytes(mark, "big") <= self.audit.log.ring.next:
                self._mark = int.from_bytes(mark, "big")
            self.audit.resume(self._mark)
        self.wake_ms(_CHECK_MS)

    def stop(self) -> None:
        self.sleep()
        if self._is_started and self._has_changed():
            self._save_or_note()
        self._is_started = False

    def run(self) -> None:
        now = self.loop.ms
        rest_ms = self.every_ms - since(self._saved_ms, now)
        if self._is_resting and rest_ms > 0:
            self.wake_ms(rest_ms)
            return
        self._is_resting = False
        if self._asked_ms < 0 and self._has_changed():
            self._asked_ms = now
        if self._asked_ms < 0:
            self.wake_ms(_CHECK_MS)
            return
        if self._memory.may_write(self._asked_ms):
            self._asked_ms = -1
            self._is_resting = True
            self._saved_ms = now
            self._save_or_note()
        self.wake_ms(1)

    def status_lines(self) -> "list[str]":
        state = "unsaved changes" if self._has_changed() else "saved"
        return [f"memory retained={len(self.members)} {self._trouble or state}"]

    def keep_up(self, end: int) -> None:
        """Save before the log, growing to `end`, drops an event that a start needs."""
        audit = self.audit
        if audit and (self._mark < 0 or end - self._mark > audit.log.ring.capacity):
            try:
                self._save(-1, b"")
            except SiteError as error:
                raise OSError(errno.EIO, str(error))

    def await_pause(self, wake: "Callable[[], None]") -> "Iterator[None]":
        return self._memory.await_pause(wake)

    def save_ahead(self, point: int, raw: bytes) -> None:
        if not (self.audit and point in self.audit.members):  # else its event holds it
            self._save(point, raw)

    def _key(self, point: int) -> bytes:
        points = self._points
        kind = KIND_NAMES[points.spec(point).kind]
        return f"{points.names.name(point)} {kind}".encode()

    def _restore(self, point: int, entries: "dict[bytes, bytes]") -> bool:
        points = self._points
        key = self._key(point)
        if key not in entries:
            return False
        spec = points.spec(point)
        value = entries[key]
        if spec.kind == TEXT:
            value = value.rstrip(b"\0")
            value += bytes(max(0, spec.size - len(value)))
        if len(value) != spec.size or not spec.allows(value, 0):
            name = points.names.name(point)
            self.loop.journal.note(name, "not restored: the stored value does not fit")
            return False
        del entries[key]
        points.write(point, value, 0)
        return True

    def _holder(self, point: int) -> "bytearray | None":
        """The buffer with the value to retain, if there is such a value."""
        points = self._points
        sink = points.sinks.get(point)
        if sink is not None and getattr(sink, "is_measured", False):
            # The point shows what the device says, not what was asked of it.
            return sink.job.value if sink.outcome else None  # type: ignore[attr-defined]
        return None if points.quality(point) == UNSET else points.values

    def _value(self, point: int) -> bytes:
        holder = self._holder(point)
        if holder is self._points.values:
            return self._points.raw(point)
        return bytes(holder or b"")

    def _has_changed(self) -> bool:
        points = self._points
        at = 0
        for index in range(len(self._states)):
            point = self.members[index]
            size = points.spec(point).size
            holder = self._holder(point)
            if holder is not None:
                start = 2 * points.cells[point] if holder is points.values else 0
                if self._states[index] == _EMPTY:
                    return True
                if not same(self._known, at, holder, start, size):
                    return True
            at += size
        return False

    def _save_or_note(self) -> None:
        try:
            self._save(-1, b"")
        except (SiteError, MemoryError) as error:
            trouble = str(error) if isinstance(error, SiteError) else "out of memory"
            if trouble != self._trouble:
                self.loop.journal.note("memory", "retained points", trouble)
            self._trouble = trouble

    def _save(self, written: int, new_value: bytes) -> None:
        data = bytearray(self._others)
        known = bytearray()
        states = bytearray(self._states)
        for index, point in enumerate(self.members):
            at = len(known)
            before = bytes(self._known[at : at + self._points.spec(point).size])
            value = new_value if point == written else self._value(point)
            if point == written or (
                value and (value != before or states[index] == _EMPTY)
            ):
                states[index] = _STORED
            known.extend(value or before)
            if states[index] == _STORED:
                data.extend(_entry(self._key(point), value or before))
        mark = self._mark
        if self.audit and not self.audit.log.ring.trouble:
            mark = self.audit.log.ring.next
            data.extend(_entry(_MARK, mark.to_bytes(4, "big")))
        self._memory.write(_RECORD, bytes(data))
        self._mark = mark
        self._known = known
        self._states = states
        self._trouble = ""
