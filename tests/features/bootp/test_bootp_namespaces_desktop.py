"""BOOTP and ping on real sockets, inside network namespaces that the tests make."""

import os
import subprocess
import sys
import uuid
from functools import partial

import pytest
from needs import need
from rig import PATIENCE, RtuProcess, eventually

MAC = "02:00:00:00:00:aa"
SITE = f"bootp enable field mask=255.255.255.0 gateway=192.0.2.1\nbootp add {MAC} 192.0.2.20\n"
# Stamps one request with its own address, and passes on the reply as RFC 1542 says.
RELAY = """
from socket import *
near, far = socket(type=SOCK_DGRAM), socket(type=SOCK_DGRAM)
for end, name in ((near, b"inner"), (far, b"wire")):
    end.setsockopt(SOL_SOCKET, SO_BINDTODEVICE, name)
    end.setsockopt(SOL_SOCKET, SO_BROADCAST, 1)
    end.bind(("", 67))
print("relaying", flush=True)
request = bytearray(near.recv(999))
request[3] += 1
request[24:28] = inet_aton("198.51.100.1")
far.sendto(request, ("192.0.2.1", 67))
near.sendto(far.recv(999), ("255.255.255.255", 68))
"""


class Namespace:
    def __init__(self):
        self.name = "rtu-test-" + uuid.uuid4().hex[:12]
        self.prefix = [need("ip"), "netns", "exec", self.name]
        made = subprocess.run(
            [need("ip"), "netns", "add", self.name], capture_output=True, text=True
        )
        if made.returncode:
            leave_out("network namespaces need root: " + made.stderr.strip())

    def ip(self, words):
        command = [need("ip"), "-n", self.name, *words.split()]
        return subprocess.check_output(command, text=True)

    def processes(self):
        return subprocess.check_output([need("ip"), "netns", "pids", self.name]).split()

    def cable(self, name, address, other):
        """The far end is called `wire`, and has MAC."""
        self.ip(f"link add {name} type veth peer name wire netns {other.name}")
        self.ip(f"address add {address}/24 dev {name}")
        self.ip(f"link set {name} up")
        other.ip(f"link set wire address {MAC} up")
        other.ip("route add default dev wire")
        eventually(lambda: "state UP" in self.ip("link show " + name))
        eventually(lambda: "state UP" in other.ip("link show wire"))

    def bootpc(self, seconds=PATIENCE):
        """What Debian's client learns."""
        options = f"--dev wire --serverbcast --returniffail --timeoutwait {seconds}"
        printed = subprocess.run(
            [*self.prefix, need("bootpc"), *options.split()],
            capture_output=True,
            text=True,
            timeout=3 * PATIENCE,
        ).stdout
        pairs = [line.split("=", 1) for line in printed.splitlines() if "=" in line]
        return {key: value.strip("'") for key, value in pairs}

    def close(self):
        subprocess.run([need("ip"), "netns", "delete", self.name], check=True)


def leave_out(reason):
    if os.environ.get("CI", "").lower() in ("true", "1"):
        pytest.fail(reason + ", and CI leaves nothing out")
    pytest.skip("left out: " + reason)


@pytest.fixture
def station(keep):
    namespace = keep(Namespace())
    namespace.ip("link set lo up")
    return namespace


@pytest.fixture
def device(keep, station):
    namespace = keep(Namespace())
    station.cable("field", "192.0.2.1", namespace)
    return namespace


@pytest.fixture
def run_inside(keep, station, interpreter, tmp_path):
    def run(site, without=""):
        prefix = list(station.prefix)
        if without:
            prefix += [need("setpriv"), "--bounding-set", "-" + without]
        # The rig's shell runs `exec "$@" REDIRECT`; a wrapper goes before that shell.
        popen = partial(_popen_inside, prefix, subprocess.Popen)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(subprocess, "Popen", popen)
            return keep(RtuProcess(site, interpreter, f"--state '{tmp_path}/state'"))

    return run


def _popen_inside(prefix, popen, command, **options):
    return popen(prefix + command, **options)


def test_bootpc_gets_its_address_and_a_change_outlasts_a_kill(
    run_inside, station, device
):
    rtu = run_inside(SITE).ready()
    learnt = device.bootpc()
    assert [learnt[key] for key in ("IPADDR", "NETMASK", "GATEWAYS")] == [
        "192.0.2.20",
        "255.255.255.0",
        "192.0.2.1",
    ]
    rtu.type(f"bootp add {MAC} 192.0.2.21")
    rtu.expect("added")
    assert device.bootpc()["IPADDR"] == "192.0.2.21"
    rtu.close()
    eventually(station.processes, [])
    run_inside(SITE).ready()
    assert device.bootpc()["IPADDR"] == "192.0.2.21"


def test_another_interface_is_not_heard(run_inside, keep, station, device):
    office = keep(Namespace())
    station.cable("office", "203.0.113.1", office)
    station.ip("route add default dev office")  # where a loose broadcast would go
    rtu = run_inside(SITE).ready()
    assert "IPADDR" not in office.bootpc(1)
    rtu.type("status")
    assert rtu.expect("bootp:") == "bootp: answered=0 unlisted=0 malformed=0"
    assert device.bootpc()["IPADDR"] == "192.0.2.20"


def test_bootpc_is_served_through_a_relay(run_inside, keep, station, device):
    remote = keep(Namespace())
    device.ip("address add 192.0.2.2/24 dev wire")
    device.cable("inner", "198.51.100.1", remote)
    station.ip("route add 198.51.100.0/24 via 192.0.2.2")
    run_inside(f"bootp enable field\nbootp add {MAC} 198.51.100.20\n").ready()
    command = [*device.prefix, sys.executable, "-c", RELAY]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as relay:
        try:
            assert relay.stdout.readline() == b"relaying\n"
            assert remote.bootpc()["IPADDR"] == "198.51.100.20"
        finally:
            relay.kill()


def test_a_server_that_cannot_start_says_why(run_inside, device):
    run_inside("bootp enable absent").expect("site.conf:1: 'absent': no such interface")
    run_inside(SITE, "net_bind_service").expect("UDP port 67 needs root")


def test_ping_tells_a_reply_from_silence_and_from_no_route(run_inside, device):
    device.ip("address add 192.0.2.20/24 dev wire")
    rtu = run_inside("point a u16").ready()
    for address, outcome, answered in (
        ("192.0.2.20", r"reply from 192.0.2.20: time=\d+ms", 1),
        ("127.0.0.1", "reply from 127.0.0.1: ", 1),
        ("192.0.2.99", "no reply from 192.0.2.99", 0),
        ("198.51.100.9", "no route to 198.51.100.9", 0),
    ):
        rtu.type(f"ping {address} count=1")
        rtu.expect(outcome)
        rtu.expect(f"1 sent, {answered} answered")


def test_ping_without_the_right_says_how_to_get_it(run_inside, station):
    rtu = run_inside("point a u16", "net_raw").ready()
    rtu.type("ping 127.0.0.1 count=1")
    rtu.expect("error: 'ping': permission denied.*CAP_NET_RAW.*ping_group_range")
    allow = "echo 0 0 >/proc/sys/net/ipv4/ping_group_range"  # of this namespace only
    subprocess.run([*station.prefix, "sh", "-c", allow], check=True)
    rtu.type("ping 127.0.0.1 count=1")
    rtu.expect("1 sent, 1 answered")
