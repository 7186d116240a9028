"""Topics, against the worked examples of the SYS600 manual and literal bytes."""

from field import Bench
from rtu import SiteError


def topics(*vectors, device="", field=None):
    lines = [f"topic d {at + 1} {vector}\n" for at, vector in enumerate(vectors)]
    bench = Bench("tcp", "".join(lines), device)
    for name, value in (field or {}).items():
        setattr(bench.field, name, value)
    bench.run(900)
    return bench


def refusal(lines):
    try:
        Bench("tcp", lines)
    except SiteError as error:
        return str(error)
    raise AssertionError("accepted: " + lines)


def written(vector, name, value, field=None):
    bench = topics(vector, field=field)
    assert bench.field.requests == []
    bench.rtu.set(name, value)
    bench.run(100)
    return bench.field.requests


def test_each_register_format_is_read_from_its_table_in_its_order():
    for holding, inputs, words, value in (
        (3, 11, (0x12FE,), 0xFE),
        (4, 12, (0xFFFE,), -2),
        (5, 10, (0xFFFE,), 65534),
        (6, 13, (0xFFFE, 0x1DC0), -123456),
        (7, 15, (57920, 1), 123456),
        (8, 14, (0x4020, 0), 2.5),
        (9, 16, (0, 0x4020), 2.5),
        (17, 19, (0xFEFF,), -2),
        (18, 20, (0xFEFF,), 65534),
    ):
        for code, function in ((holding, "03"), (inputs, "04")):
            field = {"registers": dict(enumerate(words))}
            bench = topics(f"(1,1,1,6,0,{code},1000,0)", field=field)
            assert bench.field.requests == [f"17 {function} 00 00 00 0{len(words)}"]
            assert bench.rtu.get("d.24577") == value


def test_chars_come_two_to_a_register_low_byte_first():
    bench = topics("(1,1,3,6,8,3,1000,0)", field={"registers": {8: 0x0201, 9: 0xFF83}})
    assert bench.field.requests == ["17 03 00 08 00 02"]
    assert bench.values() == [1, 2, 0x83]


def test_writing_a_char_keeps_its_neighbour():
    for name, sent in (("d.16385", "12 C8"), ("d.16386", "C8 34")):
        requests = written("(1,1,2,4,8,3,0,0)", name, 200, {"registers": {8: 0x1234}})
        assert requests == ["17 03 00 08 00 01", "17 06 00 08 " + sent]
    try:
        written("(1,1,2,4,8,3,0,0)", "d.16385", 256)
    except ValueError as error:
        assert "255" in str(error)
    else:
        raise AssertionError("256 was taken")


def test_the_manuals_reading_examples_ask_for_these_addresses():
    for vector, request, first, last in (
        ("(1,1,1,7,000,1,1000,0)", "02 00 00 00 10", "28673.0", "28673.15"),
        ("( 1,1,1,7,0,1,1000,0)", "02 00 00 00 10", "28673.0", "28673.15"),
        ("(1,1,2,9,400,4,1000,000)", "03 01 90 00 02", "36865", "36866"),
        ("(1,3,4,9,400,10,1000,000)", "04 01 90 00 02", "36867", "36868"),
        ("(1,1,2,6,200,4,10000,10)", "03 00 C8 00 02", "24577", "24578"),
        ("(1,3,3,6,400,6,1000,00)", "03 01 90 00 02", "24579", "24579"),
        ("(1,4,5,6,200,4,2000,0,6000,0.5)", "03 00 C8 00 02", "24580", "24581"),
        ("(1,3,3,6,399,13,1000,0 )", "04 01 8F 00 02", "24579", "24579"),
        ("( 1,1,1,7,0,1,1000,0, 12)", "02 00 00 00 0C", "28673.0", "28673.11"),
        ("( 1,1,2,7,0,1,1000,0, 12)", "02 00 00 00 1C", "28673.0", "28674.11"),
        ("(1,1,4,7,1,2,1000,0,3)", "01 00 01 00 33", "28673.0", "28676.2"),
        ("(1,10,11,7,1,2,1000,0,16)", "01 00 01 00 20", "28682.0", "28683.15"),
        ("(1,12,12,7,49,2,1000,0,3)", "01 00 31 00 03", "28684.0", "28684.2"),
        ("(1,1,20,6,199,4,10000,10)", "03 00 C7 00 14", "24577", "24596"),
        ("(1,1,2,9,399,4,1000,000)", "03 01 8F 00 02", "36865", "36866"),
        ("(1,1,2,9,399,10,1000,0)", "04 01 8F 00 02", "36865", "36866"),
        ("(1,0,1,8,010,6,1000,0)", "03 00 0A 00 04", "32768", "32769"),
    ):
        bench = topics(vector)
        assert bench.field.requests == ["17 " + request]
        names = bench.rtu.names()
        assert (names[0], names[-1]) == ("d." + first, "d." + last)


