from kit import equal, raises
from rtu.errors import SiteError
from scripted_modem import DialUp

START = ["ATE0V1Q0", "ATH0", "ATS0=0"]


def has(text, *fragments):
    for fragment in fragments:
        assert fragment in text, f"{fragment!r} is not in {text!r}"


def test_without_a_call_only_the_initialisation_is_sent_and_commands_expire():
    rig = DialUp("s7=30 s6=4 init=AT&D2", "point c u16 to=d@hr:9 command=yes")
    rig.read(1)
    has(rig.type("set c 1", 20), "expired")
    equal(
        rig.modem.commands,
        ["ATE0V1Q0", "ATH0", "AT&D2", "ATS0=0", "ATS6=4", "ATS7=30"],
    )
    equal((rig.modem._inbox, rig.device.timeouts), (b"", 0))


def test_a_call_polls_at_once_and_hangs_up_with_guard_times():
    rig = DialUp(every="1h")
    for calls in (1, 2):
        has(rig.call('"0,(12) 34-5"'), "CONNECT 9600")
        equal(rig.modem.commands[-1], "ATDT0,12345")
        equal(rig.modem.requests, ["17 03 00 05 00 01"] * calls)
        has(rig.type("get p"), "1005")
        has(rig.type("modem l hang-up", 4), "call ended")
        assert rig.modem.escapes[-1] >= 1000 and not rig.modem.has_call
    has(rig.type("modem l"), "idle calls=2")


def test_points_age_between_calls_and_the_device_is_not_blamed():
    rig = DialUp("limit=2s dialing=pulse", every="1ms")
    rig.call()
    equal(rig.modem.commands[-1], "ATDP123")
    has(rig.read(5), "time limit")
    has(rig.type("get p", 40), "good")
    has(rig.type("get p"), "stale")
    equal((rig.device.timeouts, rig.modem.has_call), (0, False))
    equal(rig.modem.commands[-3:], START)


def test_it_waits_after_connecting_and_hangs_up_after_the_last_transfer():
    rig = DialUp("wait=2s hang-up=3s limit=none", every="1h")
    rig.call()
    rig.read(1)
    equal(rig.modem.requests, [])
    assert "call ended" not in rig.read(3)
    equal(len(rig.modem.requests), 1)
    has(rig.read(1), "nothing more to transfer")


def test_each_failure_of_a_call_is_reported_and_the_next_call_works():
    rig = DialUp("s7=5")
    for result in ("BUSY", "NO CARRIER", "NO DIALTONE", "NO ANSWER", "ERROR"):
        rig.modem.results = [result]
        has(rig.call(), "call failed: " + result)
    rig.modem.results = [None]
    rig.call()
    has(rig.read(16), "no answer from the modem")
    has(rig.call(), "CONNECT")
    has(rig.type("modem l"), "calls=1 failed-calls=6")


def test_dialing_can_be_given_up():
    rig = DialUp()
    rig.modem.results = [None]
    rig.call()
    has(rig.type("modem l hang-up", 1), "given up")
    equal(rig.modem.commands[-3:], START)


def test_it_answers_only_when_told_to():
    for options, expected in (("", "ATS0=0"), ("answer=yes", "ATA")):
        rig = DialUp(options)
        rig.read(1)
        rig.modem.say("RING")
        rig.read(1)
        equal(rig.modem.commands[-1], expected)
        equal(bool(rig.modem.requests), bool(options))


def test_a_carrier_lost_in_a_transaction_sends_no_retry_to_the_modem():
    rig = DialUp()
    rig.call()
    rig.modem.script = [[(5, "17 03 02")]]
    while rig.modem.script:
        rig.simulation.run_ms(5)
    rig.modem.drop_carrier(20)
    printed = rig.read(10)
    has(printed, "call ended: NO CARRIER")
    assert "offline" not in printed
    equal(rig.modem.commands, START + ["ATDT123"] + START)
    count = len(rig.modem.requests)
    rig.type("modem l dial 1", 0.7)
    equal(len(rig.modem.requests), count + 1)


