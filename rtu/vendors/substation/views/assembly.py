"""Makes the forms that recode or hide a value, detect changes, or show the clock."""

from rtu.slave.form import Form

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rtu.assembly import Assembly
    from rtu.plan import FormPlan
    from rtu.vendors.substation.views import Section


def assemble(assembly: "Assembly", section: "Section") -> None:
    station = assembly.station
    changed_line, clock_point = section
    if clock_point >= 0:
        from rtu.vendors.substation.views.calendar import ClockFlag, ClockForm

        ClockFlag(station.clock(), station.points, clock_point)
        assembly.form_makers["clock"] = lambda plan: ClockForm(station.clock(), plan[5])
    if changed_line and station.servers:
        _detect_changes(assembly, changed_line)
    for maker in ("recoded", "write-only", "bit"):
        assembly.form_makers[maker] = lambda plan: _around(assembly, plan[0], plan[5])


def _around(assembly: "Assembly", maker: str, detail: "Any") -> Form:
    if maker == "bit":
        from rtu.vendors.substation.views.single_bit import Draft, SingleBitForm

        inner, bit, point = detail
        draft = Draft(assembly.points.spec(point).size)
        draft = assembly.shared.setdefault((maker, point), draft)
        return SingleBitForm(assembly.form(inner), bit, draft)
    from rtu.vendors.substation.views.recoded import RecodedForm, WriteOnlyForm

    if maker == "recoded":
        return RecodedForm(assembly.form(detail[0]), *detail[1])
    return WriteOnlyForm(assembly.form(detail))


def _detect_changes(assembly: "Assembly", line: int) -> None:
    from rtu.vendors.substation.views.change_detect import (
        ChangedForm,
        Detector,
        Receipts,
    )

    station = assembly.station
    detector = Detector(station.points)
    station.enlist(detector, line, "changed")
    receipts: dict[object, Receipts] = {}

    def make(plan: "FormPlan") -> Form:
        point, server = plan[5]
        responder = station.servers[server].responder
        if responder not in receipts:
            receipts[responder] = Receipts(responder)
        return ChangedForm(detector.history(point), receipts[responder])

    assembly.form_makers["changed"] = make
