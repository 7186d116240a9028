"""The functions beyond 1-6, 15 and 16 as master, vendor functions, framing options."""

from field import Field
from kit import equal, raises, raw, spelled, with_crc
from rtu import Client, ModbusError, Site, SiteError
from rtu_sim import Simulation


class Scripted(Field):
    """Answers only the exact bytes of the next (request, reply) in `script`."""

    def _take_requests(self):
        if self.script and self._inbox == self.script[0][0]:
            self._inbox = b""
            self.times.append(self.now())
            self._outbox.append((self.now() + 1, self.script.pop(0)[1]))

    def expect(self, request, reply, tail=b""):
        number = len(self.times) + len(self.script) + 1
        frames = [self.framed("11" + pdu, number) for pdu in (request, reply)]
        self.script.append((frames[0], frames[1] + tail))


def connected(kind, options=""):
    simulation = Simulation()
    peer = Scripted(simulation, kind)
    return peer, Client(simulation.port(), peer.words + options, unit=17, retries=0)


# The examples of the application protocol specification; those of 17 and 43 are ours.
EXAMPLES = (
    (lambda c: c.read_exception_status(), "07", "07 6D", 0x6D),
    (lambda c: c.diagnose(0, 0xA537), "08 0000 A537", "08 0000 A537", 0xA537),
    (lambda c: c.read_event_counter(), "0B", "0B FFFF 0108", (True, 264)),
    (
        lambda c: c.read_event_log(),
        "0C",
        "0C 08 0000 0108 0121 2000",
        (False, 264, 289, b" \0"),
    ),
    (lambda c: c.report_server_id(), "11", "11 02 2A FF", b"\x2a\xff"),
    (
        lambda c: c.read_file_record(4, 1, 2),
        "14 07 06 0004 0001 0002",
        "14 06 05 06 0DFE 0020",
        [0x0DFE, 0x20],
    ),
    (
        lambda c: c.write_file_record(4, 7, [0x06AF, 0x04BE, 0x100D]),
        "15 0D 06 0004 0007 0003 06AF 04BE 100D",
        "15 0D 06 0004 0007 0003 06AF 04BE 100D",
        None,
    ),
    (
        lambda c: c.mask_write_register(4, 0xF2, 0x25),
        "16 0004 00F2 0025",
        "16 0004 00F2 0025",
        None,
    ),
    (
        lambda c: c.read_write_registers(3, 6, 14, [255] * 3),
        "17 0003 0006 000E 0003 06 00FF 00FF 00FF",
        "17 0C 00FE 0ACD 0001 0003 000D 00FF",
        [0xFE, 0xACD, 1, 3, 13, 255],
    ),
    (
        lambda c: c.read_fifo_queue(0x04DE),
        "18 04DE",
        "18 0006 0002 01B8 1284",
        [440, 4740],
    ),
    (
        lambda c: c.read_device_identification(),
        "2B 0E 01 00",
        "2B 0E 01 01 00 00 03 00 02 4142 01 00 02 01 43",
        {0: b"AB", 1: b"", 2: b"C"},
    ),
    (
        lambda c: c.read_device_identification(5),
        "2B 0E 04 05",
        "2B 0E 04 81 00 00 01 05 01 4D",
        {5: b"M"},
    ),
    (
        lambda c: c.request(raw("08 0000 010203")),
        "08 0000 010203",
        "08 0000 010203",
        raw("08 0000 010203"),
    ),
)


def test_client_sends_and_understands_each_example():
    for kind in ("serial", "tcp", "rtu-tcp"):
        peer, client = connected(kind)
        for call, request, reply, result in EXAMPLES:
            # With bytes right behind it, only its header can tell where a frame ends.
            peer.expect(request, reply, b"\xff\xff" if kind == "serial" else b"")
            equal(call(client), result)
        equal(peer.script, [])


def test_identification_follows_more_follows():
    peer, client = connected("serial")
    peer.expect("2B 0E 02 00", "2B 0E 02 02 FF 02 02 00 01 41 01 01 42")
    peer.expect("2B 0E 02 02", "2B 0E 02 02 00 00 01 02 01 43")
    equal(client.read_device_identification("regular"), {0: b"A", 1: b"B", 2: b"C"})


