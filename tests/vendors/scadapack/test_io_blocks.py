"""Explicit blocks, their system points, and the switches of devices and links."""

from field import KINDS, Bench, Field
from kit import Console, equal, raises, raw, with_crc
from rtu import Site
from rtu.errors import SiteError
from rtu_sim import Simulation

HEAD = "link l tcp 127.0.0.1:502\ndevice d link=l unit=23\n"


def channels(bench, count, name="b"):
    return [bench.rtu.get(f"{name}.{n + 1}") for n in range(count)]


def those_on(bench, count):
    return [n + 1 for n, is_on in enumerate(channels(bench, count)) if is_on]


def answered_with(options, reply):
    bench = Bench("serial", "block b " + options)
    bench.field.script = [[(5, with_crc(reply))]]
    bench.run(200)
    return bench


def test_register_40010_is_function_3_at_address_9():
    for kind in KINDS:
        bench = Bench(kind, "block b from=d@40010 channels=2")
        bench.run(1500)
        equal(bench.field.requests, ["17 03 00 09 00 02"] * 2)
        equal(channels(bench, 2), [1009, 1010])


def test_each_table_has_its_function():
    for place, request in (
        ("00001", "17 01 00 00 00 03"),
        ("10001", "17 02 00 00 00 03"),
        ("30001", "17 04 00 00 00 03"),
        ("50000", "17 03 C3 4F 00 03"),
    ):
        bench = Bench("tcp", f"block b from=d@{place} channels=3")
        bench.run(100)
        equal(bench.field.requests, [request])


NUMBERS = (
    ("uint", "FF FE", 65534),
    ("int", "FF FE", -2),
    ("dint", "1D C0 FF FE", -123456),
    ("udint", "00 01 80 00", 2147483649),
    ("real", "00 00 3F C0", 1.5),
    ("swap-real", "3F C0 00 00", 1.5),
)


def test_numbers_are_read_and_written_in_their_formats():
    for name, data, value in NUMBERS:
        size = len(raw(data))
        bench = answered_with(f"from=d@40001 format={name}", f"17 03 0{size} {data}")
        equal(channels(bench, 1), [value])
        bench = Bench("tcp", f"block b to=d@40001 format={name} value={value}")
        bench.run(100)
        equal(bench.field.requests, [f"17 10 00 00 00 0{size // 2} 0{size} {data}"])


def test_iec_coil_11_is_the_first_bytes_lowest_bit_and_26_the_seconds_highest():
    bench = answered_with("from=d@00011 channels=16", "17 01 02 03 80")
    equal(bench.field.requests, ["17 01 00 0A 00 10"])
    equal(those_on(bench, 16), [1, 2, 16])


def test_984_coil_30_is_the_highest_bit_and_45_the_lowest():
    options = "from=d@00030 channels=16 format=984-discrete"
    bench = answered_with(options, "17 01 02 C0 01")
    equal(bench.field.requests, ["17 01 00 1D 00 10"])
    equal(those_on(bench, 16), [1, 2, 16])


def test_register_bits_are_read():
    for options, expected in (
        ("discrete", [8, 10]),
        ("discrete order=badc", [2, 16]),
        ("984-discrete", [1, 15, 17]),
    ):
        options = "from=d@40001 channels=17 format=" + options
        bench = answered_with(options, "17 03 04 80 02 80 00")
        equal(bench.field.requests, ["17 03 00 00 00 02"])
        equal(those_on(bench, 17), expected)


def test_bits_are_written():
    for options, request in (
        ("00011", "17 05 00 0A FF 00"),
        ("00011 write=multiple", "17 0F 00 0A 00 01 01 01"),
        ("00011 channels=10", "17 0F 00 0A 00 0A 02 01 00"),
        ("00030 channels=16 format=984-discrete", "17 0F 00 1D 00 10 02 80 00"),
        ("40001 channels=16 format=discrete", "17 10 00 00 00 01 02 01 00"),
        ("40001 channels=16 format=984-discrete", "17 10 00 00 00 01 02 80 00"),
        ("40001 write=single", "17 06 00 00 00 01"),
    ):
        bench = Bench("tcp", f"block b to=d@{options} value=0")
        bench.rtu.set("b.1", 1)
        bench.run(100)
        equal(bench.field.requests, [request])


