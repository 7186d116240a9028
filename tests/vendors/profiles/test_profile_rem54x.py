"""The function, sub-function and exception tables of the REM 54_."""

from kit import equal, raw
from served import Served, framed

POINTS = """
point start bool value=1 at=di:0
point count u32 value=70000 at=ir:0
point amps u16 value=5 at=ir:2
point name text length=4 value=REM at=hr:12300
point low u16 max=10 at=hr:12310
point mid u16 max=10 at=hr:12311
point top u16 max=10 at=hr:12312
point open bool at=coil:8191
point close bool at=coil:8192
"""


def relay():
    return Served("serial", "profile=rem54x", POINTS)


def test_each_function_of_the_table_and_no_other():
    served = relay()
    for request, reply in (
        ("02 00 00 00 01", "02 01 01"),
        ("03 30 0C 00 02", "03 04 52 45 4D 00"),
        ("04 00 00 00 03", "04 06 00 01 11 70 00 05"),
        ("05 1F FF FF 00", "05 1F FF FF 00"),
        ("06 30 16 00 01", "06 30 16 00 01"),
        ("08 00 00 12 34", "08 00 00 12 34"),
        ("0B", "0B 00 00 00 06"),
        ("0F 20 00 00 01 01 01", "0F 20 00 00 01"),
        ("10 30 17 00 01 02 00 02", "10 30 17 00 01"),
        ("17 30 16 00 03 30 18 00 01 02 00 03", "17 06 00 01 00 02 00 03"),
        ("07", "87 01"),
        ("0C", "8C 01"),
        ("11", "91 01"),
        ("14 07 06 00 01 00 00 00 01", "94 01"),
        ("15 09 06 00 01 00 00 00 01 00 00", "95 01"),
        ("16 30 16 00 00 00 00", "96 01"),
    ):
        served.check(request, reply)


def test_each_subfunction_of_the_table_and_03_for_others():
    served = relay()
    served.check("08 00 01 00 00", "08 00 01 00 00")
    served.check("08 00 02 00 00", "08 00 02 00 00")
    served.check("08 00 0A 00 00", "08 00 0A 00 00")
    for subfunction in ("03", "13", "14", "15"):
        served.check(f"08 00 {subfunction} 00 00", "88 03")
    for subfunction, count in zip(range(11, 19), (5, 0, 4, 8, 0, 0, 0, 0)):
        served.check(
            f"08 00 {subfunction:02X} 00 00", f"08 00 {subfunction:02X} 00 {count:02X}"
        )
    served.expect(framed("17 08 00 04 00 00"), "")
    served.expect(framed("17 02 00 00 00 01"), "")
    served.expect(framed("17 08 00 01 00 00"), "")
    served.check("02 00 00 00 01", "02 01 01")


def test_coils_cannot_be_read_and_several_at_once_get_05():
    served = relay()
    served.check("01 1F FF 00 01", "81 02")
    served.check("0F 1F FF 00 02 01 02", "8F 05")
    equal((served.rtu.get("open"), served.rtu.get("close")), (False, True))
    served.check("0F 20 00 00 02 01 03", "8F 02")


def test_part_of_a_counter_or_a_string_gets_02():
    served = relay()
    served.check("04 00 00 00 01", "84 02")
    served.check("04 00 01 00 02", "84 02")
    served.check("03 30 0D 00 01", "83 02")
    served.check("06 30 0C 41 41", "86 02")
    served.check("17 30 0C 00 01 30 16 00 01 02 00 01", "97 02")
    equal(served.rtu.get("low"), 0)


def test_a_multiple_write_keeps_what_came_before_the_bad_value():
    served = relay()
    served.check("10 30 16 00 03 06 00 01 00 0B 00 03", "90 03")
    equal([served.rtu.get(name) for name in ("low", "mid", "top")], [1, 0, 0])


def test_the_reply_waits_for_the_end_of_frame_time():
    served = relay()
    equal(served.talk(raw(framed("17 02 00 00 00 01")), 19), b"")  # 9.2 ms on the wire
    served.expect("", framed("17 02 01 01"), 10)


def test_the_profile_works_in_ascii_and_on_tcp():
    served = Served("tcp", "profile=rem54x mode=ascii", POINTS)
    equal(served.talk(b":170400020001E2\r\n"), b":1704020005DE\r\n")