def test_object_addresses_follow_the_base_address():
    bench = topics(
        "(1,3,4,7,17,1,1000,0)", "(1,100,101,6,10,4,1000,0)", field={"bits": {34}}
    )
    assert bench.field.requests == ["17 02 00 11 00 20", "17 03 00 0A 00 02"]
    on = [name for name in bench.rtu.names() if bench.rtu.get(name) is True]
    assert on == ["d.28676.1"]
    assert (bench.rtu.get("d.24676"), bench.rtu.get("d.24677")) == (1010, 1011)


def test_the_manuals_writing_examples_send_these_bytes():
    for vector, name, value, request in (
        ("(1,1,30,1,0,1,0,0,0)", "4098", True, "05 00 01 FF 00"),
        ("(1,1,30,1,0,1,0,0)", "4126", False, "05 00 1D 00 00"),
        ("(1,1,30,1,0,2,0,0)", "4097", True, "05 00 00 FF 00"),
        ("(1,1,3,3,254,5,0,0)", "12291", 65535, "06 01 00 FF FF"),
        ("(1,1,3,3,253,5,0,0)", "12289", 1234, "06 00 FD 04 D2"),
        ("(1,1,3,4,314,4,0,0)", "16387", -2, "06 01 3C FF FE"),
        ("(1,4,7,4,320,4+64,0,0)", "16388", 7, "10 01 40 00 01 02 00 07"),
        ("(1,4,7,4,320, 4 + 64,0,0)", "16391", 7, "10 01 43 00 01 02 00 07"),
        ("(1,1,3,4,313,4,0,0)", "16385", 1234, "06 01 39 04 D2"),
        ("(1,1,3,4,313,17,0,0)", "16385", 1234, "06 01 39 D2 04"),
        ("(1,1,3,4,313,6,0,0)", "16385", 123456, "10 01 39 00 02 04 00 01 E2 40"),
        ("(1,1,3,4,313,7,0,0)", "16386", 123456, "10 01 3B 00 02 04 E2 40 00 01"),
        ("(1,1,3,4,313,8,0,0)", "16385", 3.21, "10 01 39 00 02 04 40 4D 70 A4"),
        ("(1,1,3,4,313,9,0,0)", "16385", 3.21, "10 01 39 00 02 04 70 A4 40 4D"),
    ):
        assert written(vector, "d." + name, value) == ["17 " + request]


def test_a_command_is_sent_once_and_a_setpoint_until_it_is_confirmed():
    for vector, name, is_once in (
        ("(1,1,1,1,0,1,0,0)", "d.4097", True),
        ("(1,1,1,4,0,4,0,0)", "d.16385", False),
        ("(1,1,1,4,0,4,0,0) command=yes", "d.16385", True),
    ):
        bench = topics(vector, field={"script": [None]})
        bench.rtu.set(name, 1)
        bench.run(20_000)
        assert len(bench.field.writes()) == (1 if is_once else 2)
        assert bench.outcomes[-1][1] == ("unknown" if is_once else "confirmed")


def test_a_double_has_its_lower_bit_first():
    bench = topics("(1,1,1,7,0,1,1000,0,8) doubles=all", field={"bits": {2, 5, 6, 7}})
    assert bench.values() == [0, 1, 2, 3]
    bench = topics("(1,1,1,7,0,1,1000,0,6) doubles=1.1,28673.4", field={"bits": {2, 3}})
    assert bench.rtu.names() == ["d.28673.0", "d.28673.1", "d.28673.3", "d.28673.4"]
    assert bench.values() == [False, 2, True, 0]