def test_blocks_are_neither_merged_nor_split():
    lines = "block a from=d@hr:0 channels=2\nblock b from=d@hr:2 channels=4"
    bench = Bench("tcp", lines, device="max-gap=10")
    bench.field.missing = {4}
    bench.run(1500)
    equal(
        sorted(bench.field.requests),
        ["17 03 00 00 00 02"] * 2 + ["17 03 00 02 00 04"] * 2,
    )
    equal((bench.rtu.get("a.status"), bench.rtu.get("b.status")), (0, 103))
    equal(bench.rtu.quality("b.1"), "failed")


def test_of_220_blocks_the_first_of_each_resource_have_system_points():
    lines = [
        f"block b{n} from=d@hr:{n} every=1min resource={1 + n // 200}"
        for n in range(220)
    ]
    bench = Bench("tcp", "\n".join(lines))
    bench.run(3000)
    equal(len(bench.field.requests), 220)
    equal(bench.rtu.get("b219.1"), 1219)
    having = [name for name in bench.rtu.names() if name.endswith(".status")]
    equal(having, [f"b{n}.status" for n in list(range(60)) + list(range(200, 214))])


def test_channels_are_named_scaled_and_served():
    bench = Bench(
        "tcp",
        "server s tcp 127.0.0.1:1502\n"
        "block b from=d@hr:0 channels=3 names=level,,flow scale=2 at=ir:10\n"
        "point flow u16 block=b offset=1\n"
        "link back tcp 127.0.0.1:1502\ndevice us link=back\n"
        "point served u16 from=us@ir:12 every=100ms",
    )
    bench.run(2500)
    got = [bench.rtu.get(name) for name in ("level", "b.2", "flow", "served")]
    equal(got, [2000, 2002, 2005, 1002])
    for name in ("level", "b.status", "b.cache-time"):
        with raises(ValueError):
            bench.rtu.set(name, 2)


def test_channels_and_system_points_are_served_by_number():
    bench = Bench(
        "tcp",
        "server s tcp 127.0.0.1:1502 profile=scadapack\n"
        "block a from=d@hr:0 channels=2 number=7\nblock b from=d@hr:5\n"
        "block c from=d@hr:5 resource=2\nblock o to=d@hr:9\n"
        "link back tcp 127.0.0.1:1502\ndevice us link=back\n"
        "block seen from=us@53300 channels=4\npoint second u16 from=us@30008\n"
        "point other u16 from=us@53422\npoint rate u16 from=us@53420",
    )
    bench.field.missing = {5}
    bench.run(3600)
    got = channels(bench, 4, "seen")
    equal((got[:3], got[3] in (2, 3)), ([0, 0, 103], True))
    equal(
        [bench.rtu.get(name) for name in ("second", "other", "rate")], [1001, 103, 60]
    )


def test_retained_outputs_and_rate_count_at_the_next_start():
    lines = "block b to=d@hr:4 channels=2 retain=yes"
    bench = Bench("tcp", lines)
    for name, value in (("b.1", 1), ("b.2", 2), ("background-rate", 2)):
        bench.rtu.set(name, value)
    bench.rtu.close()
    Site(HEAD + lines).start(bench.port)
    bench.run(5000)
    equal(bench.field.requests, ["17 10 00 04 00 02 04 00 01 00 02"] * 3)


def test_the_timeout_is_the_blocks_own_and_zero_is_1200_ms():
    for option, expected in (("timeout=300ms", 300), ("timeout=0", 1200), ("", 80)):
        bench = Bench("tcp", "block b from=d@hr:0 " + option, device="timeout=80ms")
        bench.field.script = [None]
        bench.run(1300)
        times = bench.field.times
        assert 0 <= times[1] - times[0] - expected <= 5, times


def test_status_follows_the_exception_and_clears():
    for code, status in (
        ("01", 103),
        ("02", 103),
        ("03", 108),
        ("04", 102),
        ("06", 101),
        ("0A", 101),
        ("0B", 104),
    ):
        for way, function in (("from=d@hr:0", "83"), ("to=d@hr:0 value=1", "90")):
            bench = answered_with(way, f"17 {function} {code}")
            equal(bench.rtu.get("b.status"), status)
            bench.run(6000)
            equal(bench.rtu.get("b.status"), 0)