def test_replies_of_the_wrong_shape_are_errors():
    for example, reply in (
        (0, "07 6D 00"),
        (1, "08 0001 A537"),
        (1, "08 0000 A5"),
        (2, "0B FFFF"),
        (3, "0C 02 0000"),
        (4, "11 03 2A FF"),
        (5, "14 04 03 06 0DFE"),
        (5, "14 06 05 07 0DFE 0020"),
        (6, "15 0D 06 0004 0007 0003 06AF 04BE 100E"),
        (7, "16 0004 00F2 0026"),
        (8, "17 02 00FE"),
        (9, "18 0006 0003 01B8 1284"),
        (10, "2B 0D 01 01 00 00 00"),
        (10, "2B 0E 01 01 00 00 02 00 01 41"),
        (10, "2B 0E 01 01 00 00 01 00 05 41"),
        (10, "2B 0E 01 01 FF 00 01 00 01 41"),  # more follows, for ever
        (11, "2B 0E 04 81 00 00 01 04 01 4D"),
    ):
        peer, client = connected("tcp")
        peer.expect(EXAMPLES[example][1], reply)
        with raises(ModbusError) as caught:
            EXAMPLES[example][0](client)
        equal((caught.error.code, len(peer.times)), (None, 1))


def test_arguments_that_fit_no_frame_are_refused():
    client = connected("serial")[1]
    for call in (
        lambda: client.read_file_record(1, 0, 125),
        lambda: client.write_file_record(1, 0, [0] * 123),
        lambda: client.read_write_registers(0, 1, 0, [0] * 122),
        lambda: client.read_device_identification("all"),
        lambda: client.request(b"\x83"),
        lambda: client.reply_size(3, 1),
        lambda: client.reply_size(65, 253),
        lambda: client.reply_size(65, "4"),
    ):
        with raises(ValueError, "expected"):
            call()
    everybody = Client(Simulation().port(), "serial bus 9600 8E1", unit=0)
    with raises(ValueError, "broadcast"):
        everybody.read_exception_status()


def test_listen_only_needs_no_reply_but_a_refusal_is_raised():
    peer, client = connected("serial")
    peer.expect("08 0004 0000", "88 01")
    with raises(ModbusError, "01"):
        client.diagnose(4)
    peer.script.append((with_crc("11 08 0004 0000"), b""))
    equal((client.diagnose(4), peer.script), (None, []))


