from struct import pack, unpack

from field import Field
from kit import Console, equal, raises, raw, spelled
from rtu import Site
from rtu.errors import SiteError
from rtu_sim import Simulation

COUNT = "17 14 07 06 00 02 00 00 00 02"
NOON = 1_709_208_000_000  # 2024-02-29 12:00:00


class Relay(Field):
    """Keeps events of two registers. `lose` names replies that never arrive."""

    def __init__(self, simulation, kind):
        super().__init__(simulation, kind)
        self.events = []
        self.overflow = 0
        self.lose = []
        self.refuses_clear = False
        self.after_clear = []

    def _take_requests(self):
        inbox = self._inbox
        if self.kind == "tcp" or len(inbox) < 3 or inbox[1] not in (20, 21):
            super()._take_requests()
        elif len(inbox) >= 5 + inbox[2]:
            self._inbox = b""
            self._handle(inbox[:-2], 0)

    def _execute(self, pdu):
        if pdu[0] not in (20, 21):
            return super()._execute(pdu)
        file, record, count = unpack(">HHH", pdu[3:9])
        reply = pdu
        if file == 7 and pdu[0] == 21:
            act = "time"
        elif pdu[0] == 21:
            act = "clear"
            if self.refuses_clear:
                return b"\x95\x06"
            self.events = self.events[pdu[10] :] + self.after_clear
            self.after_clear = []
            self.overflow = 0
        else:
            act = "fetch" if record else "count"
            data = pack(">HH", len(self.events), self.overflow)
            if record:
                data = b"".join(self.events[: count // 2])
                if file > 10:
                    self.events = self.events[count // 2 :]
            reply = bytes((20, len(data) + 2, len(data) + 1, 6)) + data
        if act in self.lose:
            self.lose.remove(act)
            return None
        return reply


class Bay(Console):
    def __init__(self, lines, device="", kind="tcp", takes=True, wall_ms=None):
        simulation = Simulation()
        self.relay = Relay(simulation, kind)
        port = simulation.port()
        if wall_ms:
            port.set_wall_ms(wall_ms)
        head = f"link l {self.relay.words}\ndevice d link=l unit=23 {device}\n"
        super().__init__(simulation, head + lines, port)
        self.feature = self.station.features["events"]
        self.got = []
        if takes:
            self.feature.consumers.append(self.take)

    def take(self, device, records):
        self.got.extend(records)

    def sent(self, start):
        return [r for r in self.relay.requests if r.startswith(start)]


def events(first, last):
    return [pack(">HH", 0xEE00, n) for n in range(first, last + 1)]


def topic(file):
    return f"topic d 1 (1,1,1,101,{file},0,1000,0) record-size=2\n"


def test_events_are_read_eight_at_a_time_and_then_cleared():
    for kind in ("tcp", "serial"):
        bay = Bay(topic(2), kind=kind)
        bay.relay.events = events(1, 10)
        bay.read(0.9)
        equal(
            bay.relay.requests,
            [
                COUNT,
                "17 14 07 06 00 02 00 02 00 10",
                "17 15 09 06 00 02 00 00 00 01 00 08",
                COUNT,
                "17 14 07 06 00 02 00 02 00 04",
                "17 15 09 06 00 02 00 00 00 01 00 02",
                COUNT,
            ],
        )
        equal((bay.got, bay.relay.events), (events(1, 10), []))
        assert "events d: file=2 waiting=0 held=0 taken=10" in bay.type("status")


def test_without_a_consumer_events_stay_in_the_device():
    for file in (2, 5, 11, 12):
        bay = Bay(topic(file), takes=False)
        bay.relay.events = events(1, 3)
        assert "nothing takes events" in bay.read(4)
        equal(len(set(bay.relay.requests)), 1)
        equal(bay.relay.events, events(1, 3))


def test_a_consumer_that_raises_loses_nothing_and_the_others_get_no_repeats():
    for file in (2, 11):
        bay = Bay(topic(file))
        bay.relay.events = events(1, 10)
        bay.feature.consumers.append(lambda device, records: 1 // 0)
        assert "ZeroDivisionError" in bay.read(5)
        equal(bay.sent("17 15"), [])
        equal(bay.relay.events, events(1 if file == 2 else 9, 10))
        late = []
        bay.feature.consumers[1] = lambda _, records, late=late: late.extend(records)
        bay.read(2)
        equal((bay.got, late, bay.relay.events), (events(1, 10), events(1, 10), []))


def test_a_clear_whose_reply_is_lost_is_not_repeated_on_newer_events():
    for kind in ("tcp", "serial"):
        bay = Bay(topic(2), kind=kind)
        bay.relay.events = events(1, 3)
        bay.relay.after_clear = events(4, 7)
        bay.relay.lose = ["clear"]
        assert "outcome unknown" in bay.read(15)
        equal((bay.got, bay.relay.events), (events(1, 7), []))
        equal([request[-2:] for request in bay.sent("17 15")], ["03", "04"])


def test_a_refused_clear_hands_nothing_on_twice():
    bay = Bay(topic(2))
    bay.relay.events = events(1, 2)
    bay.relay.refuses_clear = True
    bay.read(3)
    bay.relay.events += events(3, 4)
    bay.relay.refuses_clear = False
    bay.read(2)
    equal((bay.got, bay.relay.events), (events(1, 4), []))


def test_a_self_clearing_file_is_counted_again_before_another_read():
    bay = Bay(topic(11))
    bay.relay.events = events(1, 9)
    bay.relay.lose = ["fetch"]
    assert "events may be lost" in bay.read(8)
    equal(
        [r[-8:] for r in bay.relay.requests[1:4]], ["02 00 10", "00 00 02", "02 00 02"]
    )
    equal((bay.got, bay.sent("17 15")), (events(9, 9), []))


def test_an_overflow_is_followed_by_one_interrogation_unless_that_is_off():
    for option, polls in (("", 2), ("on-overflow=ignore", 1)):
        bay = Bay(topic(2) + "point p u16 from=d@hr:0 every=1h", option, takes=False)
        bay.read(0.5)
        bay.relay.overflow = 1
        assert "overflow" in bay.read(5)
        equal(len(bay.sent("17 03")), polls)


def test_the_layout_is_a_matter_of_options():
    bay = Bay(topic(5)[:-1] + " count-at=4 overflow-at=4 records-at=16 clear-at=9")
    frame = bay.relay.framed
    bay.relay.script = [
        [(1, frame("17 14 04 03 06 80 01", 1))],
        [(1, frame("17 14 06 05 06 01 02 03 04", 2))],
    ]
    assert "overflow" in bay.read(0.5)
    equal(bay.got, [raw("01 02 03 04")])
    equal(
        bay.relay.requests[:3],
        [
            "17 14 07 06 00 05 00 04 00 01",
            "17 14 07 06 00 05 00 10 00 02",
            "17 15 09 06 00 05 00 09 00 01 00 01",
        ],
    )


def test_poll_changes_the_interval_of_an_event_topic():
    bay = Bay(topic(2))
    bay.read(0.5)
    bay.type("poll d 1 every=never", 5)
    equal(bay.relay.requests, [COUNT])
    bay.type("poll d 1", 5)
    equal(bay.relay.requests, [COUNT, COUNT])


def test_wrong_event_topics_name_the_field():
    head = "link l tcp 127.0.0.1\ndevice d link=l unit=1\n"
    for lines, fragment in (
        (topic(3), "BaseAddress"),
        ("topic d 1 (1,0,0,102,2,0,0,0)", "BaseAddress"),
        (topic(2) + topic(5).replace("d 1", "d 2"), "already"),
        (topic(2)[:-1] + " overflow-at=200", "123 apart"),
    ):
        with raises(SiteError, fragment):
            Site(head + lines).check()


def sync_topic(interval=0, offset=0):
    return f"topic d 2 (1,0,0,102,7,0,{interval},{offset})\n"


def test_the_time_is_sent_at_its_interval_with_the_offset():
    bay = Bay(sync_topic(2000, 30_000), wall_ms=NOON + 43_190_000)
    bay.read(3)
    head = "17 15 15 06 00 07 00 00 00 07 07 E8 00 03 00 01 00 00 00 00 00 "
    equal([r[:-6] for r in bay.relay.requests], [head + "14", head + "16"])


def test_the_time_is_taken_when_it_is_sent_and_not_when_it_is_queued():
    bay = Bay(
        sync_topic() + "point p u16 from=d@hr:0 every=1h", "timeout=5s", wall_ms=NOON
    )
    bay.relay.latency = lambda: 5 if bay.sent("17 15") else 3000
    bay.read(0.1)
    assert "time sent" in bay.type("sync d", 4)
    equal(spelled(raw(bay.sent("17 15")[0])[16:22]), "00 0C 00 00 00 03")


def test_an_unset_clock_is_never_sent():
    bay = Bay(sync_topic(60_000))
    assert "the clock is not set" in bay.type("sync d", 30)
    equal(bay.relay.requests, [])
    bay.station.clock().set(20_000, 0)
    bay.read(0.5)
    equal(len(bay.sent("17 15")), 1)


def test_an_encoder_decides_the_bytes_and_a_faulty_one_writes_nothing():
    bay = Bay(sync_topic(), wall_ms=NOON)
    bay.feature.encoders.append(lambda device, time: bytes(time[1:5]))
    bay.type("sync d", 0.5)
    for encoder in (lambda device, time: 1 // 0, lambda device, time: b"odd"):
        bay.feature.encoders[0] = encoder
        assert "could not be encoded" in bay.type("sync d", 3)
    equal(bay.sent("17 15"), ["17 15 0B 06 00 07 00 00 00 02 02 1D 0C 00"])


def test_a_sync_without_a_reply_is_not_repeated():
    bay = Bay(sync_topic(), wall_ms=NOON)
    bay.relay.lose = ["time"]
    assert "error: 'd': no answer; outcome unknown" in bay.type("sync d", 15)
    equal(len(bay.relay.requests), 1)
