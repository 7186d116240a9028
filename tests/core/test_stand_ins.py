from kit import equal, raw, spelled
from rtu.api import Site
from rtu_sim.trial import Trial

PLC = "link l tcp 192.0.2.1\ndevice d link=l\n"
POINTS = """
point volts u16 from=d@ir:0 scale=0.1 units=V
point hertz f32 from=d@ir:1 order=dcba units=Hz
point cold i32 from=d@ir:3 order=cdab min=-50 max=-40
point total u64 from=d@ir:5 scale=0.01 units=kWh
point few u16 from=d@ir:9 min=1 max=3 invalid=2
point tiny i16 from=d@ir:10 scale=0.0001
point label text length=6 from=d@ir:11 order=badc
point flag bool from=d@ir:14.9
point switch double from=d@di:3
point limit f32 from=d@hr:0 to=d@hr:0 order=cdab
point mode bool from=d@hr:2.3 to=d@hr:2.3
point lamp bool from=d@coil:7 to=d@coil:7
"""
LINKS = (
    "tcp meter.invalid",
    "rtu-tcp 192.0.2.1 crc=optional",
    "rtu-tcp 192.0.2.1 crc=high-low",
    "serial bus 1200 8E1",
    "serial bus 115200 8N1 echo=yes",
    "serial bus 9600 7E1 mode=ascii",
    "serial bus 9600 8N1 length=byte-16",
    "serial bus 9600 8N1 length=item-8",
    "serial bus 9600 8N1 rts-lead=30ms rts-hold=20ms cts-pin=3 carrier=yes",
)


def trial(text, seconds=3):
    rtu = Trial(Site(text))
    rtu.run(seconds)
    return rtu


def reply(rtu, pdu):
    got = []
    rtu.request("d", raw(pdu), lambda data, error: got.append(data))
    rtu.run(1)
    return spelled(got[0])


def refusal(call, *arguments):
    try:
        call(*arguments)
    except ValueError as error:
        return str(error)


def test_values_move_and_fit_their_points():
    rtu = trial(PLC + POINTS)
    seen = {name: [] for name in rtu.names()}
    for _ in range(40):
        rtu.run(2)
        for name in seen:
            seen[name].append(rtu.get(name))
    for name, low, high in (
        ("volts", 226, 234),
        ("hertz", 49.89, 50.11),
        ("cold", -50, -40),
        ("tiny", -3.3, 3.3),
    ):
        assert low <= min(seen[name]) < max(seen[name]) <= high, name
    assert seen["total"] == sorted(set(seen["total"]))
    equal(set(seen["few"]), {1, 3})
    equal(set(seen["label"]), {"label"})
    equal(set(seen["flag"]), {False, True})
    equal(set(seen["switch"]), {1, 2})
    equal(len(set(seen["limit"])), 1)


def test_every_kind_of_link_answers_and_keeps_what_is_written():
    for words in LINKS:
        rtu = trial(f"link l {words}\ndevice d link=l\n{POINTS}")
        for value in (True, False):
            rtu.set("limit", 1.5 + value)
            rtu.set("mode", value)
            rtu.set("lamp", value)
            rtu.run(4)
            got = [rtu.get(name) for name in ("limit", "mode", "lamp", "label")]
            equal((words, got), (words, [1.5 + value, value, value, "label"]))
        equal((words, rtu.station.devices["d"].timeouts), (words, 0))


def test_a_held_value_is_on_the_wire_in_the_devices_order():
    rtu = trial(PLC + POINTS)
    rtu.hold("volts", 25.8)
    rtu.hold("hertz", 1)
    rtu.hold("cold", -2)
    rtu.hold("flag", 1)
    assert reply(rtu, "04 0000 0005").endswith("01 02 00 00 80 3F FF FE FF FF")
    assert reply(rtu, "04 000E 0001").endswith("02 02 00")
    rtu.hold("few", 2)
    rtu.release("volts")
    rtu.run(2)
    equal(rtu.quality("few"), "invalid")
    assert rtu.get("volts") > 200


def test_a_failed_device_leaves_its_neighbour_alone():
    rtu = trial(
        "link l serial bus 9600 8E1\ndevice d link=l\ndevice e link=l unit=2\n"
        "point a u16 from=d@hr:0\npoint b u16 from=e@hr:0"
    )
    for code in (0, 4):
        rtu.fail("d", code)
        rtu.run(10)
        equal((rtu.quality("a"), rtu.quality("b")), ("failed", "good"))
        equal(rtu.station.devices["d"].last_exception, code)
        rtu.mend("d")
        rtu.run(20)
        equal(rtu.quality("a"), "good")
    rtu.fail("l")
    rtu.run(20)
    equal((rtu.quality("a"), rtu.quality("b")), ("failed", "failed"))


def test_blocks_topics_formats_and_sequences_answer():
    for option in ("", "length=item-16"):
        rtu = trial(f"""
link l serial bus 9600 8N1 {option}
device d link=l profile=enron
block tank from=d@30001 channels=2 names=level,rate
topic d 2 (1,1,2,6,199,4,1000,10)
point flow f32 from=d@hr:7003 to=d@hr:7003
point peak f64 from=d@hr:300 register=double read-function=65
point depth f32 from=d@hr:100 register=scale min=0 max=10
point given f32 value=12.5
point back f64
point later i16
point bit u16
sequence s link=l
sequence s item d@hr:9000 given register=float
sequence s message d function=16 start=9000
sequence t link=l
sequence t item d@hr:9000 back register=float
sequence t item d@hr:9002 later register=int
sequence t item d@coil:2 bit
sequence t message d function=3 start=9000 count=3
sequence t message d function=1 start=0 count=8
""")
        equal([name for name in rtu.names() if rtu.quality(name) != "good"], [])
        for name in ("level", "d.24577", "flow", "peak", "later"):
            assert 20 <= rtu.get(name) <= 80, name
        assert 1 <= rtu.get("depth") <= 9
        rtu.set("flow", -3.25)
        rtu.hold("later", -7)
        rtu.hold("bit", 1)
        rtu.run(3)
        equal(
            [rtu.get(n) for n in ("flow", "back", "later", "bit")], [-3.25, 12.5, -7, 1]
        )


def test_pins_can_be_held_and_services_do_no_harm():
    rtu = trial(
        """
server s serial uart1 9600 8E1
sntp time.invalid
bootp enable eth0
point door bool pin=14 invert=yes
point level u16 pin=26 scale=0.001
point water u32 pin=13 io=counter
point pump bool pin=15 io=output
""",
        10,
    )
    assert 9 <= rtu.get("water") <= 10
    for value in (True, False):
        rtu.hold("door", value)
        rtu.hold("level", 2 + value)
        rtu.run(1)
        equal((rtu.get("door"), rtu.get("level")), (value, 2 + value))


def test_mistakes_are_named():
    rtu = trial(PLC + POINTS + "point own u16")
    equal(refusal(rtu.hold, "nope", 1), "nope: no such point")
    assert "a device or an input pin" in refusal(rtu.hold, "own", 1)
    assert "expected 0 to 6553.5" in refusal(rtu.hold, "volts", -1)
    equal(refusal(rtu.fail, "x"), "x: no such device or link; the site has d, l")


def test_collecting_a_log_keeps_the_device_online():
    rtu = trial(
        "link l tcp 192.0.2.1\ndevice d link=l profile=enron\ncollect d events acknowledge=on",
        20,
    )
    device = rtu.station.devices["d"]
    assert device.replies > 0
    equal((device.timeouts, device.exceptions), (0, 0))