def test_silence_is_104_and_nonsense_106():
    for kind, reply, status in (
        ("serial", None, 104),
        ("serial", "17 03 02 00 01 00 00", 106),
        ("serial", with_crc("17 03 04 00 01 00 02"), 106),
        ("tcp", "00 01 00 00 00 05 17 04 02 00 01", 106),
        ("tcp", "00 01 00 07 00 05 17 03 02 00 01", 106),
        ("tcp", "00 09 00 00 00 05 17 03 02 00 01", 104),
    ):
        bench = Bench(kind, "block b from=d@hr:0 timeout=200ms", device="retries=0")
        bench.field.script = [reply and [(5, reply)]]
        bench.run(600)
        equal((reply, bench.rtu.get("b.status")), (reply, status))


def test_no_connection_is_104_and_only_an_inputs_cache_ages():
    bench = Bench("tcp", "block a from=d@hr:0\nblock b to=d@hr:1 value=1")
    bench.field.switch_off()
    bench.run(7500)
    names = ("a.status", "a.cache-time", "b.status", "b.cache-time")
    equal([bench.rtu.get(name) for name in names], [104, 7, 104, 0])
    bench.skip_days(1)
    equal(bench.rtu.get("a.cache-time"), 65535)
    bench.field.switch_on()
    bench.run(12_000)
    equal([bench.rtu.get(name) for name in names], [0, 0, 0, 0])


def test_changes_of_one_pass_go_together_and_no_change_sends_nothing():
    bench = Bench("tcp", "block b to=d@hr:4 channels=2 value=0")
    bench.run(100)
    for _ in range(2):
        bench.rtu.set("b.1", 1)
        bench.rtu.set("b.2", 2)
        bench.run(100)
    head = "17 10 00 04 00 02 04 "
    equal(bench.field.requests, [head + "00 00 00 00", head + "00 01 00 02"])


def test_a_change_during_a_write_follows_it():
    bench = Bench("tcp", "block b to=d@hr:4 value=1")
    bench.field.latency = lambda: 100
    bench.run(50)
    bench.rtu.set("b.1", 2)
    bench.run(100)
    equal(bench.outcomes, [])
    bench.run(200)
    equal((bench.field.registers, bench.outcomes), ({4: 2}, [("b.1", "confirmed")]))


def test_nothing_is_written_until_each_channel_has_a_value():
    bench = Bench("tcp", "block b to=d@hr:4 channels=2 every=1s")
    bench.rtu.set("b.1", 7)
    bench.run(3000)
    equal(bench.field.requests, [])
    bench.rtu.set("b.2", 0)
    bench.run(100)
    equal(bench.field.requests, ["17 10 00 04 00 02 04 00 07 00 00"])


def test_an_output_is_written_until_answered():
    for kind in KINDS:
        bench = Bench(kind, "block b to=d@hr:4 value=9 timeout=100ms")
        bench.field.script = [None] * 5
        bench.run(1000)
        equal((bench.rtu.get("b.status"), bench.rtu.quality("b.1")), (104, "failed"))
        bench.run(30_000)
        equal(bench.field.requests, ["17 10 00 04 00 01 02 00 09"] * 6)
        equal((bench.rtu.get("b.status"), bench.rtu.quality("b.1")), (0, "good"))


def test_the_update_rate_falls_back_to_the_background_rate():
    for before, option, writes in (
        ("", "every=25s", 6),
        ("", "every=0", 3),
        ("point background-rate u32 value=40\n", "", 4),
        ("point background-rate u32 value=0\n", "", 1),
        ("point background-rate u32 value=4294967295\n", "", 1),
    ):
        bench = Bench("tcp", f"{before}block b to=d@hr:4 value=9 {option}")
        bench.rtu.set("background-rate", 1)  # counts from the next start
        bench.run(130_000)
        equal(len(bench.field.requests), writes)


def test_a_device_that_is_not_read_is_stale_even_with_a_reply_on_its_way():
    bench = Bench("tcp", "block b from=d@hr:0")
    bench.field.latency = lambda: 100
    bench.run(1050)
    bench.device.set_reading(False)
    bench.run(5000)
    equal((len(bench.field.requests), bench.rtu.quality("b.1")), (2, "stale"))
    bench.device.set_reading(True)
    bench.run(200)
    equal((len(bench.field.requests), bench.rtu.quality("b.1")), (3, "good"))


