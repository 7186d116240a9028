"""The queues of docs/limits.md, at their limit and one past it."""

from kit import Console, equal, raises, raw
from rtu import Site
from rtu.errors import ModbusError
from rtu_sim import Simulation
from served import TCP_READ, TCP_REPLY, Served

# The RTU's line has nobody else on it.
LINK = "link l serial bus 9600 8E1 {}\ndevice d link=l timeout=1min\n"
SIZES = (("", 16), ("queue=1000", 1000))


def started(text):
    return Site(text).start(Simulation().port())


def test_a_link_takes_as_many_commands_as_its_queue_says():
    for option, size in SIZES:
        rtu = started(LINK.format(option) + "point c u16 to=d@hr:0 command=yes")
        for value in range(size):
            rtu.set("c", value)
        with raises(ValueError, "queue is full"):
            rtu.set("c", 1)


def test_a_link_takes_as_many_requests_of_a_program():
    for option, size in SIZES:
        rtu = started(LINK.format(option))
        for _ in range(size):
            rtu.request("d", raw("03 00 00 00 01"), print)
        with raises(ModbusError) as refusal:
            rtu.request("d", raw("03 00 00 00 01"), print)
        equal(refusal.error.code, 6)


def test_a_route_holds_64_requests_and_the_next_client_is_told_busy():
    site = Served("tcp", "clients=100", LINK.format("") + "route 1 link=l wait=10min")
    site.sim.run_ms(10)
    request = "00 21 00 00 00 06 01 03 00 00 00 01"
    site.expect(request, "")
    for _ in range(63):
        site.expect(request, "", peer=site.connect())
    site.expect(request, "00 21 00 00 00 03 01 83 06", peer=site.connect())


def test_a_reader_may_fall_64_changes_behind():
    for count, missed in ((64, 0), (65, 1)):
        rtu = started("point p u16")
        changes = rtu.changes()
        for value in range(count):
            rtu.set("p", value + 1)
        first = list(changes)[0]
        equal((first.value, first.missed), (1 + missed, missed))


def test_32_commands_of_a_program_may_wait():
    rtu = started("point p u16")
    for _ in range(32):
        rtu.command("get p")
    with raises(ValueError, "32 commands are waiting already"):
        rtu.command("get p")


def test_the_33rd_client_evicts_the_first():
    site = Served("tcp")
    peers = [site.peer]
    for count in range(2, 34):
        site.sim.run_ms(2)
        peers.append(site.connect())
        site.expect(TCP_READ, TCP_REPLY, peer=peers[-1])
        equal([peer for peer in peers if peer.is_ended], peers[: count // 33])


def test_a_console_line_may_have_2000_characters():
    console = Console(Simulation(), "point p u16")

    def enter(line):
        for at in range(0, len(line), 100):
            console.port.keyboard.send(line[at : at + 100].encode())
            console.read()
        return console.type("")

    enter("set p 1 #" + "x" * 1991)
    for length in (2001, 20_000):
        assert "2000 characters" in enter("set p 2 #" + "x" * (length - 9))
    assert "p = 1 good" in console.type("get p")


def test_names_are_found_in_a_site_large_enough_for_an_index():
    # "bC" and "cb" have one hash on MicroPython.
    names = [f"p{n}" for n in range(2100)] + ["bC", "cb", "größe"]
    text = "\n".join([f"point {name} u16 value={n}" for n, name in enumerate(names)])
    rtu = started(text)
    equal([rtu.get(name) for name in names], list(range(len(names))))
    with raises(KeyError):
        rtu.get("p2100")