def test_registers_that_spell_no_carrier_do_not_end_the_call():
    rig = DialUp(lines="point t text length=14 from=d@hr:20 every=1s")
    text = b"\r\nNO CARRIER\r\n"
    for n in range(7):
        rig.modem.registers[20 + n] = text[2 * n] << 8 | text[2 * n + 1]
    rig.call()
    assert "ended" not in rig.read(3)
    has(" ".join(rig.modem.requests), "17 03 00 14 00 07")


def test_a_falling_dcd_ends_the_call():
    rig = DialUp(link="carrier=yes")
    dcd = rig.console.port.taps["bus"].signals["dcd"]
    dcd.level = 1
    rig.call()
    dcd.level = 0
    rig.modem.is_online = False
    has(rig.read(1), "call ended: NO CARRIER")


def test_a_call_to_one_station_leaves_the_others_alone():
    rig = DialUp(lines="device e link=l unit=11\npoint q u16 from=e@hr:0 every=1s")
    rig.modem.units = {11}
    rig.call("123456789 unit=11")
    rig.read(5)
    equal({request[:2] for request in rig.modem.requests}, {"0B"})
    has(rig.type("modem l"), "connected unit=11")


def test_a_dead_modem_is_reported_once_and_tried_until_it_answers():
    rig = DialUp()
    rig.modem.is_dead = True
    equal(rig.read(60).count("cannot be initialised"), 1)
    has(rig.type("modem l dial 1"), "error", "initialising")
    rig.modem.is_dead = False
    has(rig.read(20), "modem l: ready")


def test_a_call_left_over_from_before_the_start_is_ended():
    rig = DialUp()
    rig.modem.is_online = rig.modem.has_call = True
    rig.read(8)
    equal((rig.modem.has_call, rig.modem.commands), (False, START))


def test_a_port_that_vanishes_in_a_call_is_opened_and_initialised_again():
    rig = DialUp()
    rig.call()
    rig.console.port.unplug("bus")
    rig.modem.is_online = False
    equal(rig.read(12).count("down:"), 1)
    rig.console.port.unplugged.clear()
    rig.read(6)
    has(rig.call(), "CONNECT")


def test_the_schedule_redials_twice_and_then_waits_for_its_time():
    rig = DialUp("number=55 every=2min redial=5s limit=2s")
    rig.modem.results = ["BUSY"] * 3
    rig.read(110)
    equal(rig.modem.commands.count("ATDT55"), 3)
    has(rig.read(30), "CONNECT")
    equal(rig.modem.commands.count("ATDT55"), 4)


def test_registers_and_raw_commands_from_the_console():
    rig = DialUp()
    rig.read(1)
    has(rig.type("modem l s6=4 s8=1", 1), "OK\nOK")
    has(rig.type("modem l s6", 1), "004\nOK")
    has(rig.type("modem l send ATX9", 1), "ERROR")
    equal(rig.modem.commands[3:], ["ATS6=4", "ATS8=1", "ATS6?", "ATX9"])
    rig.call()
    has(rig.type("modem l send ATI"), "error", "connected")


def test_a_number_cannot_carry_another_command():
    rig = DialUp()
    rig.read(1)
    for number in ("1;H0", "1S0=1", "1&F", "+++", '""', "1" * 33, "L"):
        has(rig.type("modem l dial " + number), "error")
        with raises(SiteError, "telephone number"):
            DialUp("number=" + number)
    equal(rig.modem.commands, START)


def test_mistakes_in_a_modem_line_are_named():
    for options, advice in (
        ("every=1h", "number="),
        ("number=1 unit=9", "unit of a device"),
        ("s6=256", "0 to 255"),
        ("init=Z", "such as ATI3"),
        ("wait=5min", "limit="),
        ("\nmodem l", "already"),
        ("\nlink t tcp 127.0.0.1\nmodem t", "serial link"),
    ):
        with raises(SiteError, advice):
            DialUp(options)


def test_a_link_disabled_in_a_call_starts_afresh_when_enabled():
    rig = DialUp()
    rig.call()
    link = rig.console.station.links["l"]
    link.set_in_use(False)
    has(rig.type("modem l dial 1", 3), "error", "closed")
    link.set_in_use(True)
    rig.read(8)
    assert not rig.modem.has_call
    rig.call()
    has(rig.type("get p"), "good")
