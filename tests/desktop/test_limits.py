"""The sites of docs/limits.md, at each limit and one past it."""

import resource
import subprocess
from contextlib import ExitStack, closing

import pytest
from needs import need
from rig import PATIENCE, free_port

from benchmarks.lockstep import connect, read_reply, read_request
from rtu import Site
from rtu.errors import SiteError

LINK = "link l tcp 127.0.0.1:9\n"
SERVER = "server s tcp 127.0.0.1:0"


def lines(count, make):
    return "".join(make(n) + "\n" for n in range(count))


def conversions(count):
    return "point p u16\n" + lines(
        count, lambda n: f"map {'hi'[n % 2]}r:{n // 2} p format=i16"
    )


# The limit, the site for a number, and the refusal's line and advice.
LIMITS = {
    "line": (2000, lambda n: "#" * n, ":1:", "2000 characters"),
    "serial port": (
        1,
        lambda n: lines(n, lambda i: f"link l{i} serial bus 9600 8E1"),
        ":2:",
        "line 1 uses this already",
    ),
    "name": (48, lambda n: f"point {'n' * n} u16", ":1:", "up to 48"),
    "text": (246, lambda n: f"point t text length={n}", ":1:", "1 to 246"),
    "address": (65534, lambda n: f"point p u32 at=hr:{n}", ":1:", "at most 65534"),
    "devices": (
        256,
        lambda n: LINK + lines(n, lambda i: f"device d{i} link=l unit={i}"),
        ":258:",
        "0 to 255",
    ),
    "bootp": (
        256,
        lambda n: lines(
            n, lambda i: f"bootp add 0200000{i:05} 127.0.{i // 9}.{i % 9 + 1}"
        ),
        ":257:",
        "256 entries",
    ),
    "clients": (1000, lambda n: f"{SERVER} clients={n}", ":1:", "1 to 1000"),
    "telnet": (16, lambda n: f"telnet 2323 clients={n}", ":1:", "1 to 16"),
    "commands": (1000, lambda n: f"{LINK[:-1]} queue={n}", ":1:", "1 to 1000"),
    "routed": (
        1000,
        lambda n: f"{LINK}{SERVER}\nroute 2 link=l queue={n}",
        ":3:",
        "1 to 1000",
    ),
    "changes": (65_000, lambda n: f"changes queue={n}", ":1:", "1 to 65000"),
}


@pytest.mark.parametrize("name", LIMITS)
def test_a_site_is_valid_at_the_limit_and_refused_past_it(name):
    limit, site, place, advice = LIMITS[name]
    Site(site(limit)).check()
    with pytest.raises(SiteError, match=f"{place}.*{advice}"):
        Site(site(limit + 1)).check()


def test_the_65001st_point_is_the_first_to_be_refused():
    with pytest.raises(SiteError, match=":65001: .*a site may have 65000 points"):
        Site(lines(65_001, lambda n: f"point p{n} bool")).check()


def test_the_65536th_conversion_is_the_first_to_be_refused():
    with pytest.raises(SiteError, match=":65537: 'ir:32767': .* 65535 conversions"):
        Site(conversions(65_536)).check()


def test_a_file_that_is_one_endless_line_is_refused():
    result = subprocess.run(
        [need("rtu"), "check", "/dev/zero"], capture_output=True, timeout=PATIENCE
    )
    assert result.returncode and b"2000 characters" in result.stderr


@pytest.fixture
def run_limited(run_rtu):
    """`rtu run` with a soft limit of 40 open files and a hard one of 100."""
    return lambda site: run_rtu(
        site, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (40, 100))
    )


def test_a_site_may_use_all_the_open_files_of_the_hard_limit(run_limited):
    port = free_port()
    site = f"server s tcp 127.0.0.1:{port} clients=78\npoint p u16 value=7 at=hr:0"
    rtu = run_limited(site).ready()
    for _ in range(2):
        with ExitStack() as stack:
            clients = []
            for _ in range(79):
                clients.append(stack.enter_context(closing(connect(port))))
                clients[-1].ask(read_request(0, 1), read_reply(b"\0\7"))
            rtu.type("status")
            assert "clients=78/78 evicted=1 " in rtu.expect("clients=")
        rtu.type("restart")
        rtu.ready()


@pytest.mark.parametrize(
    "site, place",
    [
        (f"{SERVER} clients=79", ":1: 'clients=79'"),
        (lines(81, lambda n: f"link l{n} tcp 127.0.0.1:9"), ":81: "),
    ],
    ids=["clients", "links"],
)
def test_a_site_that_needs_one_more_open_file_is_refused(run_limited, site, place):
    rtu = run_limited(site)
    assert rtu.wait() == 1
    assert place in rtu.printed
    assert "makes 101 open files, and the system allows 100" in rtu.printed


def test_a_client_that_never_reads_is_closed_after_the_idle_timeout(run_rtu, keep):
    port = free_port()
    run_rtu(f"server s tcp 127.0.0.1:{port} fill=0 idle-timeout=300ms").ready()
    client = keep(connect(port))
    with pytest.raises(ConnectionError):
        for _ in range(100_000):
            client.socket.sendall(client.frame(read_request(0, 125)) * 100)