def test_indications_come_from_registers():
    for code, function, words in (
        (5, "03", (0x8001, 0x0002)),
        (10, "04", (0x8001, 0x0002)),
        (18, "03", (0x0180, 0x0200)),
        (20, "04", (0x0180, 0x0200)),
    ):
        field = {"registers": dict(enumerate(words))}
        bench = topics(f"(1,1,2,7,0,{code},1000,0,2) doubles=2.0", field=field)
        assert bench.field.requests == [f"17 {function} 00 00 00 02"]
        assert bench.values() == [True] + [False] * 14 + [True, 2]


def test_a_topic_takes_few_requests_splits_no_value_and_joins_no_other():
    bench = topics(
        "(1,1,16,6,0,6,1000,0)",
        "(1,17,17,6,32,4,1000,0)",
        "(1,1,32,7,0,1,1000,0)",
        device="max-registers=31",
    )
    assert sorted(bench.field.requests) == [
        "17 02 00 00 01 F0",
        "17 02 01 F0 00 10",
        "17 03 00 00 00 1E",
        "17 03 00 1E 00 02",
        "17 03 00 20 00 01",
    ]


def test_a_refused_topic_fails_whole_and_keeps_its_request():
    bench = topics("(1,1,4,6,0,4,500,0)", field={"missing": {3}})
    assert bench.field.requests == ["17 03 00 00 00 04"] * 2
    assert bench.rtu.quality("d.24577") == "failed"


def test_allocation_0_makes_nothing_and_interval_0_waits_for_a_demand():
    bench = topics("(0,1,1,6,0,4,100,0)", "(1,1,1,6,5,4,0,0)", "(0,0,0,0,0,0,0,0)")
    assert (bench.rtu.names(), bench.field.requests) == (["d.24577"], [])
    bench.rtu.station.features["topics"].blocks("d", 2)[0].hasten(0)
    bench.run(60_000)
    assert bench.field.requests == ["17 03 00 05 00 01"]


def test_interval_0_is_read_once_communication_starts_if_all_are_interrogated():
    vectors = ("(1,1,1,6,5,4,0,0)", "(1,2,2,6,6,4,0,0)")
    bench = topics(*vectors, device="interrogate=all")
    bench.run(60_000)
    assert sorted(bench.field.requests) == ["17 03 00 05 00 01", "17 03 00 06 00 01"]
    bench = topics(*vectors, device="interrogate=all", field={"units": set()})
    bench.run(30_000)
    bench.field.units = {0x17}
    bench.run(60_000)
    assert bench.values() == [1005, 1006]
    count = len(bench.field.requests)
    bench.run(60_000)
    assert len(bench.field.requests) == count


def test_the_longest_interval_is_kept():
    bench = Bench("serial", "topic d 1 (1,1,1,6,0,4,2147483647,0)")
    bench.run(100)
    bench.skip_days(24)
    loop = bench.rtu.station.loop
    while loop.seconds < 2147483 - 300:
        bench.simulation.us = bench.simulation.us + 200_000_000 & 0x3FFFFFFF
        bench.run(1)
    bench.run((2147483 - 2 - loop.seconds) * 1000)
    assert len(bench.field.requests) == 1
    assert bench.rtu.quality("d.24577") == "good"
    bench.run(4000)
    assert len(bench.field.requests) == 2


def test_a_device_takes_150_topics():
    bench = topics(*[f"(1,{n},{n},9,{n},5,60000,0)" for n in range(150)])
    bench.run(3000)
    assert len(bench.field.requests) == 150
    assert bench.values() == list(range(1000, 1150))


def test_ranges_are_located_as_the_manual_calculates():
    table = topics(
        "(1,600,620,6,1000,4,0,0)",
        "(1,700,720,6,1500,8,0,0)",
        "(1,800,820,4,2500,8,0,0)",
        "(1,4,6,7,300,1,0,0,3)",
        "(1,16,19,1,1000,1,0,0)",
        "(1,1,9,6,50,11,0,0)",
    ).rtu.station.features["topics"]
    assert table.locate("d", 6, 602, 609) == (2, 1002, 8)
    assert table.locate("d", 6, 24576 + 702, 24576 + 709) == (2, 1504, 16)
    assert table.locate("d", 4, 802, 809) == (2, 2504, 16)
    assert table.locate("d", 7, 5, 5) == (1, 316, 16)
    assert table.locate("d", 7, 5, 6) == (1, 316, 19)
    assert table.locate("d", 1, 16, 19) == (0, 1000, 4)
    assert table.locate("d", 6, 2, 3) == (3, 50, 2)
    try:
        table.locate("d", 6, 620, 621)
    except ValueError as error:
        assert "620 to 621" in str(error)
    else:
        raise AssertionError("located")


