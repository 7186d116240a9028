"""Limits on a point's scaled value and on its rate of change."""

from rtu.features.events.limits import HI, HIHI, LO, LOLO, RATE
from rtu.features.events.log import EventLog
from rtu.features.events.record import ALARM_SET, FIRST_LIMIT_BIT, Subject
from rtu.modbus.fast import copy
from rtu.points.exact import Constant, Number
from rtu.points.quality import GOOD
from rtu.points.store import Points
from rtu.runtime.loop import Task
from rtu.runtime.ticks import since


class Limit:
    def __init__(self, sets: Constant, resets: Constant, shown: bytes) -> None:
        self.sets = sets  # beyond this
        self.resets = resets  # at this, or back from it
        self.shown = shown  # as an f32


class Alarm:
    per_ms = 1000

    def __init__(self, subject: Subject, limits: "list[Limit | None]") -> None:
        self.subject = subject
        self.limits = limits
        self.active = 0  # a bit for each limit
        self.sample = bytearray(subject.spec.size if limits[RATE] else 0)
        self.has_sample = False
        self.sampled_ms = 0


class Alarms(Task):
    def __init__(self, points: Points, log: EventLog) -> None:
        super().__init__(log.loop)
        self.members: dict[int, Alarm] = {}
        self.earlier = Number(0)
        self._points = points
        self._log = log
        self._is_watching = False
        self._is_behind = False  # a change of state found no room in the log

    def start(self) -> None:
        self.wake()  # by then, retained points have their values

    def stop(self) -> None:
        self.sleep()

    def run(self) -> None:
        if not self._is_watching:
            self._watch()
        now = self.loop.ms
        soonest = 60_000
        for point in self.members:
            alarm = self.members[point]
            if alarm.limits[RATE]:
                elapsed = since(alarm.sampled_ms, now)
                if elapsed >= alarm.per_ms or not alarm.has_sample:
                    self._judge_rate(alarm, elapsed)
                    alarm.sampled_ms = now
                    elapsed = 0
                soonest = min(soonest, alarm.per_ms - elapsed)
        self.wake_ms(soonest)

    def _watch(self) -> None:
        self._is_watching = self._is_behind = True
        for alarm in self.members.values():
            alarm.active = self._log.active.get(alarm.subject.key, 0) >> FIRST_LIMIT_BIT
        self._points.listen(self._judge)
        self._log.after_flush = self._catch_up
        self._catch_up()

    def _catch_up(self) -> None:
        if self._is_behind:
            self._is_behind = False
            for point in self.members:
                self._judge(point)

    def _judge(self, point: int) -> None:
        alarm = self.members.get(point)
        if alarm is None:
            return
        points = self._points
        if points.quality(point) != GOOD:
            alarm.has_sample = False
            return
        number = self._log.number
        alarm.subject.load(number, points.values, 2 * points.cells[point])
        wanted = alarm.active & 1 << RATE if alarm.limits[RATE] else 0
        for which in range(RATE):
            wanted |= self._is_beyond(alarm, which) << which
        self._change(alarm, wanted)

    def _judge_rate(self, alarm: Alarm, elapsed: int) -> None:
        points = self._points
        subject = alarm.subject
        if points.quality(subject.point) != GOOD:
            return
        start = 2 * points.cells[subject.point]
        if alarm.has_sample:
            number, other = self._log.number, self.earlier
            subject.load(number, points.values, start)
            subject.load(other, alarm.sample, 0)
            number.subtract(other)
            number.sign = 1
            # A late look must not make a steady change seem faster.
            other.load_whole(alarm.per_ms)
            number.multiply(other)
            other.load_whole(elapsed)
            number.divide(other)
            others = alarm.active & ~(1 << RATE)
            self._change(alarm, others | self._is_beyond(alarm, RATE) << RATE)
        copy(alarm.sample, 0, points.values, start, len(alarm.sample))
        alarm.has_sample = True

    def _is_beyond(self, alarm: Alarm, which: int) -> bool:
        limit = alarm.limits[which]
        if limit is None:
            return False
        edge = limit.resets if alarm.active >> which & 1 else limit.sets
        return self._log.number.compare(edge) == (1 if which >= HI else -1)

    def _change(self, alarm: Alarm, wanted: int) -> None:
        """In the order in which a moving value passes the limits."""
        if wanted != alarm.active:
            for which in (LOLO, HIHI, LO, HI, RATE):
                if (alarm.active & ~wanted) >> which & 1:
                    self._post(alarm, which, 0)
            for which in (LO, HI, LOLO, HIHI, RATE):
                if (wanted & ~alarm.active) >> which & 1:
                    self._post(alarm, which, ALARM_SET)

    def _post(self, alarm: Alarm, which: int, state: int) -> None:
        log = self._log
        if not log.has_room():
            self._is_behind = True
            log.missed += 1
            return
        alarm.active ^= 1 << which
        subject, limit = alarm.subject, alarm.limits[which]
        raw = self._points.raw(subject.point)
        values = log.scaled(subject, raw) + (limit.shown if limit else bytes(4))
        bitmap = state | 1 << FIRST_LIMIT_BIT + which
        log.post(log.record(bitmap, subject, values, b"", raw))
