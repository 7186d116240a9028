"""Commands, flags and Python names may be added to, but not removed or renamed."""

import inspect
import os
import re
import subprocess

import pytest
from needs import need
from release_kit import PATIENCE, cli, package_folders

import rtu
from rtu_cpython import DesktopPort
from rtu_sim import Simulation
from rtu_sim.trial import Trial

# A flag with = takes a value; what follows the = are its choices.
FLAGS = {
    "run": "--state= --micropython --simulate --await-ports",
    "check": "--board=esp32-w5500,olimex-esp32-poe,pico,w5100s-evb-pico,w5500-evb-pico,wt32-eth01",
    "deploy": "--board= --port= --debug",
    "read": """--unit= --timeout= --retries= --count= --order=abcd,cdab,badc,dcba --scale=
        --offset= --length= --all --repeat= --every= --json --csv""",
    "write": "--unit= --timeout= --order= --scale= --offset= --length= --multiple",
    "scan": """--unit= --units= --timeout= --probe= --bauds= --formats= --thorough
        --ranges --tables= --addresses= --step= --width=""",
    "sniff": "--site= --on= --pcap= --seconds= --timeout= --port=",
    "import": """--link= --device= --addresses=wire,from-1,modicon --hex
        --table=coil,di,hr,ir --type=bool,u16,i16,u32,i32,u64,i64,f32,f64,text
        --type-name= --order=abcd,cdab,badc,dcba --scales=multiply,divide,exponent
        --decimal=point,comma --column= --sheet= --encoding= --unit= --every= --prefix=
        --serve --write""",
    "export": "--state= --events= --report= --server= --html --output=",
    "view": "--simulate --state= --filter= --seconds=",
    "console": "--hash",
    "demo": "--seconds=",
}
CALLS = {
    rtu.Site: """
        __init__(text=""); load(path); add(command, *words, **options); check()
        start(port); __str__()""",
    rtu.Rtu: """
        __enter__(); run(seconds=None); step(); run_async(); stop(); close(); names()
        get(name); set(name, value); quality(name); age(name); server_port(name)
        on_change(callback); changes(); command(line, callback=None); on_write(callback)
        on_outcome(callback); on_events(callback); encode_time(callback)
        request(device, pdu, callback); reply_size(link, function, size)
        on_function(server, function, callback, size=None, harmless=False)""",
    rtu.Client: """
        __init__(port, link, unit=1, **options); __enter__(); close(); request(pdu)
        read_coils(address, count=1); read_discrete_inputs(address, count=1)
        read_holding_registers(address, count=1); read_input_registers(address, count=1)
        write_coil(address, value); write_register(address, value)
        write_coils(address, values); write_registers(address, values)
        read_exception_status(); diagnose(subfunction, data=0); read_event_counter()
        read_event_log(); report_server_id(); read_file_record(file, record, count=1)
        write_file_record(file, record, values); read_fifo_queue(address)
        mask_write_register(address, and_mask, or_mask); reply_size(function, size)
        read_write_registers(address, count, write_address, values)
        read_device_identification(what="basic")""",
    rtu.ModbusError: "__init__(text, code=None)",
    DesktopPort: "__init__(state=None); close()",
    Simulation: "__init__(); port(); run(seconds)",
    Trial: """
        __init__(site, wall_ms=1735689600000); run(seconds=None); hold(point, value)
        release(point); fail(device, exception=0); mend(device)""",
}


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "1000")
    monkeypatch.setenv("NO_COLOR", "1")
    status, text, _ = cli(command, "--help")
    assert status == 0
    for word in FLAGS[command].split():
        flag, takes_value, choices = word.partition("=")
        entry = re.search(
            rf"(?m)^  (?:-.*, )?{flag}(?![\w-])(.*(?:\n {{4,}}.*)*)", text
        )
        assert entry, flag
        assert bool(re.match(r"(, --\S+)? \S", entry[1])) == bool(takes_value), flag
        assert set(filter(None, choices.split(","))) <= set(
            re.findall(r"[\w-]+", entry[1])
        )


def test_the_version_is_printed():
    assert cli("--version")[:2] == (0, f"rtu {rtu.__version__}\n")