def test_writes_recover_on_a_device_that_is_not_read():
    lines = "block a from=d@hr:0\nblock b to=d@hr:4 value=9 timeout=50ms"
    bench = Bench("tcp", lines, device="reading=no")
    bench.field.script = [None] * 4
    bench.run(10_000)
    equal(bench.field.requests, ["17 10 00 04 00 01 02 00 09"] * 5)


def test_while_writing_is_off_outputs_wait_and_commands_are_refused():
    lines = (
        "block b to=d@hr:4 value=9\npoint p u16 to=d@hr:5 value=1\n"
        "point c bool to=d@coil:0 command=yes\nblock a from=d@hr:0"
    )
    bench = Bench("tcp", lines, device="writing=no")
    bench.run(2500)
    with raises(ValueError):
        bench.rtu.set("c", True)
    bench.rtu.set("b.1", 10)
    equal(bench.field.requests, ["17 03 00 00 00 01"] * 3)
    bench.device.set_writing(True)
    bench.run(100)
    equal((bench.field.registers, len(bench.field.writes())), ({4: 10, 5: 1}, 2))


def test_the_console_switches_a_device():
    simulation = Simulation()
    field = Field(simulation, "tcp")
    console = Console(simulation, HEAD + "block b from=d@hr:0\nblock o to=d@hr:1")
    assert "block o: waits until each channel" in console.type("status")
    assert "reading=no writing=no" in console.type("disable d", 3)
    assert "stale" in console.type("get b.1")
    equal(len(field.requests), 1)
    assert "reading=yes writing=no" in console.type("enable d read")
    assert "expected one of: read, write" in console.type("enable d both")
    assert "no such device" in console.type("disable e")
    assert "good" in console.type("get b.1")


def test_with_transaction_id_0_a_timeout_closes_the_connection():
    bench = Bench("tcp", "block b from=d@hr:0 timeout=100ms", link="transaction=zero")
    bench.field.script = [[(150, "00 00 00 00 00 05 17 03 02 00 01")]]
    bench.run(500)
    equal(bench.field.frames, ["00 00 00 00 00 06 17 03 00 00 00 01"] * 2)
    equal((len(bench.field.accepted), channels(bench, 1)), (2, [1000]))


def test_an_unexpected_reply_disconnects_only_by_option():
    for kind in ("tcp", "rtu-tcp"):
        for link, connections in (("", 1), ("unexpected=disconnect", 2)):
            bench = Bench(kind, "block b from=d@hr:0", link=link)
            bench.field.script = [[(5, bench.field.framed("18 03 02 00 01"))]]
            bench.run(900)
            equal(len(bench.field.accepted), connections)


def test_mistakes_are_explained():
    for lines, fragment in (
        ("b", "either from="),
        ("b from=d@hr:0 to=d@hr:0", "either from="),
        ("b from=d@hr:0.1", "no bit"),
        ("b from=d@coil:0 format=real", "takes registers"),
        ("b from=d@coil:0 format=984-discrete channels=3", "whole bytes"),
        ("b from=d@hr:0 format=real channels=63", "carries 125"),
        ("b to=d@hr:0 channels=124", "carries 123"),
        ("b from=d@hr:65535 channels=2", "past the last"),
        ("b to=d@ir:0", "cannot be written"),
        ("b to=d@hr:0 format=discrete channels=8", "whole registers"),
        ("b to=d@hr:0 channels=2\npoint p u16 to=d@hr:1", "overlaps"),
        ("b from=d@hr:0 names=x,y", "more names"),
        ("b from=d@hr:0 value=1", "not an option"),
        ("b from=d@hr:0\npoint x u16 block=b", "not a channel"),
        ("b from=d@hr:0\npoint b.1 u16 block=b to=d@hr:1", "set by its block"),
        ("b from=d@hr:0\npoint b.1 f32 block=b", "expected u16"),
        ("b to=d@hr:0 value=5\npoint b.1 u16 block=b max=4", "no longer fits"),
    ):
        with raises(SiteError, fragment):
            Site(HEAD + "block " + lines).start(Simulation().port())
