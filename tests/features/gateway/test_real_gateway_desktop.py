"""pymodbus clients reach a pymodbus serial device through `rtu run`."""

from concurrent.futures import ThreadPoolExecutor

from rig import eventually


def test_clients_share_a_serial_device_with_the_poller(run_rtu, medium, field_device):
    line, front = medium("serial"), medium("tcp")
    device = field_device(line)
    rtu = run_rtu(
        f"link l {line.words}\ndevice d link=l timeout=10s\n"
        f"point p u16 from=d@hr:9 every=20ms\nserver s {front.words}\n"
        "route 7 link=l unit=1 wait=15s\n"
    ).ready()

    def read(address):
        with front.client() as client:
            return {
                client.read_input_registers(address, device_id=7).registers[0]
                for _ in range(10)
            }

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(read, range(3))) == [{2000}, {2001}, {2002}]
    with front.client() as client:
        assert not client.write_register(9, 55, device_id=7).isError()
        assert client.read_holding_registers(900, device_id=7).exception_code == 2
        assert client.read_holding_registers(0, device_id=8).exception_code == 10
    assert device.registers(9) == [55]
    eventually(lambda: rtu.get("p"), "55 good")
