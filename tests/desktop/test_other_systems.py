"""The code that macOS and Windows use, as far as Linux can run it."""

import pytest

from rtu import Client
from rtu.errors import ModbusError
from rtu_cpython import DesktopPort
from rtu_cpython.poller import SelectorPoller
from rtu_cpython.serial_port import ThreadedSerial, open_port


class ForeignPort(DesktopPort):
    def open_serial(self, settings):
        return ThreadedSerial(open_port(settings))


@pytest.fixture
def port(keep, monkeypatch):
    monkeypatch.setattr("rtu_cpython.port.make_poller", SelectorPoller)
    return keep(ForeignPort())


@pytest.mark.parametrize("kind", ["tcp", "serial"])
def test_requests_pass_and_closing_frees_the_port(kind, port, medium, field_device):
    device = field_device(medium(kind))
    for value in (1, 2):
        with Client(port, device.medium.words, timeout="10s") as client:
            client.write_register(3, value)
            assert client.read_holding_registers(2, 3) == [1002, value, 1004]


def test_a_threaded_serial_port_may_vanish_and_return(port, medium, field_device):
    field = medium("serial")
    with Client(port, field.words, timeout="10s", guard="0ms") as client:
        field.cable.close()
        for _ in range(2):
            with pytest.raises(ModbusError) as failure:
                client.read_input_registers(0)
        assert "no such port" in str(failure.value)
        field.cable.plug()
        field_device(field)
        assert client.read_input_registers(0) == [2000]