@pytest.mark.parametrize("owner", CALLS, ids=lambda owner: owner.__name__)
def test_calls_keep_their_parameters(owner):
    for call in re.findall(r"\w+\(.*?\)", CALLS[owner]):
        name = call.partition("(")[0]
        made = {}
        exec(f"def {call}: pass", made)
        old = list(inspect.signature(made[name]).parameters.values())
        new = inspect.signature(getattr(owner, name)).parameters
        new = [each for each in new.values() if each.name not in ("self", "cls")]
        for at, was in enumerate(old):
            if was.kind == was.POSITIONAL_OR_KEYWORD:
                assert (new[at].name, new[at].kind) == (was.name, was.kind), call
                assert was.default in (was.empty, new[at].default), call
            else:
                assert was.kind in [each.kind for each in new], call
        for added in new:
            if added.name not in [was.name for was in old]:
                assert (
                    added.default is not added.empty or "VAR" in added.kind.name
                ), call


PROGRAM = """
from rtu import Client, ModbusError, Rtu, Site, SiteError
from rtu_sim import Simulation
from rtu_sim.trial import Trial

simulation = Simulation()
site = Site("server bus serial rs485 9600 8E1 unit=3 vendor=Acme")
site.add("point", "level", "i16", scale=0.5, at="hr:0", read_only=False, units=None)
print(str(site).splitlines()[1].split()[:3], site.check())
with site.start(simulation.port()) as device:
    changes = device.changes()
    device.on_change(lambda *given: print("change", *given))
    device.on_write(lambda name, value: value < 10)
    device.on_function("bus", 65, lambda data: data.upper(), size=2)
    with Client(simulation.port(), "serial rs485 9600 8E1", unit=3) as client:
        client.write_register(0, 5)
        try:
            client.write_register(0, 40)
        except ModbusError as error:
            print("code", error.code)
        client.reply_size(65, 2)
        print(client.read_holding_registers(0), bytes(client.request(b"Aok")))
        print(bytes(client.read_device_identification()[0]))
    change = list(changes)[0]
    print(change.name, change.value, change.quality, change.utc_ms, change.refresh)
    print(change.missed, change.uptime_ms >= 0, isinstance(device, Rtu), device.age("level"))
    changes.close()
    for call in (lambda: device.get("x"), lambda: device.set("level", 11), Site("x").check):
        try:
            call()
        except (KeyError, ValueError, SiteError) as error:
            print(type(error).__name__)

site = Site().add("link", "l", "tcp", "127.0.0.1").add("device", "d", link="l", retries=0)
site.add("point", "a", "u16", from_="d@hr:0", invalid=[1, 2])
site.add("point", "b", "u16", to="d@hr:1")
with Trial(site) as trial:
    trial.on_outcome(print)
    trial.hold("a", 7)
    trial.set("b", 9)
    trial.run(1)
    trial.request("d", bytes((3, 0, 1, 0, 1)), lambda got, error: print(list(got), error))
    trial.run(1)
    print(trial.get("a"))
    trial.hold("a", 2)
    trial.run(2)
    print(trial.get("a"), trial.quality("a"))
    trial.release("a")
    trial.fail("d", exception=4)
    trial.run(2)
    print(trial.quality("a"))
    trial.mend("d")
    trial.run(10)
    print(trial.quality("a"))

port = Port(state="state")
for _ in range(2):
    with Site("point kept u16 retain=yes").start(port) as kept:
        print(kept.get("kept"))
        kept.set("kept", 8)
        kept.step()
port.close()
"""
PRINTED = """\
['point', 'level', 'i16'] None
change level 2.5 good
code 3
[5] b'AOK'
b'Acme'
level 2.5 good None False
0 True True 0
KeyError
ValueError
SiteError
b confirmed
[3, 2, 0, 9] None
7
None invalid
failed
good
0
8
"""


def test_a_program_gives_the_same_on_cpython(capsys):
    exec(PROGRAM, {"Port": DesktopPort})
    assert capsys.readouterr().out == PRINTED


def test_a_program_gives_the_same_on_micropython():
    program = "from rtu_micropython.unix import UnixPort as Port" + PROGRAM
    result = subprocess.run(
        [need("micropython"), "-X", "heapsize=4M", "-c", program],
        env={**os.environ, "MICROPYPATH": ":".join([".frozen", *package_folders()])},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert result.stdout + result.stderr == PRINTED
