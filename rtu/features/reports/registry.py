"""The reports of a site."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.features.reports.report import Report


class Reports:
    key = "reports"

    def __init__(self) -> None:
        self.by_number: dict[int, Report] = {}

    def status_lines(self) -> "list[str]":
        lines = []
        for number in sorted(self.by_number):
            report = self.by_number[number]
            archive = report.archive
            every = f"every={report.periods.length // 60}h" if report.periods else ""
            line = f"report {number} {every or 'on-demand'} keep={report.keep}"
            line += f" oldest={archive.oldest()} newest={archive.newest()}"
            if archive.waiting:
                line += f" waiting={len(archive.waiting)}"
            lines.append(f"{line} {archive.trouble}".strip())
        return lines
