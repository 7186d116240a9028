"""Checksums, and where frames begin and end."""

from kit import equal, raw, spelled, with_crc
from rtu.modbus import fast, plain
from rtu.modbus.ascii import AsciiFramer
from rtu.modbus.framer import Framing
from rtu.modbus.rtu import RtuFramer
from served import (
    READ,
    REPLY,
    TCP_READ,
    TCP_REPLY,
    WRITE,
    Served,
    framed,
    on_every_transport,
)

ASCII_READ = b":170300280001BD\r\n"
ASCII_REPLY = b":1703020141A2\r\n"
EXCHANGES = (
    ("serial", "", raw(READ), raw(REPLY)),
    ("rtu-tcp", "", raw(READ), raw(REPLY)),
    ("tcp", "", raw(TCP_READ), raw(TCP_REPLY)),
    ("serial", "mode=ascii", ASCII_READ, ASCII_REPLY),
    ("tcp", "mode=ascii", ASCII_READ, ASCII_REPLY),
)


def heard_by_master(kind, data, step):
    framer = Framing(kind, True).make()
    frames = []
    for at in range(0, len(data), step):
        part = data[at : at + step]
        framer.inbox[framer.fill : framer.fill + len(part)] = part
        framer.fill += len(part)
        size = framer.take()
        while size:
            frames.append(spelled(framer.frame[6 : 7 + size]))
            framer.drop()
            size = framer.take()
    return frames, framer.bad_frames


def test_crc_gives_the_published_check_value_and_agrees_for_every_byte():
    for crc16 in (fast.crc16, plain.crc16):
        equal(crc16(b"xx123456789x", 2, 9), 0x4B37)
        equal(crc16(b"", 0, 0), 0xFFFF)
        for byte in range(256):
            _, low, high = with_crc(f"{byte:02X}")
            equal(crc16(bytes((byte,)), 0, 1), high << 8 | low)


def test_copy_and_compare_keep_to_their_ranges():
    for copy, same in ((fast.copy, fast.same), (plain.copy, plain.same)):
        data = bytearray(b"abcdef")
        copy(data, 0, data, 1, 4)
        equal(data, bytearray(b"bcdeef"))
        assert same(data, 1, b"..cde!", 2, 3)
        assert not same(data, 1, b"..cde!", 2, 4)


def test_frames_are_answered_whole_byte_by_byte_and_two_at_once():
    for kind, options, request, reply in EXCHANGES:
        site = Served(kind, options)
        equal(site.talk(request), reply)
        for at in range(len(request) - 1):
            equal(site.talk(request[at : at + 1], 2), b"")
        equal(site.talk(request[-1:]), reply)
        equal(site.talk(request + request), reply + reply)


def test_an_oversize_frame_is_dropped_and_the_next_is_answered():
    for kind in ("serial", "rtu-tcp"):
        site = Served(kind)
        site.expect(framed("17 10 00 28 00 7F FE" + " 11" * 254), "", 1000)
        site.expect(READ, REPLY)
    for kind in ("serial", "tcp"):
        site = Served(kind, "mode=ascii")
        equal(site.talk(b":17" + b"00" * 300 + b"E9\r\n", 1000), b"")
        equal(site.talk(ASCII_READ), ASCII_REPLY)


def test_the_longest_frame_of_an_unknown_function_gets_exception_01():
    for site in on_every_transport():
        site.check("41" + " 55" * 252, "C1 01")


def test_fault_02_stray_bytes_around_a_request_are_noise():
    site = Served("serial")
    for request in ("00 " + READ, READ + " 00", "00 " + READ + " 00", "FF " + READ):
        site.expect(request, REPLY, 30)


def test_fault_02_a_reply_ends_by_its_length_and_not_at_the_first_good_crc():
    for step in (1, 99):
        for wire, frame in (
            ("00 17 03 02 01 41 30 27 00", "17 03 02 01 41"),
            ("17 03 02 01 35 30 00", "17 03 02 01 35"),
            ("17 03 06 01 41 71 E6 00 07 41 C2", "17 03 06 01 41 71 E6 00 07"),
        ):
            equal(heard_by_master(RtuFramer, raw(wire), step), ([frame], 0))


