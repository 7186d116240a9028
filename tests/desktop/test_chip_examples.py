"""Each example in the docs, deployed to stock firmware on an emulated W5500-EVB-Pico."""

import pytest
from ethernet_board import (
    RUNNING,
    Board,
    FieldDevice,
    exchange,
    needs_firmware,
    new_chip,
)
from example_sites import BOARD, LEAST_FREE, NAMES, assert_as_estimated, write_example

pytestmark = needs_firmware

# Requests and replies, as PDUs, once the device of `new_device` has been polled.
ANSWERS = {
    "enron": {
        "03 0B B9 00 01": "03 02 07 D0",
        "04 13 89 00 01": "04 04 07 D2 07 D3",
        "03 1B 5B 00 01": "03 04 43 FA 00 00",
    },
    "floboss": {
        "41 1B 5B 00 01": "41 00 04 43 96 00 00",
        "02 03 E8 00 02": "02 00 01 01",
    },
    "pacis-c264": {
        "03 00 01 00 03": "03 06 2A AA 00 00 FA 44",
        "01 00 01 00 02": "01 01 02",
    },
    "pacis-gateway": {
        "04 00 01 00 03": "04 06 AA AA 00 00 00 AA",
        "02 00 01 00 07": "02 01 21",
    },
    "pump": {
        "04 00 00 00 01": "04 02 00 FA",
        "01 00 00 00 01": "01 01 01",  # at 25 %, the logic has started the pump
        "04 00 02 00 02": "04 04 00 00 00 01",
    },
    "rem54x": {
        "04 00 00 00 04": "04 08 07 D0 07 D2 07 D3 00 01",
        "02 00 00 00 03": "02 01 02",
    },
    "scadapack": {
        "04 03 E8 00 04": "04 08 07 D3 07 D2 99 9A 41 AD",
        "07": "07 01",
    },
}


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    with new_chip() as pico:
        yield Board(pico, tmp_path_factory)


def new_device():
    return FieldDevice(
        coils=[0] * 16,
        inputs=[0, 1, 1],
        holding=[250] + [0] * 15,
        input_registers=range(2000, 2004),
    )


def framed(pdu):
    return f"00 07 00 00 00 {len(pdu.split()) + 1:02X} 01 {pdu}"


def assert_serves(board, device, answers):
    device.requests.clear()
    board.wait_until(lambda: device.requests, "poll")
    board.pico.sleep(2)  # for the rest of the polls, and a scan of any logic
    client = board.lan.connect(502)
    for request, reply in answers.items():
        assert exchange(client, framed(request)) == framed(reply)
    assert board.pico.free_heap() >= LEAST_FREE
    client.close()


def heap_with_every_client(board):
    clients = [board.lan.connect(502) for _ in range(BOARD.default_clients)]
    board.pico.sleep(0.1)
    taken = BOARD.heap - board.pico.free_heap()
    for client in clients:
        client.close()
    return taken


@pytest.mark.parametrize("name", NAMES)
def test_an_example_runs_with_heap_to_spare(board, name, tmp_path):
    site = write_example(name, tmp_path)
    board.start(site.read_text(encoding="utf-8"), sorted(tmp_path.glob("*.py")))
    device = new_device()
    device.serve_tcp(board.lan, 502)
    assert_serves(board, device, ANSWERS[name])
    assert_as_estimated(heap_with_every_client(board), site)

    board.command("status", "free-heap=")
    board.pico.sleep(1)
    board.command("restart", RUNNING)
    assert_serves(board, device, ANSWERS[name])
    board.assert_untroubled()
