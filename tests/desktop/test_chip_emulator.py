"""What the other tests on the chip rely on in the emulator, checked without the RTU."""

import pytest
from ethernet_board import BOARD, HOST, Lan, needs_firmware, new_chip

pytestmark = needs_firmware

MEASURE = "import gc; gc.collect(); print(gc.mem_free(), gc.mem_alloc())"
PLUG_IN = f"""
import network, socket, time
nic = network.WIZNET5K()
nic.active(True)
nic.ifconfig(('{BOARD}', '255.255.255.0', '{HOST}', '{HOST}'))
"""
# It dawdles at first, so that its window shuts.
ECHO = f"""{PLUG_IN}
server = socket.socket()
server.bind(('0.0.0.0', 7))
server.listen(1)
print('listening')
client = server.accept()[0]
time.sleep(1)
while data := client.recv(1024):
 client.sendall(data)
client.close()
"""


@pytest.fixture(scope="module")
def blank(tmp_path_factory):
    flash = tmp_path_factory.mktemp("flash") / "blank.flash"
    with new_chip() as pico:
        pico.save_flash(flash)
        yield pico, flash


@pytest.fixture
def pico(blank):
    pico, flash = blank
    pico.restore(flash)
    return pico


def start_echo(pico):
    lan = Lan(pico)
    pico.wait_for_output("listening", pico.start(ECHO))
    return lan


def test_free_heap_counts_garbage_as_free_and_agrees_with_the_firmware(pico):
    pico.run("kept = [bytes(100) for _ in range(300)]\nfor _ in range(500): bytes(100)")
    seen = pico.free_heap()
    assert seen == pytest.approx(int(pico.run(MEASURE).split()[0]), abs=512)


def test_a_heap_limit_outlasts_resets(pico):
    pico.limit_heap(64_000)
    pico.cut_power()
    for reset in ("soft_reset", "reset"):
        pico.start(f"import machine; machine.{reset}()")
        pico.sleep(1)
        assert sum(map(int, pico.run(MEASURE).split())) == 64_000


def test_code_that_is_replaced_in_ram_runs_as_it_now_is(pico):
    source = "@micropython.viper\ndef f() -> int:\n t = 0\n for _ in range(9000): t += 1\n return t"
    pico.run("import gc, micropython")
    for step in range(1, 6):
        pico.run("f = None; gc.collect()")
        printed = pico.run(source.replace("+= 1", f"+= {step}") + "\nprint(f())")
        assert int(printed) == 9000 * step


def test_tcp_gets_through_a_shut_window_and_a_pulled_cable(pico):
    client = start_echo(pico).connect(7)
    data = b"".join(number.to_bytes(2) for number in range(15_000))
    client.send(data)
    client.close()
    start = client.read(10_000)
    pico.set_link(False)
    pico.sleep(1)
    pico.set_link(True)
    assert start + client.read(len(data), seconds=60) == data
    assert not client.was_reset


def test_a_closed_port_refuses_in_both_directions(pico):
    with pytest.raises(ConnectionRefusedError):
        start_echo(pico).connect(8)
    call = f"try: socket.socket().connect(('{HOST}', 8))\nexcept OSError as e: print(e)"
    assert "ECONNRESET" in pico.run(call)


def test_a_run_repeats_to_the_microsecond(blank):
    pico, flash = blank
    runs = []
    for _ in range(2):
        pico.restore(flash)
        client = start_echo(pico).connect(7)
        client.send(b"again")
        assert client.read(5) == b"again"
        runs.append((pico.run("print(time.ticks_us())"), pico.now_us()))
    assert runs[0] == runs[1]


def test_the_lan_answers_a_ping(pico):
    Lan(pico)
    ping = f"""
raw = socket.socket(socket.AF_INET, socket.SOCK_RAW, 1)
raw.sendto(bytes.fromhex('0800 8f94 0001 0001 6869'), ('{HOST}', 1))
print(raw.recv(100)[20:].hex())
"""
    assert pico.run(PLUG_IN + ping).strip() == "00009794000100016869"
