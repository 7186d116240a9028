"""Readings as text, JSON lines or CSV."""

import csv
import json
import math
import sys
from datetime import datetime

from rtu.modbus.kinds import BOOL, KIND_NAMES, TEXT
from rtu.points.scaling import to_text, to_value
from rtu.points.spec import Spec
from rtu_tools.columns import print_columns

_COLUMNS = ("time", "unit", "address", "type", "order", "value", "raw")


class Reading:
    def __init__(
        self, address: str, spec: Spec, order: str, stored: bytes, cells: list[int]
    ) -> None:
        self.address = address
        self.spec = spec
        self.type = KIND_NAMES[spec.kind]
        self.order = order
        self.text = to_text(spec, stored)
        self.value = to_value(spec, stored)
        self.cells = cells

    def json_value(self) -> str:
        if self.spec.kind in (BOOL, TEXT):
            return json.dumps(self.value)
        if isinstance(self.value, float) and not math.isfinite(self.value):
            return "null"
        return self.text  # a float would round a scaled 64-bit total

    def csv_value(self) -> str:
        if self.spec.kind != TEXT:
            return self.text
        text = self.text[1:-1]
        # A device's text must not become a spreadsheet's formula.
        return "'" + text if text.lstrip().startswith(tuple("=+-@")) else text


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="milliseconds")


def print_json(unit: int, readings: list[Reading]) -> None:
    time = now()
    for each in readings:
        plain = (time, unit, each.address, each.type, each.order)
        texts = (*map(json.dumps, plain), each.json_value(), json.dumps(each.cells))
        print("{" + ", ".join(f'"{k}": {v}' for k, v in zip(_COLUMNS, texts)) + "}")


def print_csv_heading() -> None:
    print(",".join(_COLUMNS))


def print_csv(unit: int, readings: list[Reading]) -> None:
    time = now()
    csv.writer(sys.stdout, lineterminator="\n").writerows(
        (time, unit, each.address, each.type, each.order, each.csv_value())
        + (" ".join(f"0x{cell:04X}" for cell in each.cells),)
        for each in readings
    )


def print_grid(readings: list[Reading]) -> None:
    """A row for each type, and a column for each order."""
    rows = {"": ["type", *dict.fromkeys(each.order for each in readings)]}
    for each in readings:
        rows.setdefault(each.type, [each.type]).append(each.text)
    print_columns(rows.values())
