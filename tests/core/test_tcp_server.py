"""Connections: who gets one, and when it is taken away."""

import errno

from kit import equal, raw, with_crc
from served import POINTS, READ, REPLY, TCP_READ, TCP_REPLY, WRITE, Served


def test_several_servers_share_points_and_keep_their_own_maps():
    more = "server r rtu-tcp 503 unit=23\nmap hr:91 a server=s"
    site = Served("tcp", "", POINTS + more)
    other = site.connect(port=503)
    site.expect(WRITE, WRITE, peer=other)
    site.check("03 00 30 00 01", "03 02 00 64")
    site.check("03 00 5B 00 01", "03 02 01 41")
    equal(site.talk(with_crc("17 03 00 5B 00 01"), peer=other), raw("17 83 02 21 35"))


def test_fault_11_an_idle_connection_is_closed_and_a_busy_one_kept():
    site = Served("tcp", "idle-timeout=5s")
    dead = site.connect()
    dead.cut()
    for clients in (2, 1, 1):
        site.expect(TCP_READ, TCP_REPLY, 4000)
        equal(len(site.server.sessions), clients)
    site.sim.run_ms(1010)
    assert site.peer.is_ended


def test_an_idle_timeout_of_zero_keeps_a_connection():
    site = Served("tcp", "idle-timeout=0s")
    site.sim.run(3600)
    site.expect(TCP_READ, TCP_REPLY)


def test_fault_11_an_unfinished_frame_times_out_even_if_it_trickles():
    for kind, start in (("tcp", "00 21 00 00 00 60"), ("rtu-tcp", "17 10 00 00 00")):
        site = Served(kind, "frame-timeout=2s")
        site.expect(start, "", 1000)
        site.expect("20", "", 990)
        assert not site.peer.is_ended
        site.expect("40", "", 20)
        assert site.peer.is_ended


def test_the_frame_timeout_does_not_count_from_noise_that_was_discarded():
    site = Served("tcp", "mode=ascii frame-timeout=2s")
    site.talk(b"noise", 1500)
    site.talk(b":1703", 1900)
    assert not site.peer.is_ended
    site.sim.run_ms(200)
    assert site.peer.is_ended


def test_fault_12_one_client_too_many_evicts_the_longest_idle():
    site = Served("tcp", "clients=3")
    peers = [site.peer, site.connect(), site.connect()]
    site.expect(TCP_READ, TCP_REPLY)
    peers.append(site.connect())
    equal([peer.is_ended for peer in peers], [False, True, False, False])
    site.expect(TCP_READ, TCP_REPLY, peer=peers[3])


def test_fault_12_a_connection_for_each_request_uses_nothing_up():
    site = Served("tcp", "clients=2")
    for _ in range(100):
        peer = site.connect()
        site.expect(TCP_READ, TCP_REPLY, 2, peer)
        peer.close()
        site.sim.run_ms(1)
    equal((len(site.server.sessions), site.server.evictions), (1, 0))
    assert len(site.port.loop.agenda.items) < 10


def test_fault_12_a_lost_listener_is_made_again_once_its_port_is_free():
    site = Served("tcp")
    network = site.sim.network
    network.listeners["127.0.0.1", 502].failure = errno.ENOMEM
    assert site.connect().is_ended
    squatter = network.listen("127.0.0.1", 502)
    site.sim.run(5)
    squatter.close()
    site.sim.run(2)
    site.expect(TCP_READ, TCP_REPLY, peer=site.connect())


def test_fault_13_units_0_and_255_are_answered_and_echoed():
    site = Served("tcp")
    for unit in ("00", "FF"):
        site.expect(TCP_READ.replace("17", unit), TCP_REPLY.replace("17", unit))
    site.expect(TCP_READ.replace("17", "18"), "00 21 00 00 00 03 18 83 0A")


def test_only_allowed_addresses_get_in_and_others_evict_nobody():
    allow = "allow=127.0.0.1,127.1.0.0/24,127.2.0.5-127.2.0.9"
    site = Served("rtu-tcp", allow + " clients=1")
    for origin in ("127.0.0.2", "127.1.1.0", "127.2.0.4", "127.2.0.10"):
        assert site.connect(origin).is_ended
    site.expect(READ, REPLY)
    for origin in ("127.1.0.0", "127.1.0.255", "127.2.0.5", "127.2.0.9"):
        site.expect(READ, REPLY, peer=site.connect(origin))


def test_a_client_that_stops_reading_harms_nobody_and_loses_nothing():
    for kind, request, reply in (
        ("tcp", TCP_READ, TCP_REPLY),
        ("rtu-tcp", READ, REPLY),
    ):
        site = Served(kind)
        slow = site.connect()
        for _ in range(170):
            equal(slow.send(raw(request)), len(raw(request)))
            site.sim.run_ms(1)
        equal(slow.incoming.room(), 0)
        site.expect(request, reply)
        equal(drain(site, slow), raw(reply) * 170)


def drain(site, peer):
    return b"".join([site.talk(b"", peer=peer) for _ in range(4)])
