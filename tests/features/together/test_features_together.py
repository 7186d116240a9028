"""One point that every feature attends to, changed by every kind of writer.

These are the longest chains of calls, so test_stack_depth.py learns much from them.
"""

from kit import Console, equal, spelled, with_crc
from rtu import Site
from rtu_sim import Simulation

SITE = """
eventlog size=20
watchdog off
changes queue=64
link field serial line 19200 8E1
device meter link=field unit=9
server plain serial bus 19200 8E1 unit=1
server enron serial bus2 19200 8E1 profile=enron
server turns serial bus3 19200 8E1 write-error=stop
route 9 link=field server=plain
point level u16 value=45.7 scale=0.3 offset=0.7 audit=yes retain=yes deadband=0.1
point speed u16 scale=0.3 offset=0.7 to=meter@hr:1 command=yes audit=yes
point flow u16 from=meter@hr:0 every=500ms scale=0.3 offset=0.7 deadband=0.1
point door bool value=0 audit=yes retain=yes
point horn bool value=0 audit=yes
map hr:0 level server=plain
map hr:1 speed server=plain
map hr:2.0 door server=plain
map hr:2.1 horn server=plain
map di:0 door.changed server=plain
map hr:7007 level server=enron
map hr:7008 speed server=enron
map hr:0 level server=turns
alarm level lo=20.1 hi=80.1 hysteresis=0.7
alarm speed lo=20.1 hi=80.1 hysteresis=0.7
alarm flow lo=20.1 hi=80.1 hysteresis=0.7
report 1 level:average speed:total flow:total/h
"""
# The server's line, a request, its reply, and the changes that it makes.
WRITES = (
    ("bus", "01 16 00 00 00 00 01 2C", "01 16 00 00 00 00 01 2C", ["level"]),
    ("bus", "01 17 00 00 00 01 00 00 00 01 02 00 0A", "01 17 02 00 0A", ["level"]),
    ("bus", "01 06 00 01 01 2C", "01 06 00 01 01 2C", ["speed"]),
    ("bus", "01 06 00 02 00 03", "01 06 00 02 00 03", ["door", "horn"]),
    ("bus", "01 16 00 02 00 02 00 00", "01 16 00 02 00 02 00 00", ["door"]),
    ("bus", "00 10 00 00 00 02 04 01 2C 00 0A", "", ["level", "speed"]),
    (
        "bus2",
        "01 10 1B 5F 00 02 08 41 20 00 00 42 B4 00 00",
        "01 10 1B 5F 00 02",
        ["level", "speed"],
    ),
    ("bus3", "01 17 00 00 00 01 00 00 00 01 02 01 2C", "01 17 02 01 2C", ["level"]),
)
WRITTEN = ("level", "speed", "door", "horn")
METER = """
server meter serial line 19200 8E1 unit=9
point flow u16 value=150 at=hr:0
point speed u16 at=hr:1
"""
RELAY = """
server relay tcp 127.0.0.1:502 files=2@hr:0+4,7@hr:10+1
point count u16 value=1 at=hr:0
point lost u16 value=0 at=hr:1
point event u16 value=300 at=hr:2
point cleared u16 value=0 at=hr:3
point time u16 value=0 at=hr:10
"""
EVENTS = """
link bay tcp 127.0.0.1:502
device relay link=bay unit=1
topic relay 1 (1,1,1,101,2,0,1000,0) record-size=1 clear-at=3
topic relay 2 (1,0,0,102,7,0,1000,0)
logic taker together.py owns=level
"""
LOGIC = """
def scan(io):
    io.log(io["flow"], io.utc(), list(io.changes()), io.command("get level"))

def on_events(io, device, records):
    io["level"] = int.from_bytes(records[0], "big") * 0.3 + 0.7

def encode_time(io, device, time):
    return bytes(time[1:3])
"""


class Plant:
    def __init__(self):
        self.sim = Simulation()
        self.meter = Site(METER).start(self.sim.port())
        self.port = self.sim.port()
        self.rtu = Site(SITE).start(self.port)
        self.log = self.rtu.station.features["eventlog"]
        self.taps = {
            name: self.sim.tap(name, 19200) for name in ("bus", "bus2", "bus3")
        }
        self.sim.run(0.2)
        self.changed = []
        self.rtu.on_change(self.note)
        self.rtu.on_write(lambda name, value: self.rtu.get("level") is not None)
        self.rtu.on_outcome(lambda name, outcome: None)

    def note(self, name, value, quality):
        equal(self.rtu.get(name), value)
        self.changed.append(name)

    def ask(self, line, request):
        self.taps[line].send(with_crc(request))
        self.sim.run(0.1)
        return spelled(self.taps[line].receive()[:-2])


def test_each_kind_of_request_is_logged_and_reported():
    plant = Plant()
    for line, request, reply, changes in WRITES:
        plant.log.ring._is_index_due = True  # as when a file of the log is full
        plant.changed.clear()
        stored = plant.log.ring.next
        equal(plant.ask(line, request), reply)
        equal([name for name in plant.changed if name in WRITTEN], changes)
        assert plant.log.ring.next >= stored + len(changes)
    equal(plant.port.errors, [])


def test_a_request_whose_events_cannot_be_stored_changes_nothing():
    plant = Plant()
    plant.port.storage.is_broken = True
    equal(plant.ask("bus", WRITES[1][1]), "01 97 04")
    equal(plant.ask("bus", WRITES[5][1]), "")
    equal(plant.ask("bus", "01 03 00 00 00 01"), "01 03 02 00 96")
    equal(plant.changed, [])


def test_a_reading_sets_off_an_alarm_and_then_fails():
    plant = Plant()
    alarms = plant.log.counts[1]
    plant.meter.set("flow", 300)
    plant.sim.run(1)
    equal(plant.log.counts[1], alarms + 1)
    equal(plant.ask("bus", "09 03 00 00 00 01"), "09 03 02 01 2C")
    plant.meter.close()
    plant.sim.run(8)
    equal(plant.rtu.quality("flow"), "failed")
    equal(plant.changed.count("flow"), 2)


def test_logic_sets_the_point_from_a_devices_events():
    with open("together.py", "w") as file:
        file.write(LOGIC)
    simulation = Simulation()
    Site(RELAY).start(simulation.port())
    port = simulation.port()
    port.set_wall_ms(1_709_208_000_000)
    rtu = Site(SITE + EVENTS).start(port)
    simulation.run(0.3)
    equal(round(rtu.get("level") * 10), 907)


def test_a_technician_sets_the_point():
    console = Console(Simulation(), SITE)
    assert "level = 90.7" in console.type("set level 90.7", 3)
