"""Collects a flow computer's events: read, store, and only then acknowledge.

An acknowledgement removes all that the device has sent, heard or not. So after any
mishap nothing is acknowledged until the device has shown, by sending a record twice,
that it has gone back to its oldest. Records above the ring's acknowledged position
may still be in the device, and are not stored again.
"""

from rtu.runtime.ticks import COUNTER_MASK
from rtu.vendors.flow_computer.collecting.collector import SILENT, WRITE_COIL, Collector

COLLECTED_EVENT_SIZE = 20
_FULL_REPLY = 12  # records
_READ_COILS = 1
_ADVANCING = "reads do not repeat, so nothing is acknowledged; see rewind="
# What the request in flight does.
_FLUSHING = 1
_REWINDING = 2
_READING = 3
_ACKNOWLEDGING = 4


class EventCollector(Collector):
    acknowledgement: int  # the coil's value; the wrong one can clear the log
    rewinds_by_coil = False
    rewind_ms = 0  # of silence, after which reads that advance begin again
    repeats = 0  # records that came again, and were not stored again
    _is_sure = False  # that every record which the device counts as sent is stored
    _is_rewound = False
    _is_owed = False  # a reply may still be on its way
    _has_effect = False  # an acknowledgement has been seen to remove records
    _futile = 0  # acknowledgements in a row that removed nothing
    _sample = b""  # the first of the two replies that have to agree
    _mishaps = 0

    def progress(self) -> str:
        ring = self.ring
        return f"unacknowledged={ring.next - ring.acknowledged} repeats={self.repeats}"

    def begin_round(self) -> None:
        if self._is_owed:
            # A device answers in order, so any reply to this comes after the late one.
            self.ask(_FLUSHING, _READ_COILS, self.address, 1)
        else:
            self._read()

    def proceed(self, stage: int, outcome: int) -> None:
        if stage == _FLUSHING:
            self._is_owed = False
            self._read()
        elif outcome:
            if outcome == SILENT and stage == _READING:
                self._is_owed = self.device.link.is_guarded
            self.fail(outcome)
        elif stage == _REWINDING:
            self._is_rewound = True
            self._read()
        elif stage == _READING:
            self._take()
        else:
            self._acknowledged()

    def give_up(self, text: str, detail: object = None) -> None:
        self._doubt()
        self.complain(text, detail)
        self.hasten(max(self.interval_ms, self.rewind_ms))

    def _doubt(self) -> None:
        self._is_sure = self._is_rewound = False
        self._sample = b""

    def start(self) -> None:
        super().start()
        if self.rewind_ms and not self.ring.trouble:
            self.hasten(self.rewind_ms)

    def _count_mishaps(self) -> int:
        device = self.device
        return device.link.connects + device.late_replies + device.timeouts

    def _read(self) -> None:
        if self.rewinds_by_coil and not self._is_rewound:
            self.ask(_REWINDING, WRITE_COIL, self.address, 0)
        else:
            self.ask(_READING, self.function, self.address, 1, COLLECTED_EVENT_SIZE)

    def _take(self) -> None:
        ring = self.ring
        if not self.data_size():
            if self._sample:
                self.give_up(_ADVANCING)
                return
            self._settle()
            if self.trouble != _ADVANCING:  # or the log only looks empty
                self.trouble = ""
            self.rest()
            return
        data = self.data()
        records = _split_events(data)
        if not self._is_sure:
            if not self._sample:
                self._sample = data
                self._is_rewound = False
                self.hasten(self.rewind_ms)
                return
            if not set(records) & set(_split_events(self._sample)):
                self.give_up(_ADVANCING)
                return
            self._is_sure = True
            self._sample = b""
        self._mishaps = self._count_mishaps()
        news = self._sift(records)
        if len(news) == len(records):
            self._settle()
        if news:
            ring.record_size = COLLECTED_EVENT_SIZE
            ring.append(*news)
        self.repeats = (self.repeats + len(records) - len(news)) & COUNTER_MASK
        if self.device.writing:
            self.ask(_ACKNOWLEDGING, WRITE_COIL, self.address, self.acknowledgement)
        else:
            self.give_up("writing is off; events stay in the device")

    def _sift(self, records: "list[bytes]") -> "list[bytes]":
        """Those that are not stored yet."""
        ring = self.ring
        news = list(records)
        oldest = max(ring.first, ring.acknowledged)
        for number in range(oldest, ring.next):
            stored = ring.read(number)
            if stored in news:
                news.remove(stored)
            elif stored and number == oldest and len(records) < _FULL_REPLY:
                return records  # no overflow took it, so the rest are only lookalikes
        return news

    def _settle(self) -> None:
        """The device no longer has what is stored."""
        ring = self.ring
        if ring.acknowledged != ring.next:
            ring.acknowledge(ring.next)
            self._has_effect = self._has_effect or self._futile > 0
        self._futile = 0

    def _acknowledged(self) -> None:
        self._futile = min(self._futile + 1, 3)
        if self._mishaps != self._count_mishaps():
            self._doubt()  # it may have restarted, and forgotten what it sent
        elif self._has_effect:
            self._settle()
        if self._futile > 2:
            self.give_up("acknowledging removes nothing; see acknowledge=")
        else:
            self.trouble = ""
            self.hasten(0 if self._is_sure else self.rewind_ms)


def _split_events(data: bytes) -> "list[bytes]":
    size = COLLECTED_EVENT_SIZE
    return [data[at : at + size] for at in range(0, len(data), size)]
