"""Plans as a board stores them."""

from array import array
from binascii import crc32

from kit import equal, raw, spelled
from rtu.plan_file import dump, stored_plan

PLAN = {
    "files": [],
    "all": [None, True, (-1, 70_000, 10**20), "é", b"\0", bytearray(b"\1")],
    "rows": {
        2: array("H", (1, 256)),
        3: array("I", (65536,)),
        4: array("H"),
        5: array("I"),
    },
}


def store(plan=PLAN, text_crc=7):
    with open("plan", "wb") as file:
        dump(plan, text_crc, "pico", file.write)
    with open("plan", "rb") as file:
        return file.read()


def test_the_bytes_are_the_same_on_each_interpreter():
    data = store({"files": [], "a": (None, -1, 258, "é", array("H", (1, 256)))})
    plan = (
        "64 000002 73 000005 66696C6573 6C 000000 73 000001 61 74 000005"
        " 63 000000 69 000002 2D31 6E 000102 73 000002 C3A9 48 000004 01000001"
    )
    equal(spelled(data[:4]), "6C 00 00 00")
    equal(spelled(data[-4 - len(raw(plan)) : -4]), spelled(raw(plan)))
    equal(data[-4:], crc32(data[:-4]).to_bytes(4, "little"))


def test_every_kind_of_value_comes_back_as_it_was():
    store()
    plan = stored_plan("plan", 7, "pico")
    equal(repr(plan["all"]), repr(PLAN["all"]))
    for key, row in PLAN["rows"].items():
        equal(repr(plan["rows"][key]), repr(row))


def test_a_plan_for_another_text_board_or_file_is_not_used():
    with open("logic.py", "w") as file:
        file.write("1")
    store({"files": ["logic.py"]})
    assert stored_plan("plan", 7, "pico")
    equal(stored_plan("plan", 8, "pico"), None)
    equal(stored_plan("plan", 7, "w5500-evb-pico"), None)
    with open("logic.py", "w") as file:
        file.write("2")
    equal(stored_plan("plan", 7, "pico"), None)
    equal(stored_plan("absent", 7, "pico"), None)


def test_a_damaged_plan_is_not_used():
    good = store()
    for at in range(len(good)):
        for data in (good[:at], good[:at] + bytes((good[at] ^ 1,)) + good[at + 1 :]):
            with open("plan", "wb") as file:
                file.write(data)
            equal(stored_plan("plan", 7, "pico"), None)
