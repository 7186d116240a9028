"""An output is a state: it is written until the device confirms it."""

from rtu.master.device import ONLINE
from rtu.master.write import Target, Write
from rtu.modbus.fast import copy
from rtu.points.quality import FAILED, GOOD
from rtu.points.store import CONFIRMED, PENDING, REFUSED, UNKNOWN

_AFTER_REFUSAL_MS = 5000


class Output(Target):
    refresh_ms = 0

    def prepare(self) -> None:
        self.job = _OutputWrite(self)

    def give(self, data: "bytes | bytearray", at: int) -> None:
        job = self.job
        link = self.device.link
        copy(job.value, 0, data, at, len(job.value))
        self.outcome = PENDING
        link.submit(job)
        if not self.is_measured:
            self.points.store(
                self.point, data, at, GOOD if self.is_reachable() else FAILED
            )

    def show(self, quality: int) -> None:
        if not self.is_measured:
            self.points.mark(self.point, quality)


class _OutputWrite(Write):
    """It is back in the queue when a newer value came while it was on the wire."""

    def __init__(self, output: Output) -> None:
        super().__init__(output, output.points.spec(output.point).size)
        self._output = output
        self.device.link.agenda.join()

    def confirmed(self) -> None:
        if not self.queued:
            self._output.show(GOOD)
            if self._output.refresh_ms:
                self.device.link.schedule(self, self._output.refresh_ms)
            self._output.report(CONFIRMED)

    def refused(self, code: int) -> None:
        if not self.queued:
            self.device.link.schedule(self, _AFTER_REFUSAL_MS)
            self._fail(REFUSED, "write refused with exception", code)

    def missed(self, reason: int) -> None:
        if self._output.outcome == UNKNOWN and self.device.state == ONLINE:
            # It answers everything else, so this is its way of refusing.
            self.device.link.schedule(self, _AFTER_REFUSAL_MS)
        else:
            self.again()
        self._fail(UNKNOWN, "write not confirmed; still trying", None)

    def cut_off(self) -> None:
        self._output.show(FAILED)

    def _fail(self, outcome: int, text: str, code: "int | None") -> None:
        output = self._output
        output.show(FAILED)
        if output.outcome != outcome:
            output.points.loop.journal.note(output, text, code)
            output.report(outcome)