def test_running_rtu_reports_replies_refusals_and_silence_in_order():
    simulation = Simulation()
    peer = Scripted(simulation, "serial")
    site = f"link l {peer.words} queue=3\ndevice d link=l unit=17 retries=0"
    rtu = Site(site).start(simulation.port())
    rtu.reply_size("l", 65, lambda data: 1 + data[0])
    peer.expect("41", "41 02 AABB", b"\xff\xff")
    peer.expect("11", "91 04")
    seen = []
    for pdu in (b"\x41", b"\x11", b"\x07"):
        rtu.request("d", pdu, lambda r, error: seen.append((r, error and error.code)))
    with raises(ModbusError, "queue is full"):
        rtu.request("d", b"\x07", print)
    equal(seen, [])
    simulation.run(5)
    equal(seen, [(raw("41 02 AABB"), None), (None, 4), (None, None)])
    rtu.request("d", b"\x07", lambda reply, error: seen.append(1 // 0))
    simulation.run(15)
    equal([type(error) for error in rtu.station.loop.port.errors], [ZeroDivisionError])


def test_request_on_a_dead_link_is_reported_as_not_sent():
    simulation = Simulation()
    rtu = Site("link l tcp 127.0.0.1:502\ndevice d link=l").start(simulation.port())
    seen = []
    rtu.request("d", b"\x07", lambda reply, error: seen.append(str(error)))
    simulation.run(12)
    equal(seen, ["unit 1 at 127.0.0.1:502: not sent"])


class Served:
    def __init__(self, options="", form="8E1"):
        self.simulation = Simulation()
        self.port = self.simulation.port()
        site = f"point p u16 value=7 at=hr:0\nserver s serial bus 9600 {form} {options}"
        self.rtu = Site(site).start(self.port)
        self.tap = self.simulation.tap("bus", 9600, form)

    def send(self, data, ms=200):
        self.tap.send(data)
        self.simulation.run_ms(ms)
        return self.tap.receive()

    def check(self, request, reply):
        equal(spelled(self.send(with_crc(request))), spelled(with_crc(reply)))


def test_vendor_handler_gives_data_or_an_exception():
    served = Served()
    answers = {0: b"", 1: b"\xaa\xbb", 2: 6, 3: None, 4: bytes(253), 5: 0, 6: True}
    served.rtu.on_function("s", 65, lambda data: answers[data[0]], size=1)
    served.check("01 41 00", "01 41")
    served.check("01 41 01", "01 41 AABB")
    served.check("01 41 02", "01 C1 06")
    served.check("01 41 01 00", "01 C1 03")
    equal(served.port.errors, [])
    for n in range(3, 8):
        served.check(f"01 41 0{n}", "01 C1 04")
    equal(len(served.port.errors), 5)
    served.check("01 07", "01 07 00")
    served.check("01 41 01", "01 41 AABB")


def test_vendor_request_ends_where_its_size_says_even_in_pieces():
    served = Served()
    served.rtu.on_function("s", 65, lambda d: d[2:], size=lambda d: 3 + d[2])
    frame = with_crc("01 41 0000 02 AABB")
    equal(served.send(frame[:4], 20), b"")
    equal(served.send(frame[4:] + b"\xff\xff"), with_crc("01 41 02 AABB"))


def test_read_only_server_takes_only_harmless_handlers():
    served = Served("read-only=yes")
    with raises(ValueError, "read-only"):
        served.rtu.on_function("s", 65, bytes)
    served.check("01 41 05", "01 C1 01")
    served.rtu.on_function("s", 65, bytes, harmless=True)
    served.check("01 41 05", "01 41 05")


def test_handler_belongs_to_one_unit_of_a_port():
    served = Served("\nserver g on s unit=2")
    served.rtu.on_function("g", 65, bytes)
    served.rtu.on_function("s", 66, bytes)
    served.check("02 41 05", "02 41 05")
    served.check("01 41 05", "01 C1 01")
    served.check("01 42 05", "01 42 05")
    served.check("02 42 05", "02 C2 01")


def test_handler_added_in_listen_only_mode_waits_for_the_restart():
    served = Served()
    served.send(with_crc("01 08 0004 0000"))
    served.rtu.on_function("s", 65, bytes)
    equal(served.send(with_crc("01 41 05")), b"")
    served.send(with_crc("01 08 0001 0000"))
    served.check("01 41 05", "01 41 05")


def test_crc_high_byte_first_in_both_roles():
    request, reply = raw("01 03 0000 0001 0A84"), raw("01 03 02 0007 86F9")
    served = Served("crc=high-low")
    equal(served.send(raw("01 03 0000 0001 840A")), b"")
    equal(served.send(request), reply)
    for kind in ("serial", "rtu-tcp"):
        simulation = Simulation()
        peer = Scripted(simulation, kind)
        peer.script = [(request, reply), (request, raw("01 03 02 0007 F986"))]
        client = Client(simulation.port(), peer.words + " crc=high-low", retries=0)
        equal(client.read_holding_registers(0), [7])
        with raises(ModbusError, "no answer"):
            client.read_holding_registers(0)


def test_crc_order_is_refused_where_there_is_no_crc():
    for line in ("link l tcp 127.0.0.1", "server s serial bus 9600 7E1 mode=ascii"):
        with raises(SiteError, "crc=high-low"):
            Site(line + " crc=high-low").check()


def test_silence_delays_the_reply_and_with_burst_limits_a_pause():
    served = Served("silence=40ms burst=20ms")
    request, reply = with_crc("01 03 0000 0001"), with_crc("01 03 02 0007")
    equal(served.send(request, 45), b"")  # 9 ms of them on the wire
    equal(served.send(b""), reply)
    for pause, expected in ((55, reply), (75, b"")):
        served.send(request[:4], pause)
        equal(served.send(request[4:]), expected)


def test_profile_timing_suits_ascii_and_tcp():
    served = Served("mode=ascii profile=rem54x", "7E1")
    served.send(b":01030000", 500)
    equal(served.send(b"0001FB\r\n"), b":0103020007F3\r\n")
    simulation = Simulation()
    site = "point p u16 value=7 at=hr:0\nserver s tcp 127.0.0.1:502 profile=rem54x"
    Site(site).start(simulation.port())
    equal(Client(simulation.port(), "tcp 127.0.0.1").read_holding_registers(0), [7])


def test_new_delimiter_ends_ascii_requests_but_not_replies():
    change, read = b":010800032100D3\r\n", b":010300000001FB\r!"
    value = b":0103020007F3\r\n"
    served = Served("mode=ascii", "7E1")
    equal((served.send(change), served.send(read)), (change, value))
    for kind in ("serial", "rtu-tcp"):
        simulation = Simulation()
        peer = Scripted(simulation, kind)
        peer.script = [(change, change), (read, value)]
        client = Client(simulation.port(), peer.words + " mode=ascii")
        equal(client.diagnose(3, 0x2100), 0x2100)
        equal(client.read_holding_registers(0), [7])


def test_ascii_master_on_seven_bits():
    simulation = Simulation()
    site = "link l serial bus 9600 7E1 mode=ascii\ndevice d link=l"
    rtu = Site(site).start(simulation.port())
    tap = simulation.tap("bus", 9600, "7E1")
    seen = []
    rtu.request("d", b"\x07", lambda reply, error: seen.append(reply))
    simulation.run_ms(100)
    equal(tap.receive(), b":0107F8\r\n")
    tap.send(b":01076D8B\r\n")
    simulation.run_ms(100)
    equal(seen, [b"\x07\x6d"])
