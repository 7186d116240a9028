"""A slave's manners on a shared line."""

from kit import equal, raw, spelled
from rtu.runtime.ticks import since
from served import READ, REPLY, WRITE, Served, framed

CHARACTER_US = 1146


def watch_releases(site):
    """For each release, the bytes that had not left yet."""
    tap = site.port.taps["bus"]
    releases = []
    tap.release = lambda: releases.append(tap.outgoing.count)
    return tap, releases


def rest_before_reply(options):
    site = Served("serial", options)
    times = []

    def note(byte, sender):
        times.append(site.sim.us)
        return byte

    site.sim.wire("bus").tamper = note
    site.expect(READ, REPLY)
    return since(times[7], times[8]) - CHARACTER_US


def test_fault_01_the_echo_of_a_reply_is_not_a_new_request():
    site = Served("serial", "echo=yes")
    for _ in range(3):
        site.expect(WRITE, WRITE, 30)
    site.expect("", "")
    equal(site.server.responder.requests, 3)


def test_fault_01_the_echo_is_removed_while_another_request_waits():
    site = Served("serial", "echo=yes")
    site.expect(WRITE + READ, WRITE + " " + REPLY)
    equal(site.server.responder.requests, 2)
    equal(site.server.channel.framer.bad_frames, 0)


def test_fault_01_a_missing_echo_does_not_leave_the_slave_deaf():
    site = Served("serial", "echo=yes")
    site.port.taps["bus"].echoes = False
    site.expect(READ, REPLY, 100)
    site.expect(READ, REPLY, 100)


def test_fault_04_the_line_is_released_once_just_after_the_last_byte():
    site = Served("serial")
    _, releases = watch_releases(site)
    site.expect(READ, REPLY, 22)
    equal(releases, [0])
    site.expect(READ + READ, REPLY + " " + REPLY)
    site.rtu.close()
    equal(releases, [0, 0, 0])


def test_fault_04_the_line_is_held_until_a_slow_port_has_taken_everything():
    site = Served("serial")
    tap, releases = watch_releases(site)
    write = tap.write
    room = [3]

    def take_some(buffer, start, count):
        count = min(count, room[0])
        room[0] -= count
        return write(buffer, start, count)

    tap.write = take_some
    tap.can_write = lambda: room[0] > 0
    site.expect(READ, "17 03 02", 50)
    equal(releases, [])
    room[0] = 99
    site.expect("", "01 41 30 27")
    equal(releases, [0])


def test_fault_04_the_line_is_released_on_every_exit():
    for leave in (lambda s: s.rtu.close(), lambda s: s.port.unplug("bus")):
        site = Served("serial")
        _, releases = watch_releases(site)
        site.expect(READ, "17 03", 16)
        leave(site)
        site.sim.run(1)
        equal((len(releases), site.port.loop.driving), (1, 0))


def test_fault_04_the_line_is_released_when_the_write_fails():
    site = Served("serial")
    tap, releases = watch_releases(site)
    tap.write = lambda buffer, start, count: -1
    site.expect(READ, "")
    equal((releases, site.port.loop.driving), ([0], 0))
    site.expect(READ, REPLY)


def test_fault_05_a_reply_waits_for_the_gap_or_the_reply_delay():
    assert 4010 <= rest_before_reply("") < 4500
    assert 30_000 <= rest_before_reply("reply-delay=30ms") < 30_500


def test_fault_08_a_port_that_dies_is_reopened_when_it_returns():
    site = Served("serial")
    site.expect("17 03 00", "", 5)
    site.port.unplug("bus")
    site.expect(READ, "", 60_000)
    assert "down" in site.server.status()
    site.port.unplugged.clear()
    site.sim.run(6)
    site.expect(READ, REPLY)
    assert "down" not in site.server.status()


def test_fault_25_a_broadcast_is_obeyed_and_never_answered():
    for kind in ("serial", "rtu-tcp"):
        site = Served(kind, "", "point c u16 max=100 at=hr:48\npoint e bool at=coil:0")
        site.expect("00 06 00 30 00 64 89 FF", "")
        site.expect(framed("00 0F 00 00 00 01 01 01"), "")
        for pdu in ("06 00 30 00 65", "06 00 31 00 01", "03 00 30 00 01", "41 00"):
            site.expect(framed("00 " + pdu), "")
        equal((site.rtu.get("c"), site.rtu.get("e")), (100, True))


def test_a_read_only_server_ignores_a_broadcast():
    site = Served("serial", "read-only=yes")
    equal(spelled(site.talk(raw("00 06 00 30 00 64 89 FF"))), "")
    equal(site.rtu.get("c"), 0)