def test_a_topics_points_can_be_mapped():
    lines = "topic d 1 (1,1,1,6,7,4,100,0)\nserver s tcp 127.0.0.1:503\n"
    lines += "map hr:0 d.24577\ndevice back link=b\npoint p i16 from=back@hr:0"
    bench = Bench("tcp", "link b tcp 127.0.0.1:503\n" + lines)
    bench.run(3000)
    assert bench.rtu.get("p") == 1007


def test_a_bad_vector_names_its_field():
    for vector, said in (
        ("(1,1,1,6,0,4,1000)", "Delta is missing"),
        ("()", "Allocation is missing"),
        ("(1,1,1,6,0,4,0,0,0,0,0)", "at most 10 fields"),
        ("(1,1,1,6,0,4,0,0", "in brackets"),
        ("(2,1,1,6,0,4,0,0)", "'2': Allocation"),
        ("(1,4096,4096,6,0,4,0,0)", "'4096': FirstObjectAddress"),
        ("(1,5,4,6,0,4,0,0)", "'4': LastObjectAddress"),
        ("(1,1,1,5,0,4,0,0)", "'5': Type"),
        ("(1,1,1,6,1 0,4,0,0)", "'1 0': BaseAddress"),
        ("(1,1,1,6,65535,6,0,0)", "'65535': BaseAddress"),
        ("(1,1,1,6,0,21,0,0)", "'21': Format"),
        ("(1,1,1,4,0,10,0,0)", "'10': Format"),
        ("(1,1,1,7,0,4,0,0)", "'4': Format"),
        ("(1,1,1,6,0,4+64,0,0)", "'4+64': Format"),
        ("(1,1,1,6,0,4,2147483648,0)", "Interval"),
        ("(1,1,1,6,0,4,-1,0)", "'-1': Interval"),
        ("(1,1,1,6,0,8,0,5)", "'5': Delta"),
        ("(1,1,1,6,0,4,0,5,6000,1)", "'5': Delta"),
        ("(1,1,1,6,0,4,0,0,-1,1)", "'-1': NominalValue"),
        ("(1,1,1,6,0,4,0,0,1,100.5)", "'100.5': Percentage"),
        ("(1,1,1,7,0,1,0,0,17)", "'17': Bitcount"),
        ("(1,1,1,7,0,1,0,0,3) doubles=all", "'3': Bitcount"),
        ("(1,1,1,7,0,1,0,0,3) doubles=1.2", "both bits"),
        ("(1,1,1,7,0,1,0,0) doubles=1.2,1.3", "overlaps another double"),
        ("(1,1,1,6,0,4,0,0) doubles=all", "not an option"),
    ):
        assert said in refusal("topic d 1 " + vector), vector


def test_topics_may_not_overlap():
    for second, said in (
        ("2 (1,9,12,4,50,4,0,0)", "'9': FirstObjectAddress: overlaps addresses 5 to 9"),
        ("2 (1,1,5,4,50,4,0,0)", "'5': LastObjectAddress: overlaps"),
        ("2 (1,1,1,3,4,4,0,0)", "overlaps the output on line 3"),
        ("1 (1,1,1,6,0,4,0,0)", "line 3 uses this index"),
    ):
        assert said in refusal("topic d 1 (1,5,9,4,0,4,0,0)\ntopic d " + second)


def test_delta_and_percentage_hold_back_small_changes():
    for vector in ("(1,1,1,6,0,4,100,10)", "(1,1,1,6,0,4,100,0,6000,00.50)"):
        bench = topics(vector, field={"registers": {0: 100}})
        seen = bench.changes()
        for value in (103, 140):
            bench.field.registers[0] = value
            bench.run(150)
        assert seen == [("d.24577", 140, "good")], vector