def test_fault_03_a_request_may_pause_after_any_byte():
    request = raw("17 10 00 30 00 01 02 00 64 44 2B")
    for kind in ("serial", "rtu-tcp"):
        site = Served(kind)
        for cut in range(1, len(request)):
            equal(site.talk(request[:cut], cut * 115 // 100 + 21), b"")
            equal(site.talk(request[cut:]), with_crc("17 10 00 30 00 01"))


def test_a_frame_that_was_cut_off_does_not_swallow_the_next():
    for kind in ("serial", "rtu-tcp"):
        site = Served(kind)
        site.expect("17 10 00 28 00 20 40 01", "", 35)
        site.expect(READ, REPLY, 25)


def test_fault_07_an_ascii_slave_sums_bytes_and_counts_bad_frames():
    site = Served("serial", "mode=ascii")
    for bad in (b"170300280001AA", b"17030028000GBD", b"170300280001B", b""):
        equal(site.talk(b":" + bad + b"\r\n"), b"")
    equal(site.server.channel.framer.bad_frames, 4)
    equal(site.talk(b"\xff\0noise:1703" + ASCII_READ), ASCII_REPLY)
    equal(site.talk(ASCII_READ.lower()), ASCII_REPLY)
    equal(site.talk(b":1706003000B300\r\n"), b":1706003000B300\r\n")
    equal(site.rtu.get("c"), 0xB3)


def test_fault_07_an_ascii_master_sums_bytes_and_counts_bad_frames():
    framer = Framing(AsciiFramer, True).make()
    framer.out[6:12] = raw("17 03 00 28 00 01")
    end = framer.seal(5)
    equal(bytes(framer.wire[:end]), ASCII_READ)
    noisy = b"\0\xff:1703020141A3\r\n:17030201?1A2\r\n:17:17030200E400\r\n"
    for step in (1, 99):
        equal(heard_by_master(AsciiFramer, noisy, step), (["17 03 02 00 E4"], 3))


def test_fault_09_two_requests_get_two_replies_wherever_the_stream_is_split():
    site = Served("tcp")
    stream = raw(TCP_READ + "00 22 00 00 00 06 17 03 00 5A 00 01")
    for cut in range(len(stream)):
        got = site.talk(stream[:cut]) + site.talk(stream[cut:])
        equal(spelled(got), TCP_REPLY + " 00 22 00 00 00 05 17 03 02 00 09")


def test_fault_09_a_bad_header_closes_only_its_own_connection():
    site = Served("tcp")
    for header in ("00 00 00 01", "00 00 00 00", "00 00 00 FF", "00 01 00 06"):
        peer = site.connect()
        site.expect(f"00 21 {header} 17 03 00 28 00 01", "", peer=peer)
        assert peer.is_ended
    site.expect(TCP_READ, TCP_REPLY)


def test_fault_24_only_our_own_request_is_answered_among_the_neighbours():
    site = Served("serial")
    for other in (
        "18 03 02 00 63 E5 AF",
        framed("18 03 00 28 00 7D"),
        framed("18 83 02"),
        framed("18 10 00 28 00 7B"),
        framed("18 41 01 02 03"),
        "17 03 00 28 00 01 06 F5",
    ):
        site.expect(other, "", 15)
        site.expect(READ, REPLY, 30)
    site.expect("18 03 02 00 63 E5 AF " + READ, REPLY)


def test_fault_24_data_that_looks_like_our_request_is_not_obeyed():
    site = Served("serial")
    for other in (
        framed("18 03 08 " + WRITE),
        "18 03 08 " + WRITE + " 12 34",
        "18 43 08 " + WRITE + " 12 34",
        framed("18 41 55 55 55 00 06 00 30 00 64 89 FF"),  # a broadcast within
    ):
        site.expect(other, "")
        equal(site.rtu.get("c"), 0)


def test_no_random_bytes_raise_hang_or_change_a_point():
    state = [2024]

    def below(limit):
        state[0] = (state[0] * 1103515245 + 12345) & 0x7FFFFFFF
        return (state[0] >> 8) % limit

    likely = b"\0\0\0\x01\x03\x06\x10\x17\x17\x28\x30:\r\n17A"
    for kind, options, request, reply in EXCHANGES:
        site = Served(kind, options)
        for _ in range(100):
            noise = [
                likely[below(len(likely))] if below(2) else below(256)
                for _ in range(1 + below(20 if below(5) else 400))
            ]
            if site.peer.is_ended:
                site.peer = site.connect()
            site.talk(bytes(noise), 1 + below(150))
        site.talk(b"", 3000)
        if kind != "serial":
            site.peer = site.connect()
        equal(site.talk(request), reply)
        equal([site.rtu.get(name) for name in "abcd"], [321, 7, 0, 9])
    site = Served("tcp", "", "point a u32 value=5 read-only=yes at=hr:0")
    for _ in range(1000):
        function = (1, 2, 3, 4, 5, 6, 15, 16, below(256))[below(9)]
        body = [below(5) if below(5) else below(256) for _ in range(below(11))]
        got = site.talk(bytes([0, 1, 0, 0, 0, len(body) + 2, 23, function] + body), 1)
        equal((got[7] | 0x80, got[5]), (function | 0x80, len(got) - 6))
    equal(site.rtu.get("a"), 5)
