"""The function and exception tables of the PACiS C264 and Gateway."""

from kit import equal
from served import Served

POINTS = """
point local bool
point breaker bool value=1 at=di:1
point alarm bool value=1 at=di:3
point order bool at=coil:10
point other bool at=coil:11
point volts u16 value=230 at=ir:1
point amps u16 value=5 at=ir:3
point hidden i16 at=hr:1
point tap i16 at=hr:10
point next i16 at=hr:11
point limit f32 at=hr:20
link l tcp 127.0.0.1:9
device absent link=l
point trip bool to=absent@coil:0 command=yes at=coil:20
point lost u16 from=absent@hr:0 at=ir:30
"""


def c264():
    return Served("serial", "profile=pacis-c264 local=local", POINTS)


def gateway(kind="tcp"):
    return Served(kind, "profile=pacis-gateway local=local", POINTS)


def test_functions_1_and_2_and_functions_3_and_4_are_the_same():
    for served in (c264(), gateway(), gateway("serial")):
        for function in "12":
            served.check(f"0{function} 00 01 00 01", f"0{function} 01 01")
            served.check(f"0{function} 00 0A 00 02", f"0{function} 01 00")
        served.check("06 00 0A FF F6", "06 00 0A FF F6")
        served.check("06 00 01 00 07", "06 00 01 00 07")
        equal((served.rtu.get("tap"), served.rtu.get("hidden")), (-10, 7))
        for function in "34":
            served.check(f"0{function} 00 01 00 01", f"0{function} 02 00 E6")
            served.check(f"0{function} 00 0A 00 01", f"0{function} 02 FF F6")


def test_the_functions_that_they_lack_get_01():
    for served in (c264(), gateway()):
        for function in (9, 10, 11, 12, 13, 14, 17, 18, 19, 20, 21, 22, 23, 24):
            served.check(f"{function:02X}", f"{function | 0x80:02X} 01")
        served.check("08 00 00 12 34", "08 00 00 12 34")
        served.check("08 00 01 00 00", "88 01")
    c264().check("07", "07 00")
    gateway().check("07", "87 01")


def test_the_gateway_pads_holes_after_an_existing_start_and_the_c264_refuses_them():
    served = gateway()
    served.check("01 00 01 00 04", "01 01 05")
    served.check("03 00 01 00 04", "03 08 00 E6 00 00 00 05 00 00")
    served.check("01 00 00 00 04", "81 02")
    served.check("03 00 02 00 02", "83 02")
    served = c264()
    served.check("01 00 01 00 03", "81 02")
    served.check("03 00 01 00 03", "83 02")


def test_writes_to_points_that_do_not_exist_get_02():
    for served in (c264(), gateway()):
        served.check("05 00 00 FF 00", "85 02")
        served.check("0F 00 00 00 01 01 01", "8F 02")
        served.check("06 00 00 00 01", "86 02")
        served.check("10 00 00 00 01 02 00 01", "90 02")


def test_one_command_or_setpoint_at_a_time_and_a_float_is_one():
    for served in (c264(), gateway()):
        served.check("05 00 0A 12 34", "85 03")
        served.check("0F 00 0A 00 02 01 03", "8F 03")
        served.check("10 00 0A 00 02 04 00 01 00 02", "90 03")
        equal((served.rtu.get("order"), served.rtu.get("tap")), (False, 0))
        served.check("0F 00 0A 00 01 01 01", "0F 00 0A 00 01")
        served.check("10 00 14 00 02 04 40 20 00 00", "10 00 14 00 02")
        equal((served.rtu.get("order"), served.rtu.get("limit")), (True, 2.5))


def test_more_than_2000_bits_gets_07_from_the_c264_and_03_from_the_gateway():
    c264().check("01 00 01 07 D1", "81 07")
    c264().check("03 00 01 00 7E", "83 03")
    gateway().check("02 00 01 07 D1", "82 03")


def test_commands_are_refused_in_local_mode_and_for_absent_equipment():
    for served, code in ((c264(), "07"), (gateway(), "04")):
        served.sim.run(1)
        served.check("05 00 14 FF 00", "85 " + code)
        served.rtu.set("local", True)
        served.check("05 00 0A FF 00", "85 " + code)
        served.check("06 00 0A 00 01", "86 " + code)
        equal((served.rtu.get("order"), served.rtu.get("tap")), (False, 0))
        served.rtu.set("local", False)
        served.check("05 00 0A FF 00", "05 00 0A FF 00")


def test_a_local_switch_that_cannot_be_read_refuses_too():
    site = (
        POINTS.replace("point local bool\n", "") + "point local bool from=absent@di:0"
    )
    Served("tcp", "profile=pacis-gateway local=local", site).check(
        "05 00 0A FF 00", "85 04"
    )


def test_values_have_no_quality():
    c264().check("04 00 1E 00 01", "04 02 00 00")


def test_the_gateway_copies_the_header_without_checking_it():
    gateway().expect(
        "AB CD 12 34 00 06 63 04 00 01 00 01", "AB CD 12 34 00 05 63 04 02 00 E6"
    )
